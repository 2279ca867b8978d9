//! `mtable extrema`.

use mtable::Extrema;

use crate::console::Stdout;
use crate::context::{Context, Part};
use crate::failure::Result;
use crate::rows::{Columns, Rows};

/// List records or peaks of M(n), from the table's index
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable extrema --to 1e4
  mtable extrema --kind peaks --from 1e9
  mtable extrema --kind ratio --format csv")]
pub struct Args {
    #[command(flatten)]
    part: Part,
    /// Which extrema
    #[arg(long, value_name = "K", default_value = "records", ignore_case = true)]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Each n where M(n) is above, or below, every earlier value in the table
    Records,
    /// For each stretch between zeros, the first n where |M(n)| is greatest
    Peaks,
    /// The records past 200 whose |M(n)|/√n beats every earlier one of the same sign
    Ratio,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (bounds, table) = (self.part.bounds()?, context.table()?);
        let (kind, float) = match self.kind {
            Kind::Records => (Extrema::Records, None),
            Kind::Peaks => (Extrema::Peaks, None),
            Kind::Ratio => (Extrema::Ratio, Some("ratio")),
        };
        let extrema = table.extrema(kind, bounds)?;
        let columns = Columns { float, ..Columns::of(&["n", "M"]) };
        let mut rows = Rows::new(Stdout::new(), context.text_format()?, columns)?;
        for extremum in extrema {
            let (n, value) = extremum?;
            rows.write_with_float(&[n.into(), value.into()], value as f64 / (n as f64).sqrt())?;
        }
        Ok(rows.finish()?)
    }
}
