//! The kernels, as users name them.

use super::names::named;

/// The instruction set of the inner loops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// The fastest that this CPU has.
    #[default]
    Auto,
    /// Plain Rust, for any CPU.
    Portable,
    /// x86-64 with AVX2, FMA and BMI2.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ and VL.
    Avx512,
    /// 64-bit ARM.
    Neon,
}

/// From the slowest to the fastest, after `auto`.
pub(crate) const KERNELS: [(Kernel, &str); 5] = [
    (Kernel::Auto, "auto"),
    (Kernel::Portable, "portable"),
    (Kernel::Avx2, "avx2"),
    (Kernel::Avx512, "avx512"),
    (Kernel::Neon, "neon"),
];

named!(Kernel, KERNELS, "the kernels are auto, portable, avx2, avx512 and neon");
