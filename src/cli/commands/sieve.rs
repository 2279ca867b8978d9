//! `mtable sieve`.

use mtable::{Stream, mobius_sum};

use super::range::print_rows;
use crate::context::{self, Context};
use crate::failure::{Failure, Result};
use crate::{console, number};

/// Add up μ(n) over a range, by the sieve alone
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable sieve 1e14 1e14+4e9 --time
  mtable sieve 2^64-100 2^64-1 --print")]
pub struct Args {
    /// The first n, from 1
    #[arg(value_name = "A", value_parser = number::parse_u64)]
    first: u64,
    /// The last n, below 2^64
    #[arg(value_name = "B", value_parser = number::parse_u64)]
    last: u64,
    /// Print each n and μ(n) instead of the sum
    #[arg(long)]
    print: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let range = context::ordered(self.first, self.last)?;
        if self.first == 0 {
            return Err(Failure::refused("μ(0) is not defined; start the range at 1"));
        }
        if self.print {
            let stream = Stream::mobius(range, &context.options)?;
            return print_rows(context, stream, (self.first, 1), "mu");
        }
        Ok(console::print(mobius_sum(self.first, self.last, &context.options)?)?)
    }
}
