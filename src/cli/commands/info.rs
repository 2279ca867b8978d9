//! `mtable info`.

use crate::context::{Context, TableFile};
use crate::failure::Result;
use crate::{console, human, units};

/// Describe the table: its range, layout, sizes and counts
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable info
  mtable info window.mtab --json")]
pub struct Args {
    #[command(flatten)]
    table: TableFile,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        context.choose(self.table)?;
        context.ignore_format("`info` prints a summary, or one object with --json");
        let info = context.table()?.info();
        if self.json {
            return Ok(console::print_json(&info)?);
        }
        let [all, dense, checkpoints, events] =
            [info.bytes, info.dense_bytes, info.checkpoint_bytes, info.event_bytes]
                .map(units::size);
        let mut fields = vec![("table", context.table_path().display().to_string())];
        fields.extend(info.shard.map(|(index, count)| ("shard", format!("{index}/{count}"))));
        fields.extend(info.unfinished_to.map(|n| ("unfinished", format!("it will end at {n}"))));
        fields.extend(human::tiers(info.from, info.to, info.dense_to, info.layout, info.stride));
        fields.extend([
            ("size", format!("{all} (dense {dense}, checkpoints {checkpoints}, events {events})")),
            ("checkpoints", info.checkpoints.to_string()),
            ("zeros", info.zeros.to_string()),
            ("records", info.records.to_string()),
            ("peaks", info.peaks.to_string()),
            ("lowest", info.lowest.to_string()),
            ("highest", info.highest.to_string()),
            ("last value", info.last_value.to_string()),
            ("format", format!("version {}", info.format_version)),
        ]);
        Ok(console::print(human::summary(&fields))?)
    }
}
