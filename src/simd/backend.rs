//! Choosing a back end at run time.

#[cfg(target_arch = "aarch64")]
use super::neon;
use super::{Simd, portable};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::base::error::{Error, Result};
use crate::base::kernel::{KERNELS, Kernel};
use crate::base::options::Options;

impl Kernel {
    /// Whether this CPU can run the kernel.
    pub fn is_available(self) -> bool {
        Backend::new(self).is_some()
    }

    /// Every kernel that this CPU has. The calling test says which others of its architecture it skips.
    #[cfg(test)]
    pub(crate) fn testable() -> Vec<Self> {
        let compiled = [
            Self::Portable,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512,
            #[cfg(target_arch = "aarch64")]
            Self::Neon,
        ];
        compiled.into_iter().filter(|&kernel| super::tests::runs_or_says_so(kernel)).collect()
    }
}

/// A back end that this CPU has. Each variant's value is the proof.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    Portable(portable::Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

impl Backend {
    /// The one that `options` ask for.
    pub(crate) fn of(options: &Options) -> Result<Self> {
        let kernel = options.kernel;
        Self::new(kernel).ok_or_else(|| {
            Error::refused(format_args!("this CPU cannot run the {kernel} kernel; choose auto"))
        })
    }

    pub(crate) fn new(kernel: Kernel) -> Option<Self> {
        match kernel {
            Kernel::Auto => KERNELS[1..].iter().rev().find_map(|&(kernel, _)| Self::new(kernel)),
            Kernel::Portable => Some(Self::Portable(portable::Portable)),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => avx512::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            Kernel::Neon => Some(Self::Neon(neon::Neon)),
            _ => None,
        }
    }

    /// 0, 1 or 2, for vectors of 2 doubles or fewer, of 4 and of 8.
    pub(crate) fn vector_class(self) -> usize {
        fn of<S: Simd>(_: S) -> usize {
            S::LANES / 4
        }
        dispatch!(self, |simd| of(simd))
    }

    /// The back end of each [testable](Kernel::testable) kernel.
    #[cfg(test)]
    pub(crate) fn all() -> Vec<Self> {
        Kernel::testable().into_iter().filter_map(Self::new).collect()
    }
}

/// `dispatch!(backend, |simd| body)` runs `body` compiled for that back end's instructions.
macro_rules! dispatch {
    ($backend:expr, |$simd:pat_param| $body:expr) => {
        match $backend {
            $crate::simd::Backend::Portable(proof) => dispatch!(@enter proof, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Avx2(proof) => dispatch!(@enter proof, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Avx512(proof) => dispatch!(@enter proof, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Backend::Neon(proof) => dispatch!(@enter proof, $simd, $body),
        }
    };
    (@enter $proof:ident, $simd:pat_param, $body:expr) => {
        $crate::simd::Simd::enter($proof, #[inline(always)] |$simd| $body)
    };
}
pub(crate) use dispatch;
