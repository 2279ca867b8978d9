//! What the shards of a build and those of a computation have in common.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};

/// The most shards that work can be cut into.
const MAX_SHARDS: u32 = 1_000_000;

/// Checks shard `index` of `count`.
pub(crate) fn check((index, count): (u32, u32)) -> Result<()> {
    if (1..=count).contains(&index) && count <= MAX_SHARDS {
        return Ok(());
    }
    Err(Error::refused(format_args!(
        "there is no shard {index}/{count}: I/N needs 1 ≤ I ≤ N ≤ {MAX_SHARDS}"
    )))
}

/// Opens parts and puts them in order, naming any that is missing, repeated or foreign.
///
/// `open` gives a part's shard number and count. `family` describes the whole that it belongs to.
pub(crate) fn in_order<P>(
    paths: &[PathBuf],
    open: impl Fn(&PathBuf) -> Result<((u32, u32), P)>,
    family: impl Fn(&P) -> String,
) -> Result<Vec<(&Path, P)>> {
    let mut parts = Vec::new();
    for path in paths {
        let ((index, count), part) = open(path)?;
        check((index, count))?;
        parts.push((index, count, format!("{} in {count} shards", family(&part)), path, part));
    }
    // The family with the most parts is taken to be the one that was meant.
    let mut families: Vec<_> = parts.iter().map(|part| (part.2.clone(), part.1)).collect();
    families.sort();
    let largest = families.chunk_by(PartialEq::eq).max_by_key(|same| same.len());
    let (meant, count) = &largest.ok_or_else(|| Error::refused("there are no parts to merge"))?[0];
    if let Some((_, _, other, path, _)) = parts.iter().find(|part| &part.2 != meant) {
        let usual = parts.iter().find(|part| &part.2 == meant).map_or(*path, |part| part.3);
        let (path, usual) = (path.display(), usual.display());
        return Err(Error::refused(format_args!(
            "{path} is part of {other}, but {usual} is part of {meant}"
        )));
    }
    parts.sort_by_key(|part| part.0);
    if let Some([one, other]) = parts.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let (index, one, other) = (one.0, one.3.display(), other.3.display());
        return Err(Error::refused(format_args!(
            "shard {index}/{count} is repeated: {one} and {other}"
        )));
    }
    let missing =
        (1..=*count).filter(|index| parts.binary_search_by_key(index, |part| part.0).is_err());
    let names: Vec<String> = missing.take(20).map(|index| format!("{index}/{count}")).collect();
    if !names.is_empty() {
        let absent = *count as usize - parts.len();
        let more = if absent > names.len() {
            format!(" and {} more", absent - names.len())
        } else {
            String::new()
        };
        return Err(Error::refused(format_args!("missing: shard {}{more}", names.join(", "))));
    }
    Ok(parts.into_iter().map(|(_, _, _, path, part)| (path.as_path(), part)).collect())
}
