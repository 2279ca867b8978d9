//! What a program sets for all its calls: a listener for warnings, and a limit on memory.

use std::ffi::{CString, c_char, c_uint, c_void};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use mtable::Options;

type Callback = unsafe extern "C" fn(*const c_char, *mut c_void);

#[derive(Clone, Copy)]
struct Listener {
    callback: Callback,
    context: *mut c_void,
}

// SAFETY: the header says that any thread may call the listener with its context.
unsafe impl Send for Listener {}

static LISTENER: Mutex<Option<Listener>> = Mutex::new(None);

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_on_warning(callback: Option<Callback>, context: *mut c_void) {
    *LISTENER.lock().unwrap_or_else(PoisonError::into_inner) =
        callback.map(|callback| Listener { callback, context });
}

fn warn(text: &str) {
    // It is called with the lock released, since it may call us.
    let listener = *LISTENER.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(Listener { callback, context }) = listener {
        let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
        // SAFETY: the program gave these two together, and `text` outlives the call.
        unsafe { callback(text.as_ptr(), context) };
    }
}

/// In bytes, or 0 for the library's default.
static MAX_MEMORY: AtomicU64 = AtomicU64::new(0);

#[unsafe(no_mangle)]
extern "C" fn mtable_set_max_memory(bytes: u64) {
    MAX_MEMORY.store(bytes, Relaxed);
}

/// The options of every call.
pub fn options(threads: c_uint) -> Options {
    let options = Options::new().threads(threads as usize).warnings(warn);
    match MAX_MEMORY.load(Relaxed) {
        0 => options,
        bytes => options.max_memory(bytes),
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    unsafe extern "C" fn keep(text: *const c_char, context: *mut c_void) {
        // SAFETY: `text` is a C string, and the test's context is a vector that nothing else uses.
        unsafe { (*context.cast::<Vec<CString>>()).push(CStr::from_ptr(text).into()) };
    }

    #[test]
    fn a_listener_hears_the_library_until_it_is_removed() {
        let mut heard: Vec<CString> = Vec::new();
        for listener in [Some(keep as Callback), None] {
            // SAFETY: `heard` outlives the listener.
            unsafe { mtable_on_warning(listener, (&raw mut heard).cast()) };
            mtable::Stream::mobius(0..=0, &options(1)).unwrap().for_each(drop);
        }
        assert!(heard.len() == 1 && heard[0].to_string_lossy().contains("μ(0)"), "{heard:?}");
    }
}
