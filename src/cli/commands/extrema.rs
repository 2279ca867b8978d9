//! `mtable extrema`.

use mtable::Extrema;

use super::ask;
use crate::console::Stdout;
use crate::context::{Context, Part};
use crate::failure::{Failure, Result};
use crate::planning::Planning;
use crate::rows::{Columns, Rows};

/// List records or peaks of M(n), or records of M(n)/√n
///
/// They are those of the whole table. With no table, it sieves the range, which needs --to.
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
        let (bounds, table) =
            (self.part.bounds()?, ask::table(context, &self.part, Failure::failed)?);
        let origin = if matches!(self.kind, Kind::RatioRecords) { ask::RATIOS_FROM } else { 1 };
        if let Some(from) = self.part.from.filter(|&from| table.is_none() && from > origin) {
            context.warn(format_args!("with no table, these extrema ignore every n before {from}"));
        }
        let (kind, float) = match self.kind {
            Kind::Records => (Extrema::Records, None),
            Kind::Peaks => (Extrema::Peaks, None),
            Kind::Ratio => (Extrema::Ratio, Some("ratio")),
            Kind::RatioRecords if self.summits => (Extrema::RatioSummits, Some("ratio")),
            Kind::RatioRecords => (Extrema::RatioRecords, Some("ratio")),
        };
        let (query, columns) =
            (ask::question(context, table.as_ref()), Columns { float, ..Columns::of(&["n", "M"]) });
        ask::answer(
            context,
            &query,
            |query| query.extrema(kind, bounds),
            |extrema| {
                let rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
                ask::print_list(rows, extrema, |rows, point @ (n, value)| {
                    rows.write_with_float(&[n.into(), value.into()], ask::ratio(point))
                })
            },
        )
    }
}
