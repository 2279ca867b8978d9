//! Statics that survive a fork, at which another thread may have been using them.
//!
//! That thread does not exist in the child, so a lock that it held would never be released.

use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Mutex, MutexGuard};

use crate::base::threads::lock;

/// A place for a value that is never freed, even if another replaces it.
pub(crate) struct Place<T>(AtomicPtr<T>, PhantomData<T>);

impl<T: 'static> Place<T> {
    pub(crate) const fn empty() -> Self {
        Self(AtomicPtr::new(null_mut()), PhantomData)
    }

    /// The value, which each thread that finds none makes.
    #[inline(always)]
    pub(crate) fn get_or(&self, make: impl FnOnce() -> T) -> &T {
        self.get(|_| true, make)
    }

    /// The value, if it `serves`. Otherwise it is replaced by one that some thread has just made.
    #[inline(always)]
    fn get(&self, serves: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> &T {
        let found = self.0.load(Ordering::Acquire);
        // SAFETY: a pointer that was stored came from a box, which is neither freed nor moved.
        if let Some(value) = unsafe { found.as_ref() }.filter(|value| serves(value)) {
            return value;
        }
        let made = Box::into_raw(Box::new(make()));
        match self.0.compare_exchange(found, made, Ordering::AcqRel, Ordering::Acquire) {
            // SAFETY: as above.
            Ok(_) => unsafe { &*made },
            // SAFETY: no other thread has seen `made`, and `first` was stored as above.
            Err(first) => unsafe {
                drop(Box::from_raw(made));
                &*first
            },
        }
    }
}

/// A value made on first use. Threads that race each make it, and none waits for another.
pub(crate) struct Lazy<T>(Place<T>, fn() -> T);

impl<T: 'static> Lazy<T> {
    pub(crate) const fn new(make: fn() -> T) -> Self {
        Self(Place::empty(), make)
    }
}

impl<T: 'static> Deref for Lazy<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.0.get_or(self.1)
    }
}

/// A mutex that belongs to one process. A child starts afresh, with the default value.
pub(crate) struct PerProcess<T>(Place<(u32, Mutex<T>)>);

impl<T: Default + 'static> PerProcess<T> {
    pub(crate) const fn new() -> Self {
        Self(Place::empty())
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        let id = std::process::id();
        lock(&self.0.get(|(owner, _)| *owner == id, || (id, Mutex::default())).1)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn no_thread_waits_for_another_to_make_a_value() {
        static BOTH_INSIDE: Barrier = Barrier::new(2);
        static VALUE: Lazy<bool> = Lazy::new(|| BOTH_INSIDE.wait().is_leader());
        let other = std::thread::spawn(|| &*VALUE);
        assert!(std::ptr::eq(&*VALUE, other.join().unwrap()));
    }

    #[test]
    fn a_child_is_not_kept_out_by_a_lock_held_at_the_fork() {
        static VALUE: PerProcess<i32> = PerProcess::new();
        let mut held = VALUE.lock();
        *held = 1;
        let mut status = -1;
        // SAFETY: the child only allocates, which the C library keeps safe, and then exits.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                libc::alarm(20);
                libc::_exit(*VALUE.lock());
            }
            assert_eq!(libc::waitpid(child, &raw mut status, 0), child);
        }
        assert_eq!(status, 0);
    }
}
