//! What every public call does first, unless it touches neither doubles nor large buffers.

use crate::error::Result;
use crate::memory::catch_shortage;
use crate::simd::standard_floats;

/// Runs `work` in the standard floating-point state, with a refused buffer as an error.
pub(crate) fn enter<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    standard_floats(|| catch_shortage(work))
}
