//! Shards of one computation, of which an earlier release began some. It may have cut them otherwise.

use std::path::{Path, PathBuf};

use mtable_format::sum::{BASE_LEN, Request, Sum};

use super::choice::{Engine, MAX_ARGUMENT};
use super::job::Method;
use super::methods;
use crate::base::error::Error;
use crate::storage::lookup;

/// `request` without its shard's index, so that all the shards of one run compare equal.
fn whole(request: &Request) -> Request {
    Request { shard: (1, request.shard.1), ..*request }
}

/// The method for a new shard at `part`. It is the quickest, unless the folder has shards of this
/// run and an earlier release began them all. It is then their method, and comes with the path of
/// one of them.
pub(super) fn method_beside(
    engine: Engine,
    request: &Request,
    part: &Path,
) -> (Box<dyn Method>, Option<PathBuf>) {
    let mut methods = methods::all(engine, request, 0);
    let folder = part.parent().filter(|folder| !folder.as_os_str().is_empty());
    // A file that cannot be read is passed over. At worst that gives a mixture of cuts, which
    // `merge` refuses.
    let names = (methods.len() > 1).then(|| lookup::names(folder.unwrap_or(Path::new("."))).ok());
    let used = |path: PathBuf| {
        let sum = Sum::decode(&lookup::read_start(&path, BASE_LEN + 1).ok()??).ok()?;
        let place = methods.iter().position(|method| method.words() == sum.shape)?;
        (whole(&sum.request) == whole(request)).then_some((place, path))
    };
    let is_short =
        |path: &PathBuf| matches!(lookup::metadata(path), Ok(Some(it)) if it.len() == BASE_LEN);
    let paths = names.flatten().into_iter().flatten().map(|name| part.with_file_name(name));
    let mut earlier = None;
    for (place, path) in paths.filter(is_short).filter_map(used) {
        earlier = (place > 0).then_some((place, path));
        if place == 0 {
            break;
        }
    }
    let (place, path) = earlier.map_or((0, None), |(place, path)| (place, Some(path)));
    (methods.swap_remove(place), path)
}

/// The error for merging the `sums` read from `paths`, if they are shards of one run that were cut
/// in two different ways.
pub(super) fn refuse_mixed(paths: &[PathBuf], sums: &[Sum]) -> Option<Error> {
    let request = whole(&sums.first()?.request);
    let engine = Engine::stored_as(request.engine).filter(|_| request.x <= MAX_ARGUMENT)?;
    let words = methods::all(engine, &request, 0)[0].words();
    let (earlier, later): (Vec<_>, Vec<_>) =
        paths.iter().zip(sums).partition(|(_, sum)| sum.shape != words);
    let ((old, _), (new, _)) = (earlier.first()?, later.first()?);
    let (old, new) = (old.display(), new.display());
    let [old_shards, new_shards] = [&earlier, &later].map(|sums| {
        let shards = sums.iter().map(|(_, sum)| sum.request.shard);
        shards.map(|(index, count)| format!("{index}/{count}")).collect::<Vec<_>>().join(", ")
    });
    let is_one_run = sums.iter().all(|sum| whole(&sum.request) == request);
    is_one_run.then(|| {
        Error::refused(format_args!(
            "{old} was begun by an earlier mtable than {new}, which cuts the work differently; run \
             again either {old_shards} with this mtable or {new_shards} with the earlier one, each \
             into a new file, and merge those in their place"
        ))
    })
}
