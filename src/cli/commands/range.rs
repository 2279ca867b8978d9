//! `mtable range`.

use std::io;

use mtable::Stream;

use crate::console::Stdout;
use crate::context::{self, Context, Form};
use crate::failure::{Failure, Result};
use crate::number;
use crate::rows::Npy;

/// The values read at a time.
const BATCH: usize = 1 << 14;

/// List M(n), or μ(n), along a range
///
/// It reads what the table holds and sieves the rest, so it needs no table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable range 1 100
  mtable range 1e6 1e9 --step 1e6 --format csv
  mtable range 1e15 1e15+99 --mu
  mtable range 1 1e8 --format npy > mertens.npy")]
pub struct Args {
    /// The first n
    #[arg(value_name = "A", value_parser = number::parse_u64)]
    first: u64,
    /// The last n, below 2^64
    #[arg(value_name = "B", value_parser = number::parse_u64)]
    last: u64,
    /// Give n = A, A+S, A+2S, ...
    #[arg(long, value_name = "S", default_value = "1", value_parser = number::parse_u64)]
    step: u64,
    /// Give μ(n) instead
    #[arg(long)]
    mu: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let Self { first, last, step, mu } = self;
        let (range, table) = (context::ordered(first, last)?, context.table_if_any()?);
        let (start, name): (fn(_, _) -> _, _) =
            if mu { (Stream::mobius, "mu") } else { (Stream::mertens, "M") };
        let stream = table.iter().fold(start(range, &context.options)?.step(step)?, Stream::table);
        match context.globals.format {
            Form::Text(_) => print_rows(context, stream, (first, step), name),
            Form::Npy => print_array(stream, ((last - first) / step).checked_add(1)),
        }
    }
}

/// Prints `n value` for a stream that starts at `n`.
pub fn print_rows(
    context: &Context,
    stream: Stream,
    (mut n, step): (u64, u64),
    name: &str,
) -> Result {
    let mut rows = context.rows(&["n", name])?;
    drain(stream, |values| {
        for &value in values {
            rows.write(&[n.into(), value.into()])?;
            // This wraps only after the last row.
            n = n.wrapping_add(step);
        }
        // A batch may have been long in coming, and so may the next.
        rows.flush()
    })
}

fn print_array(stream: Stream, count: Option<u64>) -> Result {
    let out = Stdout::new();
    if out.is_terminal {
        return Err(Failure::refused("npy is binary; send it to a file, with `> FILE.npy`"));
    }
    let count = count.ok_or_else(|| Failure::refused("an array cannot hold 2^64 values"))?;
    let mut array = Npy::new(out, count)?;
    drain(stream, |values| array.write(values))?;
    Ok(array.finish()?)
}

fn drain(mut stream: Stream, mut sink: impl FnMut(&[i64]) -> io::Result<()>) -> Result {
    let mut values = vec![0; BATCH];
    while let count @ 1.. = stream.read(&mut values)? {
        sink(&values[..count])?;
    }
    Ok(())
}
