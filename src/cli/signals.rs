//! The signals that ask the program to stop, and those of a failing disk.
//!
//! The handlers use only atomics, and calls that POSIX allows there.

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::{io, mem, ptr};

use libc::{SIGBUS, SIGHUP, SIGINT, SIGTERM, siginfo_t};

use crate::failure::{FAILED, INTERRUPTED};

/// Set by a signal. It exists only once there is work that saves its state.
static CANCEL: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Whether Ctrl-C has been typed.
static TYPED: AtomicBool = AtomicBool::new(false);

/// Proof that the handlers are in place. Until [`defer`](Self::defer), a signal ends the process.
pub struct Signals(());

impl Signals {
    pub fn install() -> io::Result<Self> {
        // A parent that ignores one of these, as `nohup` or a script's `&` does, means it to be ignored.
        for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)) {
            handle(signal, on_stop)?;
        }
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

extern "C" fn on_stop(signal: c_int, info: &siginfo_t, _: *mut c_void) {
    // Linux marks what a terminal sends. Elsewhere such a signal has no sender.
    #[cfg(target_os = "linux")]
    let from_terminal = info.si_code == libc::SI_KERNEL;
    #[cfg(not(target_os = "linux"))]
    let from_terminal = info.si_pid == 0;

    let typed = signal == SIGINT && from_terminal;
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

/// A page of a mapped file could not be read.
extern "C" fn on_bus_error(_: c_int, info: &siginfo_t, _: *mut c_void) {
    static REPORTED: AtomicBool = AtomicBool::new(false);
    // Other threads fault too, and must wait for the first to end the process.
    while REPORTED.swap(true, SeqCst) {
        std::hint::spin_loop();
    }
    let mut line = [0; 4400];
    // SAFETY: the information of a SIGBUS has an address.
    let name = file_at(unsafe { info.si_addr() }.addr(), &mut line);
    say(b"error: cannot read ");
    say(name.unwrap_or(b"the table"));
    say(b": it was cut short or removed while in use, or its disk has failed\n");
    exit(FAILED)
}

/// The name of the file that is mapped at `address`, where the system lists mappings.
fn file_at(address: usize, line: &mut [u8]) -> Option<&[u8]> {
    // SAFETY: the name is a C string. A failure gives a descriptor that reading refuses.
    let maps = unsafe { libc::open(c"/proc/self/maps".as_ptr(), libc::O_RDONLY) };
    let bytes = &mut std::iter::from_fn(|| {
        let mut byte = 0u8;
        // SAFETY: there is room for the one byte.
        (unsafe { libc::read(maps, (&raw mut byte).cast(), 1) } == 1).then_some(byte)
    });
    loop {
        let slots = bytes.take_while(|&byte| byte != b'\n').zip(line.iter_mut());
        let len = slots.map(|(byte, slot)| *slot = byte).count();
        let ends = line[..len].split(|byte| b"- ".contains(byte));
        let mut ends = ends.map(|hex| usize::from_str_radix(str::from_utf8(hex).ok()?, 16).ok());
        if (ends.next()??..ends.next()??).contains(&address) {
            return Some(&line[line[..len].iter().position(|&byte| byte == b'/')?..len]);
        }
    }
}
