//! What every part of the sieve is told: the instruction set, and the sizes.

use super::tuning::Tuning;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::simd::Backend;

/// The live sieve, on the calling thread. It is the engines' default [`Source`](crate::Source).
#[derive(Clone, Copy, Debug)]
pub struct Sieve {
    pub(crate) backend: Backend,
    pub(super) tuning: Tuning,
}

impl Sieve {
    /// A sieve that uses the kernel of `options`.
    pub fn new(options: &Options) -> Result<Self> {
        Ok(Self { backend: Backend::of(options)?, tuning: Tuning::default() })
    }
}
