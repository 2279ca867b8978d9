//! `mtable sieve`.

use mtable::{Function, Question};

use super::ask;
use super::range::Ends;
use crate::console;
use crate::context::Context;
use crate::failure::{Failure, Result};

/// Add up μ(n) over a range, with no table and no engine
///
/// It sieves every n, or factors each in a range so short that this is quicker.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable sieve 1e14 1e14+4e9 --time
  mtable sieve 1e20 1e20+1e9 --max-memory 1G
  mtable sieve 2^64-100 2^64-1 --print")]
pub struct Args {
    #[command(flatten)]
    pub ends: Ends,
    /// Print each n and μ(n) instead of the sum
    #[arg(long)]
    print: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let range = self.ends.range()?;
        if self.ends.first == 0 {
            return Err(Failure::refused("μ(0) is not defined; start the range at 1"));
        }
        if self.print {
            return self.ends.list(context, ask::values(context, None), Function::Mobius, 1);
        }
        context.ignore_format("the sum is one number; --print gives rows");
        ask::without_table(context, Question::mobius_sum(range), |sum| Ok(console::print(sum)?))
    }
}
