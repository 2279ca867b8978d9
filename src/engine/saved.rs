//! Reading checkpoints, and joining the shards of a computation.

use std::io::{ErrorKind::NotFound, Read};
use std::path::{Path, PathBuf};

use mtable_format::sum::{self, Cursor, Partial, Request, Sum};

use super::choice::Engine;
use super::methods;
use super::mixed::refuse_mixed;
use crate::base::error::{Error, Result};
use crate::base::shard::in_order;
use crate::storage::lookup::open_regular;

/// The file's contents, or `None` if there is no such file.
pub(super) fn read(path: &Path) -> Result<Option<Sum>> {
    let read = || {
        let (mut file, mut bytes) = (open_regular(path)?, Vec::new());
        // Another kind of file may be huge, so the rest is read only after the magic.
        file.by_ref().take(sum::BASE_LEN).read_to_end(&mut bytes)?;
        if bytes.starts_with(sum::MAGIC) {
            file.read_to_end(&mut bytes)?;
        }
        std::io::Result::Ok(bytes)
    };
    match read() {
        Ok(bytes) => Sum::decode(&bytes).map(Some).map_err(|cause| Error::damaged(path, cause)),
        Err(cause) if cause.kind() == NotFound => Ok(None),
        Err(cause) => Err(Error::io("read", path, cause)),
    }
}

/// A request in words, for messages.
pub(super) fn describe(request: &Request) -> String {
    let engine = Engine::stored_as(request.engine);
    let name = engine.map_or("an unknown".into(), |engine| format!("the {engine}"));
    let mut text = format!("M({}) by {name} engine", request.x);
    let first = if engine == Some(Engine::Analytic) { "height factor" } else { "u factor" };
    for (name, bits) in [first, "nu ratio", "v factor"].iter().zip(request.constants) {
        if bits != 0 {
            text += &format!(", {name} {}", f64::from_bits(bits));
        }
    }
    if request.shard.1 > 1 {
        text += &format!(", shard {}/{}", request.shard.0, request.shard.1);
    }
    text + if request.recovering { ", with recovery" } else { "" }
}

/// Whether a file begins like a shard or a checkpoint of a computation.
pub(crate) fn is_sum(path: &Path) -> bool {
    let mut magic = [0; 8];
    open_regular(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && &magic == sum::MAGIC
}

/// M(x) from all the shards of a computation, in any order.
pub(crate) fn merge(paths: &[PathBuf]) -> Result<i64> {
    let open = |path: &PathBuf| {
        let sum = read(path)?.ok_or_else(|| Error::io("read", path, NotFound.into()))?;
        if sum.cursor != sum.end {
            let message = format_args!("{} is unfinished; run its shard again", path.display());
            return Err(Error::refused(message));
        }
        Ok((sum.request.shard, sum))
    };
    let family = |sum: &Sum| {
        let whole = describe(&Request { shard: (1, 1), ..sum.request });
        format!("{whole}, split at {:?}", sum.shape)
    };
    let parts = in_order(paths, open, family).map_err(|error| {
        let sums: Option<Vec<Sum>> = paths.iter().map(|path| read(path).ok()?).collect();
        sums.and_then(|sums| refuse_mixed(paths, &sums)).unwrap_or(error)
    })?;
    let (mut total, mut reached) = (Partial::default(), Cursor::default());
    for (path, sum) in &parts {
        if sum.start != reached {
            return Err(Error::damaged(path, "it does not start where the shard before it ends"));
        }
        (total, reached) = (total.then(sum.partial), sum.end);
    }
    let (path, last) = &parts[parts.len() - 1];
    let method = methods::from_saved(last, 0).ok_or_else(|| Error::damaged(path, UNSOUND))?;
    if reached != method.end() {
        return Err(Error::damaged(path, "it is the last shard, but stops short of the end"));
    }
    Ok(methods::finish(&last.request, total)?.mertens)
}

/// Why a file whose checksum is right is refused.
pub(super) const UNSOUND: &str = "damaged: its split points are impossible";
