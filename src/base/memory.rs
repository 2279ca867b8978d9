//! Large buffers, whose refusal by the system is an error and not an abort.
//!
//! They are made deep inside loops that cannot otherwise fail. So a refusal unwinds, without running
//! the panic hook, to [`catch_shortage`] at the library's entry.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use bytemuck::Zeroable;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::units;

/// The bytes of an allocation that failed.
struct Shortage(u64);

/// Gives up for want of room for `len` items.
pub(crate) fn short_of<T>(len: usize) -> ! {
    resume_unwind(Box::new(Shortage((len as u64).saturating_mul(size_of::<T>() as u64))))
}

/// `len` zeros. The system supplies their pages as they are touched.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    bytemuck::allocation::try_zeroed_vec(len).unwrap_or_else(|()| short_of::<T>(len))
}

/// An empty vector with room for `len` items.
pub(crate) fn with_capacity<T>(len: usize) -> Vec<T> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_or_else(|_| short_of::<T>(len), |()| items)
}

/// Makes large buffers go back to the system as soon as they are freed. Left to itself glibc keeps up
/// to 64 MB of them for each thread, which saves page faults but which no model of memory can follow.
pub(super) fn return_freed_buffers() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for setting in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
        // SAFETY: the call only changes a threshold of the allocator, under the allocator's own lock.
        unsafe { libc::mallopt(setting, 256 << 10) };
    }
    // SAFETY: the call gives back only memory that is free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0)
    };
}

/// Runs `work`, and turns a refused buffer into an error that says how large it was.
pub(crate) fn catch_shortage<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|cause| match cause.downcast() {
        Ok::<Box<Shortage>, _>(shortage) => {
            let size = units::size(shortage.0);
            let message = format_args!("out of memory: the work needed {size} more");
            Err(Error::new(ErrorKind::OutOfMemory, message))
        }
        Err(panic) => resume_unwind(panic),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::threads::ThreadPool;

    #[test]
    fn a_refusal_on_any_thread_says_how_much_was_needed() {
        let work = |_| Ok(std::hint::black_box(zeroed::<u64>(250_000_000_000_000_000)).len());
        let error = catch_shortage(|| ThreadPool::new(3).map_in_order(0..9, work, |_| Ok(())));
        assert_eq!(error.unwrap_err().to_string(), "out of memory: the work needed 2.0 EB more");
        let error = catch_shortage(|| Ok(with_capacity::<u8>(usize::MAX)));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::OutOfMemory);
    }
}
