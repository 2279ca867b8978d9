//! Why a command stopped, and the exit status that says so.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use mtable::ErrorKind;

use crate::{advice, console};

/// A damaged or unreadable file, a failed check or an I/O error.
pub const FAILED: u8 = 1;
/// A request that cannot be served as asked.
pub const REFUSED: u8 = 2;
pub const INTERRUPTED: u8 = 130;

pub type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    /// 0 when the reader of the results has gone, which is no fault.
    status: u8,
    message: String,
}

impl Failure {
    pub fn failed(message: impl Display) -> Self {
        Self { status: FAILED, message: message.to_string() }
    }

    pub fn refused(message: impl Display) -> Self {
        Self { status: REFUSED, message: message.to_string() }
    }

    /// The exit `status` of an outcome that has been told already.
    pub fn told(status: u8) -> Self {
        Self { status, message: String::new() }
    }

    /// The failure of work that a signal makes save its state.
    pub fn of_resumable(error: mtable::Error) -> Self {
        Self::from(error).resumable()
    }

    /// The same failure, with the advice to carry on if it is an interruption.
    pub fn resumable(mut self) -> Self {
        if self.status == INTERRUPTED {
            self.message += "; run the same command to carry on";
        }
        self
    }

    pub fn is_closed_pipe(&self) -> bool {
        self.status == 0
    }

    /// Prints the message, and gives the exit status.
    pub fn report(self) -> ExitCode {
        if !self.is_closed_pipe() && !self.message.is_empty() {
            console::say(format_args!("error: {self}"));
        }
        self.status.into()
    }
}

impl From<mtable::Error> for Failure {
    fn from(error: mtable::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::OutOfRange | ErrorKind::Refused => REFUSED,
            ErrorKind::Cancelled => INTERRUPTED,
            _ => FAILED,
        };
        Self { status, message: advice::message(&error) }
    }
}

/// Only for writes to standard output. An error with any other file must name that file.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let status = if error.kind() == io::ErrorKind::BrokenPipe { 0 } else { FAILED };
        Self { status, message: format!("cannot write the results: {error}") }
    }
}
