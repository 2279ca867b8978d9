//! Reading the arguments of `get` and `estimate` from a file.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input::{self, Column};

/// The most input that makes one batch. Larger batches share more sieving, and take more memory.
const BATCH_BYTES: usize = 1 << 20;

/// The same under a limit on memory.
const LIMITED_BATCH_BYTES: usize = 1 << 14;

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

/// Gives `take` each number of a file, or of standard input for `-`. It says why it refuses one.
pub fn read(
    context: &Context,
    (path, column): (&Path, Option<&Column>),
    end_batch: &dyn Fn() -> Result,
    mut take: impl FnMut(u128) -> std::result::Result<(), String>,
) -> Result {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "standard input".into() } else { path.to_string_lossy() };
    let unreadable = |cause| Failure::failed(format_args!("cannot read {name}: {cause}"));
    let fault = |error: input::Error| match error.cause {
        input::Cause::Io(cause) => cause.downcast::<Failure>().unwrap_or_else(unreadable),
        _ => Failure::refused(format_args!("{name}, {error}")),
    };
    let source: Box<dyn Read> = match is_stdin {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(unreadable)?),
    };
    let batch = context.planning.max_memory.map_or(BATCH_BYTES, |_| LIMITED_BATCH_BYTES);
    let reader = BufReader::with_capacity(batch, Prompt { source, end_batch });
    let warn = |text| context.warn(format_args!("{name}, {text}"));
    for number in input::numbers(reader, column, warn).map_err(fault)? {
        let (place, x) = number.map_err(fault)?;
        take(x).map_err(|reason| Failure::refused(format_args!("{name}, {place}: {reason}")))?;
    }
    Ok(())
}
