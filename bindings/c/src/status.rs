//! Turns errors and panics into a status code and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use mtable::{Error, ErrorKind, Result};

// The codes of mtable.h.
const OK: c_int = 0;
const IO: c_int = 1;
const DAMAGED: c_int = 2;
const OUT_OF_RANGE: c_int = 3;
const REFUSED: c_int = 4;
const INTERNAL: c_int = 5;
const OUT_OF_MEMORY: c_int = 6;

thread_local! {
    // It is gone while its thread ends, when a C destructor may still call us. Hence `try_with`.
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of a call. No call changes what a table holds, so one stays usable after a panic.
pub fn guard(body: impl FnOnce() -> Result<()>) -> c_int {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => OK,
        Ok(Err(error)) => fail(code(error.kind()), &error.to_string()),
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let cause = formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            fail(INTERNAL, &format!("a bug in mtable: {cause}"))
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn mtable_last_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn refused(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Refused, message)
}

fn code(kind: ErrorKind) -> c_int {
    match kind {
        ErrorKind::Io => IO,
        ErrorKind::Damaged => DAMAGED,
        ErrorKind::OutOfRange => OUT_OF_RANGE,
        ErrorKind::OutOfMemory => OUT_OF_MEMORY,
        _ => REFUSED,
    }
}

#[cold]
fn fail(code: c_int, message: &str) -> c_int {
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    let _ = MESSAGE.try_with(|last| last.replace(message));
    code
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_a_message() {
        assert_eq!(guard(|| panic!("at\0{}", line!() > 0)), INTERNAL);
        // SAFETY: the message lasts until this thread's next failure.
        assert_eq!(unsafe { CStr::from_ptr(mtable_last_error()) }, c"a bug in mtable: at true");
    }
}
