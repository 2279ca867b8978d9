//! `mtable build`.

use std::path::{Path, PathBuf};

use mtable::{Build, BuildDetails, Census, Layout, Plan, RangeEngine, Table};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::number::{self, Shard};
use crate::planning::{self, Planning};
use crate::{advice, console, human, units};

/// Write a table of M(n)
///
/// Run again, it resumes an unfinished table, extends a shorter one and leaves a finished one alone.
/// Any other file under that name is refused.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable build --to 1e10
  mtable build --to 1e13 --engine analytic
  mtable build --to 1e16 --engine analytic --dry-run
  mtable build --from 1e15 --to 1e15+1e9 -o window.mtab
  mtable build --to 1e13 --shard 3/8 -o 3.part
  mtable build --to 1e13 --shard 3/8 --sums sums --skim-only
  mtable build --to 1e13 --shard 3/8 --sums sums -o 3.part")]
pub struct Args {
    /// The last n
    #[arg(long, value_name = "N", value_parser = number::parse_u64)]
    to: u64,
    /// The first n
    #[arg(long, value_name = "A", default_value = "1", value_parser = number::parse_u64)]
    from: u64,
    /// Where to write [default: the table]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How M is found past the dense tier: sieve (the default) or analytic
    ///
    /// The analytic engine is far quicker from about 1e11 on, and its table gives the same answers. That no
    /// zero, record or peak is missing is then an estimate, with a risk of at most 1e-6, and not a proof.
    #[arg(long, value_name = "E")]
    engine: Option<RangeEngine>,
    /// Leave out an analytic table's zeros, records and peaks past the dense tier. A later build adds them
    #[arg(long)]
    no_events: bool,
    /// How the dense tier is stored: packed (the default), direct or zstd
    #[arg(long)]
    layout: Option<Layout>,
    /// Where the dense tier ends: a number, 0 or all [default: 2e10 values from the start]
    #[arg(long, value_name = "D", value_parser = parse_dense_to)]
    dense_to: Option<u64>,
    /// The distance between checkpoints past the dense tier [default: near √n]
    #[arg(long, value_name = "S", value_parser = number::parse_u64)]
    stride: Option<u64>,
    /// Build only part I of N, for `mtable merge`
    #[arg(long, value_name = "I/N", value_parser = number::parse_shard)]
    shard: Option<Shard>,
    /// The folder of pending sums that shards share, written by --skim-only
    #[arg(long, value_name = "FOLDER")]
    sums: Option<PathBuf>,
    /// Write only the pending sums, or a shard's share of them. Shards that then read them are quick
    #[arg(long, requires = "sums", conflicts_with_all = ["output", "force", "profile"])]
    skim_only: bool,
    /// Print the share of skimmed cells that had to be sieved in full
    #[arg(long, conflicts_with = "dry_run")]
    profile: bool,
    /// Start afresh, and replace whatever has that name
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    pub planning: Planning,
}

fn parse_dense_to(text: &str) -> std::result::Result<u64, number::Error> {
    if text.eq_ignore_ascii_case("all") { Ok(u64::MAX) } else { number::parse_u64(text) }
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let path = self.output.as_deref().unwrap_or(context.table_path());
        let census = Census::default();
        let build = self.request(path).census(&census);
        let is_named = self.skim_only || self.output.is_some() || context.globals.table.is_some();
        if let Some(Shard { index, count }) =
            self.shard.filter(|shard| shard.count > 1 && !is_named)
        {
            context.warn(format_args!(
                "shard {index}/{count} takes the table's name, {}; give each shard its own with -o",
                path.display()
            ));
        }
        if self.planning.dry_run || !context.globals.quiet {
            let mut plan = if self.skim_only { Build::plan_skim } else { Build::plan }(
                &build,
                &context.options,
            )?;
            plan.details.shortfall = plan.refusal.as_ref().map(advice::message);
            let printed = if self.planning.json {
                console::print_json(&plan)
            } else {
                console::say(match &self.sums {
                    Some(folder) if self.skim_only => describe_skim(folder, &plan, context),
                    _ => describe(path, &plan, context),
                });
                Ok(())
            };
            if let Some(seconds) = plan.analytic_seconds {
                context.note(self.other_engine(path, &plan, seconds));
            }
            if let Some(reason) = plan.details.shortfall {
                return Err(Failure::refused(reason));
            }
            printed?;
        }
        if self.planning.dry_run {
            return Ok(());
        }
        let run = if self.skim_only { Build::skim } else { Build::run };
        run(&build, &context.resumable()).map_err(Failure::of_resumable)?;
        if self.profile {
            console::say(census);
        }
        Ok(())
    }

    /// The advice that the analytic engine would take only so many `seconds`.
    fn other_engine(&self, path: &Path, plan: &Plan<BuildDetails>, seconds: f64) -> String {
        let mut command = format!("mtable build --engine analytic --to {}", self.to);
        let shard = self.shard.map(|Shard { index, count }| format!(" --shard {index}/{count}"));
        command.extend((self.from > 1).then(|| format!(" --from {}", self.from)));
        command.extend(self.dense_to.map(|n| format!(" --dense-to {n}")));
        command.extend(
            self.layout.map(|layout| format!(" --layout {layout}")).into_iter().chain(shard),
        );
        // The sieve's work may have the table's name by the time that this is read.
        let is_free = self.planning.dry_run && plan.resumes_after.is_none() && !self.force;
        let name = if is_free { path.into() } else { path.with_extension("analytic.mtab") };
        format!(
            "note: `{command} -o {}` would take about {}; that no event is missing is then an estimate",
            advice::quoted(&name),
            units::duration(seconds)
        )
    }

    /// What is not given is left unset, so that a table already there keeps its own.
    fn request(&self, path: &Path) -> Build {
        let build = Build::new(path, self.to).from(self.from);
        let build = self.layout.into_iter().fold(build, Build::layout);
        let build = self.dense_to.into_iter().fold(build, Build::dense_to);
        let build = self.stride.into_iter().fold(build, Build::stride);
        let build = self.engine.into_iter().fold(build, Build::engine);
        let build = if self.no_events { build.without_events() } else { build };
        let build = self.sums.iter().fold(build, Build::sums);
        let build = match self.shard {
            Some(Shard { index, count }) => build.shard(index, count),
            None => build,
        };
        if self.force { build.force() } else { build }
    }
}

fn describe(path: &Path, plan: &Plan<BuildDetails>, context: &Context) -> String {
    if plan.finished {
        let last = Table::open(path).map_or(plan.to, |table| *table.range().end());
        return format!("{} already holds {}..{last}", path.display(), plan.from);
    }
    let mut fields = vec![("table", path.display().to_string())];
    fields.extend(human::tiers(
        plan.from,
        plan.to,
        plan.dense_to,
        plan.layout,
        plan.stride,
        plan.engine,
    ));
    let is_analytic = plan.engine == RangeEngine::Analytic;
    if is_analytic && plan.dense_to < plan.to {
        let estimated =
            "exact; that none is missing will be an estimate, with a risk of at most 1e-6";
        fields.push((
            "events",
            if plan.has_events { estimated } else { "none past the dense tier" }.into(),
        ));
    }
    fields.extend(plan.resumes_after.map(|n| match is_analytic && n == plan.to {
        true => ("resumes", "with every value stored".into()),
        false => ("resumes", format!("after {n}")),
    }));
    let mut size = format!("about {}", units::size(plan.bytes));
    if plan.pending_bytes > 0 {
        let scratch = if is_analytic { "saved work" } else { "pending sums" };
        size += &format!(", and up to {} of {scratch} meanwhile", units::size(plan.pending_bytes));
    }
    fields.push(("size", size));
    planning::describe(fields, plan, context.cores())
}

fn describe_skim(folder: &Path, plan: &Plan<BuildDetails>, context: &Context) -> String {
    if plan.finished {
        return format!("there is nothing more to skim into {}", folder.display());
    }
    let size = format!("about {}", units::size(plan.pending_bytes));
    let fields = vec![("sums", folder.display().to_string()), ("size", size)];
    planning::describe(fields, plan, context.cores())
}
