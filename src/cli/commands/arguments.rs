//! Reading the arguments of `get` and `estimate` from a file.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use mtable::Options;

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input::{self, Column, Request};

/// The most input that makes one batch. Larger batches share more sieving, and take more memory.
const BATCH_BYTES: usize = 1 << 20;

/// The same under a limit on memory.
pub const LIMITED_BATCH_BYTES: usize = 1 << 14;

/// Enough for an ordinary file. A limit that leaves less is for the work itself to refuse.
const LEAST_ROOM: u64 = 1 << 20;

/// Input that ends the batch before each read. A file thus comes in large batches, and a person or a
/// co-process that waits for an answer gets it.
struct Prompt<'a> {
    source: Box<dyn Read>,
    end_batch: &'a dyn Fn() -> Result,
}

impl Read for Prompt<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (self.end_batch)().map_err(io::Error::other)?;
        self.source.read(buffer)
    }
}

/// The bytes for the arguments, and for what is held of their file. A dry run may plan for a larger
/// machine, but it reads on this one.
pub fn room(context: &Context) -> Result<usize> {
    let options = context.planning.max_memory.into_iter().fold(Options::new(), Options::max_memory);
    Ok(options.spare_memory()?.max(LEAST_ROOM) as usize)
}

/// Gives `take` each number of a file, or of standard input for `-`. It says why it refuses one, or
/// whether the batch is now full.
pub fn read(
    context: &Context,
    (path, column): (&Path, Option<&Column>),
    end_batch: &dyn Fn() -> Result,
    mut take: impl FnMut(u128) -> std::result::Result<bool, String>,
) -> Result {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "standard input".into() } else { path.to_string_lossy() };
    let unreadable = |cause| Failure::failed(format_args!("cannot read {name}: {cause}"));
    let source: Box<dyn Read> = match is_stdin {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let batch = context.planning.max_memory.map_or(BATCH_BYTES, |_| LIMITED_BATCH_BYTES);
    let mut request = Request {
        column,
        room: room(context)? / 2,
        take: &mut |place, x| match take(x) {
            Ok(true) => Ok(end_batch().map_err(io::Error::other)?),
            Ok(false) => Ok(()),
            Err(reason) => place.refuse(reason),
        },
        warn: &mut |text| context.warn(format_args!("{name}, {text}")),
        doubts: Vec::new(),
    };
    let reader = BufReader::with_capacity(batch, Prompt { source, end_batch });
    input::read(reader, &mut request).map_err(|error| match error {
        input::Error::Io(cause) => cause.downcast::<Failure>().unwrap_or_else(unreadable),
        refusal => Failure::refused(format_args!("{name}, {refusal}")),
    })
}
