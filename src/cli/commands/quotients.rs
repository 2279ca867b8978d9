//! `mtable quotients`.

use mtable::Question;

use super::ask;
use crate::context::{Context, Form};
use crate::failure::Result;
use crate::number;
use crate::planning::Planning;
use crate::rows::Npy;

/// The rows of an array that are written at a time.
const BATCH: usize = 1 << 13;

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
                let (mut rows, mut batch) = (quotients.iter(), Vec::new());
                for _ in 0..quotients.len().div_ceil(BATCH as u64) {
                    rows.by_ref().take(BATCH).for_each(|(n, value)| batch.push([n as i64, value]));
                    array.write(batch.as_flattened())?;
                    batch.clear();
                }
                return Ok(array.finish()?);
            }
            let mut rows = context.rows(&["n", "M"])?;
            quotients.iter().try_for_each(|(n, value)| rows.write(&[n.into(), value.into()]))?;
            Ok(rows.finish()?)
        })
    }
}
