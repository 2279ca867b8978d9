//! The signals that ask the program to stop, and those of a failing disk.
//!
//! A signal to stop may come anywhere, so its handler uses only atomics and plain system calls.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::{io, mem, ptr};

use libc::{SIGBUS, SIGHUP, SIGINT, SIGTERM, siginfo_t};

use crate::failure::{FAILED, INTERRUPTED};

/// Set by a signal. It exists only once there is work that saves its state.
static CANCEL: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Whether Ctrl-C has been typed.
static TYPED: AtomicBool = AtomicBool::new(false);

/// The addresses and the name of each file that has been mapped. None of them overlap.
static MAPPED: Mutex<Vec<(Range<usize>, String)>> = Mutex::new(Vec::new());

/// Proof that the handlers are in place. Until [`defer`](Self::defer), a signal ends the process.
pub struct Signals(());

impl Signals {
    pub fn install() -> io::Result<Self> {
        // A parent that ignores one of these, as `nohup` or a script's `&` does, means it to be ignored.
        for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
            handle(signal, on_stop)?;
        }
        mtable::watch_mappings(note_mapping);
        handle(SIGBUS, on_bus_error)?;
        // SAFETY: no handler is set. A write past `ulimit -f` then fails, as one to a full disk does.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
        // SAFETY: the function takes nothing, and does not unwind.
        unsafe { libc::atexit(die_if_typed) };
        Ok(Self(()))
    }

    /// Makes signals only set the flag returned. Nothing but a second Ctrl-C then ends the process.
    pub fn defer(&self) -> Arc<AtomicBool> {
        CANCEL.get_or_init(Arc::default).clone()
    }
}

fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid action, and the call only fills it in.
    unsafe {
        let mut old: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut old) == 0 && old.sa_sigaction == libc::SIG_IGN
    }
}

fn handle(signal: c_int, handler: extern "C" fn(c_int, &siginfo_t, *mut c_void)) -> io::Result<()> {
    // SAFETY: zeros are a valid action with an empty mask, and the handler has SA_SIGINFO's signature.
    let status = unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        libc::sigaction(signal, &action, ptr::null_mut())
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

fn say(text: &[u8]) {
    // SAFETY: the pointer and the length are those of a slice.
    unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
}

fn exit(status: u8) -> ! {
    // SAFETY: it ends the process without running any of its code.
    unsafe { libc::_exit(status.into()) }
}

/// Whether a signal comes from the terminal. Linux marks those.
#[cfg(target_os = "linux")]
fn is_from_terminal(info: &siginfo_t) -> bool {
    info.si_code == libc::SI_KERNEL
}

/// macOS gives as the sender whatever wrote the key to the terminal, such as its emulator or sshd.
/// That lies outside the terminal's session, and the signal goes only to the job in the foreground.
#[cfg(not(target_os = "linux"))]
fn is_from_terminal(info: &siginfo_t) -> bool {
    // SAFETY: these calls take only integers, and a stop signal's information has a sender.
    unsafe {
        let is_outside = info.si_pid() == 0 || libc::getsid(info.si_pid()) != libc::getsid(0);
        is_outside && (0..=2).any(|stream| libc::tcgetpgrp(stream) == libc::getpgrp())
    }
}

extern "C" fn on_stop(signal: c_int, info: &siginfo_t, _: *mut c_void) {
    let typed = signal == SIGINT && is_from_terminal(info);
    let typed_again = typed && TYPED.swap(true, SeqCst);
    let Some(cancel) = CANCEL.get().filter(|_| !typed_again) else {
        die_if_typed();
        exit(INTERRUPTED)
    };
    if !cancel.swap(true, SeqCst) {
        say(if typed {
            b"\nsaving the work; Ctrl-C again stops at once\n"
        } else {
            b"saving the work\n"
        });
    }
}

/// A shell stops its loop or script only if the command dies of the Ctrl-C that they both received.
extern "C" fn die_if_typed() {
    if TYPED.load(SeqCst) {
        // SAFETY: these take a valid signal and an initialised set, and are allowed in a handler.
        unsafe {
            let mut set = mem::zeroed();
            libc::sigemptyset(&mut set);
            libc::sigaddset(&mut set, SIGINT);
            libc::signal(SIGINT, libc::SIG_DFL);
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
            libc::raise(SIGINT);
        }
    }
}

fn note_mapping(addresses: Range<usize>, path: &Path) {
    let name = std::path::absolute(path).unwrap_or(path.into()).display().to_string();
    let mut mapped = MAPPED.lock().unwrap_or_else(PoisonError::into_inner);
    mapped.retain(|(old, _)| old.end <= addresses.start || addresses.end <= old.start);
    mapped.push((addresses, name));
}

/// A page of a mapped file could not be read.
extern "C" fn on_bus_error(_: c_int, info: &siginfo_t, _: *mut c_void) {
    // The thread that faults was reading a table, so it does not hold this lock. Any other that
    // faults waits here for the first to end the process.
    let mapped = MAPPED.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the information of a SIGBUS has an address.
    let address = unsafe { info.si_addr() }.addr();
    let found = mapped.iter().find(|(addresses, _)| addresses.contains(&address));
    say(b"error: cannot read ");
    say(found.map_or("a file", |(_, name)| name).as_bytes());
    say(b": it was cut short or removed while in use, or its disk has failed\n");
    exit(FAILED)
}
