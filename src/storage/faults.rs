//! Disks that fail on cue, for tests. Each fault is confined to one folder, so tests can run together.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::base::threads::lock;

/// What is asked of the disk.
#[derive(Clone, Debug)]
pub(crate) enum Access {
    /// Anything that changes it.
    Change,
    /// Whether a name is taken, or what a folder holds.
    LookUp,
    /// These bytes of a file.
    Read(Range<u64>),
}

type Fault = Box<dyn FnMut(&Path, &Access) -> io::Result<()> + Send>;

static ARMED: Mutex<Vec<(PathBuf, Fault)>> = Mutex::new(Vec::new());

/// Runs `work` on a disk where each access inside `folder` fails if `fault` does.
pub(crate) fn with<R>(
    folder: &Path,
    fault: impl FnMut(&Path, &Access) -> io::Result<()> + Send + 'static,
    work: impl FnOnce() -> R,
) -> R {
    lock(&ARMED).push((folder.into(), Box::new(fault)));
    let result = work();
    lock(&ARMED).retain(|(armed, _)| armed != folder);
    result
}

/// Runs `work` on a disk that, inside `folder`, is full from its `steps`-th change on.
pub(crate) fn full_after<R>(mut steps: u64, folder: &Path, work: impl FnOnce() -> R) -> R {
    let fault = move |_: &Path, access: &Access| {
        if let Access::Change = access {
            steps = steps.checked_sub(1).ok_or(io::ErrorKind::StorageFull)?;
        }
        Ok(())
    };
    with(folder, fault, work)
}

/// EIO if `fails`, as a bad sector or a network's timeout gives.
pub(crate) fn io_error_if(fails: bool) -> io::Result<()> {
    if fails { Err(io::Error::from_raw_os_error(libc::EIO)) } else { Ok(()) }
}

pub(super) fn trip(path: &Path, access: Access) -> io::Result<()> {
    let mut armed = lock(&ARMED);
    let found = armed.iter_mut().find(|(folder, _)| path.starts_with(folder));
    found.map_or(Ok(()), |(_, fault)| fault(path, &access))
}
