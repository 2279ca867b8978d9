//! The calls that need both a build and an engine.

use std::path::{Path, PathBuf};

use crate::build::{self, Build, Pace, Plan};
use crate::engine::{Compute, saved};
use crate::error::{ErrorKind, Result};
use crate::mertens;
use crate::options::Options;
use crate::storage::disk;

/// A seed expected to take more core-seconds than this keeps a checkpoint.
const LONG_SEED: f64 = 5.0;

impl Build {
    /// The tiers, size, memory and time that [`run`](Self::run) would take. It writes nothing, and
    /// times short samples of the sieve for a few seconds at most.
    pub fn plan(&self, options: &Options) -> Result<Plan> {
        self.plan_with(options, |n| Compute::new(n.into()).core_seconds())
    }

    /// Builds the table. It gets its name only when it is whole and synced; until then its work is
    /// kept in a folder of that name with `.partial` added.
    ///
    /// For a window or a shard, progress first runs to 1 for the value at its start, then begins again.
    pub fn run(&self, options: &Options) -> Result<()> {
        self.run_with(options, Pace::default(), &|n, checkpoint| {
            let request = Compute::new(n.into());
            let Some(path) = checkpoint else { return mertens(n.into(), &options.silent()) };
            if request.core_seconds()? < LONG_SEED {
                return mertens(n.into(), &options.silent());
            }
            let run = || Ok(request.clone().checkpoint(path).run(options)?.value());
            run().or_else(|error: crate::Error| match error.kind() {
                // The file is ours, and was left by a request that got no further.
                ErrorKind::Refused | ErrorKind::Damaged if path.exists() => {
                    disk::remove(path).and_then(|()| run())
                }
                _ => Err(error),
            })
        })
    }
}

/// Joins shards, given in any order. A part that is missing, repeated, damaged or foreign is named.
///
/// The shards of a [`Build`] become the table `output`, with the bytes of a single build, and the
/// result is `None`. Another file of that name is replaced only if `force` is set.
///
/// The shards of a [`Compute`] give their value, and nothing is written.
pub fn merge(
    parts: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    force: bool,
    options: &Options,
) -> Result<Option<i64>> {
    let parts: Vec<PathBuf> = parts.iter().map(|part| part.as_ref().into()).collect();
    if 2 * parts.iter().filter(|part| saved::is_sum(part)).count() >= parts.len() {
        return saved::merge(&parts).map(Some);
    }
    build::merge::merge(&parts, output.as_ref(), force, options).map(|()| None)
}
