//! μ and its running sum M′ over some turns of the wheel, at 16 bytes for each turn of 210 integers.

use std::ops::{Range, RangeInclusive};

use crate::arith::wheel::Wheel::Of210;
use crate::arith::wheel::{RESIDUES, TURN};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::engine::classical::steps::too_large;
use crate::engine::supply::Supply;

/// The bytes for each integer.
pub(super) const BYTES_EACH: f64 = 16.0 / 210.0;

/// For each residue r modulo 210, a mask of the slots of a turn whose residues are at most r.
static MASKS: [u64; 256] = {
    let (mut masks, mut residue) = ([0; 256], 0);
    while residue < 210 {
        masks[residue] = (1 << Of210.count(residue as u64)) - 1;
        residue += 1;
    }
    masks
};

/// The integers near `n` that one thread sieves at a time, which repay their set-up.
pub(super) fn chunk_len(n: u64) -> u64 {
    (64 * n.isqrt()).clamp(1 << 21, 1 << 25)
}

/// μ over some consecutive turns, without M′.
#[derive(Default)]
pub(super) struct Window {
    /// The first turn.
    first: u64,
    /// For each turn, the 48 bits of its slots with μ = 1, and of those with μ = −1. The top 16
    /// bits of each word are left for [`Summed`].
    words: Vec<[u64; 2]>,
}

impl Window {
    /// Sieves the turns that meet some `integers`, on this thread.
    pub(super) fn new(supply: &Supply, integers: RangeInclusive<u64>) -> Result<Self> {
        let mut window = Self::empty(&integers);
        supply.turns(window.first, &mut window.words)?;
        Ok(window)
    }

    /// The same turns, with the `mobius` of each slot in place of μ.
    pub(super) fn made_up(integers: RangeInclusive<u64>, mobius: impl Fn(u64) -> i8) -> Self {
        let mut window = Self::empty(&integers);
        for (words, turn) in window.words.iter_mut().zip(window.first..) {
            let has = |bit: &u64, sign: i8| mobius(turn * TURN as u64 + bit) == sign;
            *words = [1, -1].map(|sign| {
                (0..TURN as u64).filter(|bit| has(bit, sign)).map(|bit| 1 << bit).sum()
            });
        }
        window
    }

    fn empty(integers: &RangeInclusive<u64>) -> Self {
        let first = integers.start() / 210;
        Self { first, words: memory::zeroed((integers.end() / 210 + 1 - first) as usize) }
    }

    pub(super) fn has(&self, n: u64) -> bool {
        (n / 210).wrapping_sub(self.first) < self.words.len() as u64
    }

    pub(super) fn turns(&self) -> Range<u64> {
        self.first..self.first + self.words.len() as u64
    }

    /// The words of some of its turns.
    pub(super) fn words(&self, turns: Range<u64>) -> &[[u64; 2]] {
        &self.words[(turns.start - self.first) as usize..(turns.end - self.first) as usize]
    }

    /// The words of a turn.
    #[inline(always)]
    pub(super) fn turn(&self, turn: u64) -> [u64; 2] {
        self.words[turn.wrapping_sub(self.first) as usize]
    }

    /// Asks the cache for the turn of a slot, which need not be in the window.
    #[inline(always)]
    pub(super) fn prefetch(&self, slot: u64) {
        let turn = (slot / TURN as u64).wrapping_sub(self.first);
        crate::simd::prefetch(self.words.as_ptr().wrapping_add(turn as usize));
    }

    /// μ of the integer in a slot.
    #[inline(always)]
    pub(super) fn mobius(&self, slot: u64) -> i8 {
        let ([plus, minus], bit) = (self.turn(slot / TURN as u64), slot % TURN as u64);
        (plus >> bit & 1) as i8 - (minus >> bit & 1) as i8
    }

    /// Calls `visit(n, μ(n))` for the n in some `slots`.
    #[inline(always)]
    pub(super) fn walk(&self, slots: Range<u64>, mut visit: impl FnMut(u64, i8)) {
        for turn in slots.start / TURN as u64..slots.end.div_ceil(TURN as u64) {
            let bit = |slot: u64| slot.saturating_sub(turn * TURN as u64).min(TURN as u64) as usize;
            let ([plus, minus], bits) = (self.turn(turn), bit(slots.start)..bit(slots.end));
            for (bit, &residue) in bits.clone().zip(&RESIDUES[bits]) {
                let mobius = (plus >> bit & 1) as i8 - (minus >> bit & 1) as i8;
                visit(210 * turn + u64::from(residue), mobius);
            }
        }
    }
}

/// A window that has M′ too. Its value before each turn is a 32-bit integer, whose lower and upper
/// halves fill the top 16 bits of the turn's two words.
#[derive(Default)]
pub(super) struct Summed {
    pub window: Window,
}

impl Summed {
    /// Sieves the turns that meet some `integers`, on so many threads. M′ is `before` at the start of the first.
    pub(super) fn new(
        supply: &Supply,
        integers: RangeInclusive<u64>,
        before: i64,
        threads: usize,
        options: &Options,
    ) -> Result<Self> {
        let mut window = Window::empty(&integers);
        crate::simd::huge_pages(&mut window.words);
        let chunks = window.words.len().div_ceil(chunk_len(*integers.end()) as usize / 210);
        let len = window.words.len().div_ceil(chunks);
        let fill = |(words, first)| {
            options.check_cancelled()?;
            supply.turns(first, words)
        };
        let parts = window.words.chunks_mut(len).zip((window.first..).step_by(len));
        ThreadPool::new(threads.min(chunks)).map_in_order(parts, fill, Ok)?;

        let (mut sum, mut largest) = (before, 0);
        for [plus, minus] in &mut window.words {
            let step = i64::from(plus.count_ones()) - i64::from(minus.count_ones());
            *plus |= (sum as u64) << TURN;
            *minus |= (sum as u64 >> 16) << TURN;
            (largest, sum) = (sum.unsigned_abs().max(largest), sum + step);
        }
        // The largest n is below 2^48, and M′(n) is a few times √n at most.
        if largest >= 1 << 30 {
            return Err(too_large());
        }
        Ok(Self { window })
    }

    /// M′(n), for an n in the window.
    #[inline(always)]
    pub(super) fn at(&self, n: u64) -> i64 {
        self.mixed(0)(n / 210, (n % 210) as u16)
    }

    /// M′(n) + `mu`·φ(n), as a function of n's turn and residue.
    #[inline(always)]
    pub(super) fn mixed(&self, mu: i64) -> impl Fn(u64, u16) -> i64 {
        let (words, first) = (&self.window.words[..], self.window.first);
        #[inline(always)]
        move |turn, residue| {
            let [plus, minus] = words[turn.wrapping_sub(first) as usize];
            let mask = MASKS[usize::from(residue as u8)];
            let before = (plus >> TURN | minus >> TURN << 16) as u32;
            let sum = before.wrapping_add((plus & mask).count_ones());
            let mertens = sum.wrapping_sub((minus & mask).count_ones()) as i32;
            let count = turn.wrapping_mul(TURN as u64).wrapping_add(mask.count_ones().into());
            mu.wrapping_mul(count as i64).wrapping_add(mertens.into())
        }
    }

    /// M′(n). An n outside the window is found by the hyperbola method, for which the window must
    /// cover 0..=H with H ≥ √n. That takes about n/(10·√H) steps.
    pub(super) fn mertens(&self, n: u64) -> i64 {
        if self.window.has(n) {
            return self.at(n);
        }
        // The hyperbola method for μ ∗ 1 gives M′(n/k) from the values at multiples of k.
        let most = n / (210 * self.window.words.len() as u64);
        let mut far = vec![0; Of210.count(most) as usize];
        for slot in (0..far.len()).rev() {
            let k = Of210.integer(slot as u64);
            let (y, root) = (n / k, (n / k).isqrt());
            let (count, mertens) = (Of210.count(root) as i64, self.at(root));
            let mut value = 1 + count * mertens;
            Of210.walk(0..count as u64, |slot, j| {
                value -= i64::from(self.window.mobius(slot)) * Of210.count(y / j) as i64;
                value -= match j {
                    1 => 0,
                    _ if k * j <= most => far[Of210.count(k * j - 1) as usize],
                    _ => self.at(y / j),
                };
            });
            far[slot] = value;
        }
        far[0]
    }
}
