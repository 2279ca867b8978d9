//! Shards of one computation, of which an earlier release began some, and cut them otherwise.

use std::path::PathBuf;

use mtable_format::sum::{Request, Sum};

use super::choice::{Engine, MAX_ARGUMENT};
use super::methods;
use crate::base::error::Error;

/// The refusal to merge the `sums` read from `paths`, if they are such a mixture.
pub(super) fn refuse_mixed(paths: &[PathBuf], sums: &[Sum]) -> Option<Error> {
    let whole = |sum: &Sum| Request { shard: (1, sum.request.shard.1), ..sum.request };
    let request = whole(sums.first()?);
    let engine = Engine::stored_as(request.engine).filter(|_| request.x <= MAX_ARGUMENT)?;
    let method = methods::all(engine, &request, 0).swap_remove(0);
    let is_earlier = |sum: &Sum| {
        let (index, count) = sum.request.shard;
        let cuts = [index.saturating_sub(1), index].map(|index| method.shard_end(index, count));
        sum.shape != method.words() || [sum.start, sum.end] != cuts
    };
    let (earlier, later): (Vec<_>, Vec<_>) =
        paths.iter().zip(sums).partition(|(_, sum)| is_earlier(sum));
    let ((old, _), (new, _)) = (earlier.first()?, later.first()?);
    let (old, new) = (old.display(), new.display());
    let [old_shards, new_shards] = [&earlier, &later].map(|sums| {
        let shards = sums.iter().map(|(_, sum)| sum.request.shard);
        shards.map(|(index, count)| format!("{index}/{count}")).collect::<Vec<_>>().join(", ")
    });
    let is_one_run = sums.iter().all(|sum| whole(sum) == request);
    is_one_run.then(|| {
        Error::refused(format_args!(
            "{old} was begun by an earlier mtable than {new}, which cuts the work differently; run \
             again either {old_shards} with this mtable or {new_shards} with the earlier one, each \
             into a new file, and merge those in their place"
        ))
    })
}
