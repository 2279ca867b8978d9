//! `mtable merge`.

use std::path::PathBuf;

use mtable::Enclosure;

use super::enclose;
use crate::console;
use crate::context::Context;
use crate::failure::Result;

/// Join the shards of a build into a table, or those of a compute or an enclose into its answer
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable merge *.part -o mertens.mtab
  mtable merge 1e22/*.part")]
pub struct Args {
    /// Every shard, in any order
    #[arg(value_name = "PART", required = true)]
    parts: Vec<PathBuf>,
    /// Where to write a table [default: the table]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace whatever has that name
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        if 2 * self.parts.iter().filter(|part| Enclosure::is_shard(part)).count()
            >= self.parts.len()
        {
            if self.output.is_some() {
                context.note("note: these shards give rows, so -o writes nothing");
            }
            let format = enclose::format(context)?;
            return enclose::print(
                format,
                Enclosure::merge(&self.parts, &context.options)?,
                context.globals.profile,
            );
        }
        context.ignore_format("these shards give no rows");
        let output = self.output.as_deref().unwrap_or(context.table_path());
        if let Some(value) = mtable::merge(&self.parts, output, self.force, &context.options)? {
            if self.output.is_some() {
                context.note("note: these shards give a value, so -o writes nothing");
            }
            console::print(value)?;
        }
        Ok(())
    }
}
