//! What every public call does first, unless it touches neither doubles nor large buffers.

use crate::base::error::Result;
use crate::base::floats::standard_floats;
use crate::base::memory::catch_shortage;

/// Runs `work` in the standard floating-point state, with a refused buffer as an error.
pub(crate) fn enter<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    standard_floats(|| catch_shortage(work))
}
