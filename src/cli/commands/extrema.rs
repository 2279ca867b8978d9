//! `mtable extrema`.

use mtable::Extrema;

use super::ask;
use super::question::{Part, Question};
use crate::console::Stdout;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::{Columns, Rows};

/// List records or peaks of M(n), or records of M(n)/√n
///
/// They are those of the whole table. With no table, it sieves the range, which needs --to.
/// Only the analytic engine goes on past a table, and they are then those of the range.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable extrema --to 1e4
  mtable extrema --kind peaks --from 1e9
  mtable extrema --kind ratio-records --summits --format csv")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Which extrema
    #[arg(long, value_name = "K", default_value = "records", ignore_case = true)]
    kind: Kind,
    /// Of the ratio-records, keep only the last before each zero of M, and the last of all
    #[arg(long)]
    summits: bool,
    #[command(flatten)]
    pub planning: Planning,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Each n where M(n) is above, or below, every earlier value in the table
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
        let origin = if matches!(self.kind, Kind::RatioRecords) { ask::RATIOS_FROM } else { 1 };
        let is_listed =
            table.is_some() && (!self.part.is_analytic() || self.part.is_in(table.as_ref()));
        let caveat = self.part.from.filter(|&from| !is_listed && from > origin).map(|from| {
            let lack = if table.is_some() { "past the table" } else { "with no table" };
            format!("{lack}, these extrema ignore every n before {from}")
        });
        let (kind, floats): (_, &[&str]) = match self.kind {
            Kind::Records => (Extrema::Records, &[]),
            Kind::Peaks => (Extrema::Peaks, &[]),
            Kind::Ratio => (Extrema::Ratio, &["ratio"]),
            Kind::RatioRecords if self.summits => (Extrema::RatioSummits, &["ratio"]),
            Kind::RatioRecords => (Extrema::RatioRecords, &["ratio"]),
        };
        let columns = Columns { floats, ..Columns::of(&["n", "M"]) };
        Question::new(context, &self.part, table.as_ref()).with_caveat(caveat).answer(
            |query| query.wide().extrema(kind, bounds),
            |extrema| {
                let rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
                ask::print_list(rows, extrema, |rows, point @ (n, value)| {
                    rows.write_with_float(&[n.into(), value.into()], ask::ratio(point))
                })
            },
        )
    }
}
