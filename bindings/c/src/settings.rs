//! What a program sets for its later calls: warnings, a limit on memory, progress and cancellation.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_uint, c_void};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use mtable::Options;

type Callback<T> = unsafe extern "C" fn(T, *mut c_void);

#[derive(Clone, Copy)]
struct Listener<T> {
    callback: Callback<T>,
    context: *mut c_void,
}

// SAFETY: the header says that any thread may call a listener with its context.
unsafe impl<T> Send for Listener<T> {}
// SAFETY: it says too that several may do so at once.
unsafe impl<T> Sync for Listener<T> {}

impl<T> Listener<T> {
    fn tell(&self, news: T) {
        // SAFETY: the program gave these two together.
        unsafe { (self.callback)(news, self.context) };
    }
}

static WARNINGS: Mutex<Option<Listener<*const c_char>>> = Mutex::new(None);

#[unsafe(no_mangle)]
extern "C" fn mtable_on_warning(callback: Option<Callback<*const c_char>>, context: *mut c_void) {
    *WARNINGS.lock().unwrap_or_else(PoisonError::into_inner) =
        callback.map(|callback| Listener { callback, context });
}

fn warn(text: &str) {
    // It is called with the lock released, since it may call us.
    let listener = *WARNINGS.lock().unwrap_or_else(PoisonError::into_inner);
    let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
    listener.inspect(|listener| listener.tell(text.as_ptr()));
}

/// In bytes, or 0 for the library's default.
static MAX_MEMORY: AtomicU64 = AtomicU64::new(0);

#[unsafe(no_mangle)]
extern "C" fn mtable_set_max_memory(bytes: u64) {
    MAX_MEMORY.store(bytes, Relaxed);
}

#[derive(Clone)]
struct Watcher {
    cancel: Arc<AtomicBool>,
    progress: Option<Listener<f64>>,
}

thread_local! {
    /// This thread's watchers, of which the last is in force. A C destructor may call us once it is gone.
    static WATCHERS: RefCell<Vec<Watcher>> = const { RefCell::new(Vec::new()) };
}

#[unsafe(no_mangle)]
extern "C" fn mtable_watch(callback: Option<Callback<f64>>, context: *mut c_void) -> Box<Watcher> {
    let progress = callback.map(|callback| Listener { callback, context });
    let watcher = Watcher { cancel: Arc::default(), progress };
    let _ = WATCHERS.try_with(|all| all.borrow_mut().push(watcher.clone()));
    Box::new(watcher)
}

/// One store, so that a signal handler may call it.
#[unsafe(no_mangle)]
extern "C" fn mtable_cancel(watcher: Option<&Watcher>) {
    watcher.inspect(|watcher| watcher.cancel.store(true, Relaxed));
}

#[unsafe(no_mangle)]
extern "C" fn mtable_unwatch(watcher: Option<Box<Watcher>>) {
    let Some(watcher) = watcher else { return };
    let is_another = |other: &Watcher| !Arc::ptr_eq(&other.cancel, &watcher.cancel);
    let _ = WATCHERS.try_with(|all| all.borrow_mut().retain(is_another));
}

pub fn unwatched_options() -> Options {
    match MAX_MEMORY.load(Relaxed) {
        0 => Options::new().warnings(warn),
        bytes => Options::new().warnings(warn).max_memory(bytes),
    }
}

/// The options of a call on this thread.
pub fn options(threads: c_uint) -> Options {
    let options = unwatched_options().threads(threads as usize);
    let Ok(Some(watcher)) = WATCHERS.try_with(|all| all.borrow().last().cloned()) else {
        return options;
    };
    match watcher.progress {
        Some(listener) => options.cancel(watcher.cancel).progress(move |done| listener.tell(done)),
        None => options.cancel(watcher.cancel),
    }
}
