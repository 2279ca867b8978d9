//! `mtable quotients`.

use mtable::Question;

use super::ask;
use crate::context::{Context, Form};
use crate::failure::Result;
use crate::number;
use crate::planning::Planning;
use crate::rows::Npy;

/// List M(n) for every distinct n = ⌊X/k⌋
///
/// There are about 2√X rows, in rising order. It uses no table, and takes 12√X bytes of memory.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable quotients 1000
  mtable quotients 1e14 --format npy > quotients.npy")]
pub struct Args {
    /// The dividend, below 2^63
    #[arg(value_parser = number::parse)]
    x: u128,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let is_array = context.globals.format == Form::Npy;
        let out = (is_array && !self.planning.dry_run).then(ask::binary_output).transpose()?;
        ask::without_table(context, Question::quotients(self.x), |quotients| {
            if let Some(out) = out {
                let mut array = Npy::new(out, &[quotients.len(), 2])?;
                quotients.iter().try_for_each(|(n, value)| array.write(&[n as i64, value]))?;
                return Ok(array.finish()?);
            }
            let mut rows = context.rows(&["n", "M"])?;
            quotients.iter().try_for_each(|(n, value)| rows.write(&[n.into(), value.into()]))?;
            Ok(rows.finish()?)
        })
    }
}
