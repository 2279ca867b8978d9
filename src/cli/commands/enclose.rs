//! `mtable enclose`.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use mtable::{EnclosedRow, Enclosure, ProvedLine, Query, Question, Sum};

use super::ask::{self, Of};
use crate::console::{self, Stdout};
use crate::context::{Context, ordered};
use crate::failure::{Failure, Result};
use crate::human;
use crate::number::{self, Shard};
use crate::planning::Planning;
use crate::rows::{Columns, Format, Rows};

/// Prove bounds on M(n)/√n over a range, up to 1e26
///
/// Prints `from to low high`, where low ≤ M(n)/√n ≤ high for each n of the row. The rows cover the range, evenly
/// in log n. It takes about √B/E steps, and uses no table, no zero of ζ and no hypothesis.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable enclose --from 1e10 --to 1e14 --rows 40
  mtable enclose --from 7e9 --to 8e9 --error 0.01 --profile
  mtable enclose --of mcheck --from 1e10 --to 1e20 --rows 10 --error 1e-3
  mtable enclose --from 1e19 --to 1e21 --error 0.5 --shard 3/64 -o 3.part")]
pub struct Args {
    /// The first n
    #[arg(long, value_name = "A", value_parser = number::parse, default_value = "1")]
    from: u128,
    /// The last n
    #[arg(long, value_name = "B", value_parser = number::parse)]
    to: u128,
    #[command(flatten)]
    of: Of,
    /// How many rows, up to 1e6
    #[arg(long, value_name = "K", value_parser = number::parse_u64, default_value_t = Enclosure::USUAL_ROWS as u64)]
    rows: u64,
    /// Keep each bound within 2E of M's own extreme in its row. Half the error takes over twice as long
    #[arg(long, value_name = "E", default_value_t = Enclosure::USUAL_ERROR, allow_negative_numbers = true)]
    error: f64,
    /// Save the work in this file as it goes, and carry on from it
    #[arg(long, value_name = "FILE", conflicts_with = "shard")]
    checkpoint: Option<PathBuf>,
    /// Do part I of N, from 1. `merge` prints the rows from all N
    #[arg(long, value_name = "I/N", value_parser = number::parse_shard, requires = "output")]
    shard: Option<Shard>,
    /// Where to write that part. It is its own checkpoint
    #[arg(short, long, value_name = "FILE", requires = "shard")]
    output: Option<PathBuf>,
    /// Print instead, as JSON, the constants of the highest line and K random terms of it, for tools/check_proof.py
    #[arg(long, value_name = "K", conflicts_with_all = ["shard", "checkpoint", "dry_run"])]
    audit: Option<u16>,
    #[command(flatten)]
    pub planning: Planning,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let rows = self.rows.try_into().unwrap_or(usize::MAX);
        let question =
            Question::enclose(rows, self.error, ordered(self.from, self.to)?).of(self.of.sum());
        if let Some(count) = self.audit {
            // They are spread over every size, so that each way of making a term is met.
            let dice = RandomState::new();
            let point = |index: u16| {
                dice.hash_one(index) >> [0, 34, 40, 44, 48, 56][usize::from(index % 6)]
            };
            let points: Vec<u64> = (0..count).map(point).collect();
            return Ok(console::print_json(&question.audit(&points, &context.options)?)?);
        }
        let saved = self.output.as_ref().or(self.checkpoint.as_ref());
        let options = if saved.is_some() { context.resumable() } else { context.options.clone() };
        let query = ask::foretelling(context, Query::new(&options), ask::SLOW_SECONDS);
        let query = saved.into_iter().fold(query, Query::checkpoint);
        let format = format(context)?;
        match self.shard {
            Some(Shard { index, count }) => {
                ask::answer(context, &query, question.shard(index, count), Ok)
            }
            None => ask::answer(context, &query, question, |found| {
                print(format, found, context.globals.profile)
            }),
        }
        .map_err(Failure::resumable)
    }
}

/// The format of the rows.
pub fn format(context: &Context) -> Result<Format> {
    let message = "a b-file holds one value for each n, and has no place for bounds; choose --format tsv, csv or jsonl";
    Some(context.text_format()?)
        .filter(|&it| it != Format::Bfile)
        .ok_or_else(|| Failure::refused(message))
}

/// Prints the rows, and for a `profile` the allowances of each line too.
pub fn print(format: Format, Enclosure { rows, lines, .. }: Enclosure, profile: bool) -> Result {
    let columns = Columns { floats: &["low", "high"], ..Columns::of(&["from", "to"]) };
    let mut out = Rows::new(Stdout::new(), format, columns)?;
    for EnclosedRow { from, to, low, high, .. } in rows {
        out.write_with_floats(&[from.into(), to.into()], &[&low, &high])?;
    }
    out.finish()?;
    for ProvedLine { of, from, to, height, margin, .. } in lines.into_iter().filter(|_| profile) {
        let sizes = margin.named().into_iter().chain([("in all", margin.total())]);
        let fields: Vec<_> = sizes.map(|(name, size)| (name, format!("{size:.2e}"))).collect();
        let name =
            if of == Sum::Mertens { String::new() } else { format!(" of the level of {of}") };
        console::say(format_args!(
            "the line{name} for {from}..{to}, with T = {height:e}:\n{}",
            human::summary(&fields)
        ));
    }
    Ok(())
}
