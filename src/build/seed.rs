//! Builds, given the engine that supplies M at their start and vouches for their end.

use std::path::Path;

use crate::base::entry::enter;
use crate::base::error::{ErrorKind, Result};
use crate::base::options::Options;
use crate::build::{Build, Oracle, Pace, Plan};
use crate::engine::{Compute, mertens};
use crate::storage::disk;

/// A value expected to take more core-seconds than this keeps a checkpoint.
const LONG: f64 = 5.0;

/// The default engine, as a build's other route to M.
pub(crate) struct Engine;

impl Oracle for Engine {
    fn core_seconds(&self, n: u64) -> Result<f64> {
        Compute::new(n.into()).core_seconds()
    }

    fn value(&self, n: u64, checkpoint: Option<&Path>, options: &Options) -> Result<i64> {
        let is_long = self.core_seconds(n)? >= LONG;
        let Some(path) = checkpoint.filter(|_| is_long) else {
            return mertens(n.into(), &options.silent());
        };
        let request = Compute::new(n.into()).checkpoint(path);
        // The file is the build's own. One that was left by another request, or damaged, is of no use.
        if request.is_checkpoint_useless()? {
            disk::remove(path)?;
        }
        match request.run(options) {
            // The sum itself is impossible, so carrying it on would fail for ever.
            Err(error) if error.kind() == ErrorKind::Damaged => {
                disk::remove(path).and_then(|()| request.run(options))
            }
            computed => computed,
        }
        .map(|computed| computed.value())
    }
}

impl Build {
    /// The tiers, size, memory and time that [`run`](Self::run) would take. It writes nothing, and
    /// times short samples of the sieve for a few seconds at most.
    pub fn plan(&self, options: &Options) -> Result<Plan> {
        enter(|| self.plan_with(options, &Engine))
    }

    /// Builds the table. It gets its name only when it is whole and synced, and its last value has been
    /// confirmed by another route. Until then its work is kept in a folder of that name with
    /// `.partial` added.
    ///
    /// For a window or a shard, progress first runs to 1 for the value at its start, then begins again.
    pub fn run(&self, options: &Options) -> Result<()> {
        enter(|| self.run_with(options, Pace::default(), &Engine))
    }
}
