//! SIGINT and SIGTERM.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::INTERRUPTED;

/// A signal ends the process if the flag is set, and sets it otherwise. It starts set.
pub struct Signals(Arc<AtomicBool>);

impl Signals {
    pub fn install() -> io::Result<Self> {
        let set = Arc::new(AtomicBool::new(true));
        for signal in [SIGINT, SIGTERM] {
            // Handlers run in this order.
            flag::register_conditional_shutdown(signal, INTERRUPTED.into(), set.clone())?;
            flag::register(signal, set.clone())?;
        }
        Ok(Self(set))
    }

    /// Makes the next signal only set the flag returned. A second still ends the process.
    pub fn defer(&self) -> Arc<AtomicBool> {
        self.0.store(false, Ordering::SeqCst);
        self.0.clone()
    }
}
