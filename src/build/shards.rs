//! Merging shards of either kind.

use std::path::{Path, PathBuf};

use crate::base::entry::enter;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::build::merge::Merge;
use crate::build::seed::Engine;
use crate::engine::saved;

/// Joins shards, given in any order. A part that is missing, repeated, damaged or foreign is named.
///
/// The shards of a [`Build`](crate::Build) become the table `output`, with the bytes of a single
/// build, and the result is `None`. A file of that name that has those very bytes is left alone, and
/// any other is replaced only if `force` is set.
///
/// The shards of a [`Compute`](crate::Compute) give their value, and nothing is written.
pub fn merge(
    parts: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    force: bool,
    options: &Options,
) -> Result<Option<i64>> {
    let parts: Vec<PathBuf> = parts.iter().map(|part| part.as_ref().into()).collect();
    enter(|| {
        if 2 * parts.iter().filter(|part| saved::is_sum(part)).count() >= parts.len() {
            return saved::merge(&parts).map(Some);
        }
        Merge::new(&parts, options)?.run(output.as_ref(), force, &Engine).map(|()| None)
    })
}
