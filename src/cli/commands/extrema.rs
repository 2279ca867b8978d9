//! `mtable extrema`.

use mtable::{Extrema, Question};

use super::ask;
use super::question::{Asking, Part};
use crate::console;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::Columns;

/// List records or peaks of M(n), or records of M(n)/√n
///
/// They count from n = 1, and --from and --to only choose rows. A table that starts later has its own.
/// With no table it sieves, which needs --to. Only the analytic engine and --local go on past a table.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable extrema --to 1e4
  mtable extrema --kind peaks --from 1e9
  mtable extrema --from 1e15 --to 1e15+1e9 --local
  mtable extrema --kind ratio-records --summits --format csv")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Which extrema
    #[arg(long, value_name = "K", default_value = "records", ignore_case = true)]
    kind: Kind,
    /// Of the ratio-records between one zero of M and the next, keep only the one with the greatest |ratio|
    #[arg(long)]
    summits: bool,
    /// Count records from --from, and ignore every n before it
    #[arg(long)]
    local: bool,
    /// Print only how many rows there are
    #[arg(long)]
    count: bool,
    #[command(flatten)]
    pub planning: Planning,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Each n where M(n) is above, or below, every earlier value
    Records,
    /// For each excursion between two zeros, the first n where |M(n)| is greatest
    Peaks,
    /// The records past 200 whose |M(n)|/√n beats every earlier one of the same sign
    Ratio,
    /// The first n past 200, then each where M(n)/√n is above, or below, every value since
    RatioRecords,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        if self.summits && !matches!(self.kind, Kind::RatioRecords) {
            return Err(Failure::refused("--summits needs --kind ratio-records"));
        }
        let (bounds, table) = (self.part.bounds()?, self.part.table(context, Failure::failed)?);
        let (kind, floats): (_, &[&str]) = match self.kind {
            Kind::Records => (Extrema::Records, &[]),
            Kind::Peaks => (Extrema::Peaks, &[]),
            Kind::Ratio => (Extrema::Ratio, &["ratio"]),
            Kind::RatioRecords if self.summits => (Extrema::RatioSummits, &["ratio"]),
            Kind::RatioRecords => (Extrema::RatioRecords, &["ratio"]),
        };
        let columns = Columns { floats, ..Columns::of(&["n", "M"]) };
        if self.count {
            context.ignore_format("--count prints one number");
        }
        Asking::new(context, &self.part, table.as_ref()).answer(
            Question::extrema(kind, bounds).local(self.local),
            |mut extrema| {
                if self.count {
                    let count = extrema.try_fold(0u64, |count, row| row.map(|_| count + 1))?;
                    return Ok(console::print(count)?);
                }
                ask::print_list(context.rows_of(columns)?, extrema, |rows, point @ (n, value)| {
                    rows.write_with_float(&[n.into(), value.into()], ask::ratio(point))
                })
            },
        )
    }
}
