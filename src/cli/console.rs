//! Standard output and standard error, kept clear of the progress bar.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use crate::progress;

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn say(line: impl Display) {
    progress::clear();
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Says that a result may not mean what it seems to, unless the same words were said before.
pub fn warn(text: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_owned()) {
        say(format_args!("warning: {text}"));
    }
}

/// Writes a line to standard output.
pub fn print(line: impl Display) -> io::Result<()> {
    progress::clear();
    Stdout::new().write_all(format!("{line}\n").as_bytes())
}

/// Writes one line of JSON to standard output.
pub fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    print(serde_json::to_string(value)?)
}

/// Standard output. While rows keep arriving on a terminal, no bar is drawn among them.
pub struct Stdout {
    pub is_terminal: bool,
}

impl Stdout {
    pub fn new() -> Self {
        Self { is_terminal: io::stdout().is_terminal() }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_terminal {
            progress::clear();
        }
        io::stdout().write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
