//! The floating-point state, which a caller may have left in any condition.
//!
//! The kernels find exact integers by rounding to nearest, and the compiler assumes that mode too.

/// Runs `work` with rounding to nearest, subnormals kept and every trap off. Then it puts back the
/// state that it found, with its flags, whatever `work` did to them.
#[inline]
pub(crate) fn standard_floats<R>(work: impl FnOnce() -> R) -> R {
    in_state(State::STANDARD, work)
}

#[inline]
fn in_state<R>(state: State, work: impl FnOnce() -> R) -> R {
    struct Restore(State);
    impl Drop for Restore {
        fn drop(&mut self) {
            self.0.set();
        }
    }
    // Arithmetic cannot be moved out of a call that is not inlined.
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    let _found = Restore(State::get());
    state.set();
    std::hint::black_box(apart(std::hint::black_box(work)))
}

/// The controls and the flags of a thread's arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct State {
    controls: u64,
    flags: u64,
}

#[cfg(target_arch = "x86_64")]
impl State {
    const STANDARD: Self = Self { controls: 0x1f80, flags: 0 };

    fn get() -> Self {
        let mut word = 0u32;
        // SAFETY: this writes the four bytes of `word`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        Self { controls: (word & !0x3f).into(), flags: (word & 0x3f).into() }
    }

    fn set(self) {
        let word = (self.controls | self.flags) as u32;
        // SAFETY: this reads the four bytes of `word`, which has no reserved bit set. The state is
        // either the one that Rust assumes, or the one in which the caller was already running.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
impl State {
    const STANDARD: Self = Self { controls: 0, flags: 0 };

    fn get() -> Self {
        let (controls, flags);
        // SAFETY: any program may read these two registers.
        unsafe {
            std::arch::asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) controls, out(reg) flags, options(nostack));
        }
        Self { controls, flags }
    }

    fn set(self) {
        // SAFETY: any program may write these two registers. The state is either the one that Rust
        // assumes, or the one in which the caller was already running.
        unsafe {
            std::arch::asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.controls, in(reg) self.flags, options(nostack));
        }
    }
}

/// Other processors go through C's `fenv.h`, of which only the rounding mode has a portable type.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
impl State {
    const STANDARD: Self = Self { controls: 0, flags: 0 };

    fn get() -> Self {
        unsafe extern "C" {
            safe fn fegetround() -> i32;
        }
        Self { controls: fegetround() as u64, flags: 0 }
    }

    fn set(self) {
        unsafe extern "C" {
            safe fn fesetround(mode: i32) -> i32;
        }
        fesetround(self.controls as i32);
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use std::hint::black_box;

    use super::*;

    /// Rounding down, up and to zero, flushing subnormals, and trapping on everything.
    const HOSTILE: [u64; 5] = match cfg!(target_arch = "x86_64") {
        true => [0x3f80, 0x5f80, 0x7f80, 0x9fc0, 0],
        false => [2 << 22, 1 << 22, 3 << 22, 1 << 24, 0x9f00],
    };

    /// Runs `work`, which must do no arithmetic of its own in doubles, in each state that a caller
    /// might set. It must leave each as it was.
    pub(crate) fn in_each_hostile_state(mut work: impl FnMut()) {
        for controls in HOSTILE {
            in_state(State { controls, flags: 0 }, || {
                let before = State::get();
                work();
                assert_eq!(State::get(), before);
            });
        }
    }

    #[test]
    fn work_rounds_to_nearest_in_any_state() {
        let tenth = || (black_box(1.0f64) / black_box(10.0)).to_bits();
        let down = State { controls: HOSTILE[0], flags: 0 };
        assert_ne!(in_state(down, tenth), 0.1f64.to_bits());
        in_each_hostile_state(|| assert_eq!(standard_floats(tenth), 0.1f64.to_bits()));
    }
}
