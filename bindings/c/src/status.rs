//! Turns errors and panics into a status code and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use mtable::{Error, ErrorKind, Remedy, Result};

// The codes of mtable.h.
const OK: c_int = 0;
const IO: c_int = 1;
const DAMAGED: c_int = 2;
const OUT_OF_RANGE: c_int = 3;
const REFUSED: c_int = 4;
const INTERNAL: c_int = 5;
const OUT_OF_MEMORY: c_int = 6;
const CANCELLED: c_int = 7;

thread_local! {
    // It is gone while its thread ends, when a C destructor may still call us. Hence `try_with`.
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of a call. No call changes what a table holds, so one stays usable after a panic.
pub fn guard(body: impl FnOnce() -> Result<()>) -> c_int {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => OK,
        Ok(Err(error)) => fail(code(error.kind()), &error.with_advice(name)),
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

/// A call or a setting that advice names. Few of them are in mtable.h, so the rest are the program's.
fn name(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Repair(_) => "mtable_repair()".into(),
        Remedy::Force => "`mtable build --force`".into(),
        Remedy::Zstd => "`mtable build --layout zstd`".into(),
        Remedy::DenseTo(n) => format!("`mtable build --dense-to {n}`"),
        Remedy::Sparse(power) => format!("`mtable build --dense-to 0 --stride 1e{power}`"),
        Remedy::HeightFactor => "height factor".into(),
        Remedy::Classical => "MTABLE_CLASSICAL".into(),
        Remedy::Local => "MTABLE_LOCAL".into(),
        Remedy::Analytic => "mtable_build_analytic()".into(),
        Remedy::Events(path, first, last) => {
            format!("mtable_build_analytic({path:?}, {first}, {last}, 1, 0)")
        }
        other => other.to_string(),
    }
}

fn code(kind: ErrorKind) -> c_int {
    match kind {
        ErrorKind::Io => IO,
        ErrorKind::Damaged => DAMAGED,
        ErrorKind::OutOfRange => OUT_OF_RANGE,
        ErrorKind::OutOfMemory => OUT_OF_MEMORY,
        ErrorKind::Cancelled => CANCELLED,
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
