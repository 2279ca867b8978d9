//! One file a command.

mod arguments;
mod ask;
mod bound;
mod build;
mod check;
mod completions;
mod compute;
mod enclose;
mod estimate;
mod extrema;
mod find;
mod get;
mod info;
mod man;
mod merge;
mod minmax;
mod plot;
mod question;
mod quotients;
mod range;
mod repair;
mod sieve;
mod stats;
mod verify;
mod zeros;

use crate::context::Context;
use crate::failure::Result;
use crate::planning::Planning;

#[derive(clap::Subcommand)]
pub enum Command {
    Build(build::Args),
    Get(get::Args),
    Estimate(estimate::Args),
    Range(range::Args),
    Zeros(zeros::Args),
    Extrema(extrema::Args),
    Minmax(minmax::Args),
    Find(find::Args),
    Stats(stats::Args),
    Bound(bound::Args),
    Enclose(enclose::Args),
    Quotients(quotients::Args),
    Info(info::Args),
    Verify(verify::Args),
    Repair(repair::Args),
    Sieve(sieve::Args),
    Compute(compute::Args),
    Check(check::Args),
    Merge(merge::Args),
    Plot(plot::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    /// Its flags for plans and memory, if it has them.
    pub fn planning(&self) -> Planning {
        match self {
            Self::Build(args) => args.planning,
            Self::Get(args) => args.planning,
            Self::Estimate(args) => args.planning,
            Self::Range(args) => args.ends.planning,
            Self::Zeros(args) => args.planning,
            Self::Extrema(args) => args.planning,
            Self::Minmax(args) => args.planning,
            Self::Find(args) => args.planning,
            Self::Stats(args) => args.planning,
            Self::Bound(args) => args.planning,
            Self::Enclose(args) => args.planning,
            Self::Quotients(args) => args.planning,
            Self::Sieve(args) => args.ends.planning,
            Self::Compute(args) => args.planning,
            Self::Plot(args) => args.planning,
            _ => Planning::default(),
        }
    }

    /// `grammar` makes the whole program's arguments, for the commands that describe them.
    pub fn run(self, context: &Context, grammar: fn() -> clap::Command) -> Result {
        if !matches!(self, Self::Range(_) | Self::Quotients(_)) {
            context.text_format()?;
        }
        if let Self::Build(_) | Self::Plot(_) | Self::Completions(_) | Self::Man(_) = self {
            context.ignore_format("this command prints no rows");
        }
        match self {
            Self::Build(args) => args.run(context),
            Self::Get(args) => args.run(context),
            Self::Estimate(args) => args.run(context),
            Self::Range(args) => args.run(context),
            Self::Zeros(args) => args.run(context),
            Self::Extrema(args) => args.run(context),
            Self::Minmax(args) => args.run(context),
            Self::Find(args) => args.run(context),
            Self::Stats(args) => args.run(context),
            Self::Bound(args) => args.run(context),
            Self::Enclose(args) => args.run(context),
            Self::Quotients(args) => args.run(context),
            Self::Info(args) => args.run(context),
            Self::Verify(args) => args.run(context),
            Self::Repair(args) => args.run(context),
            Self::Sieve(args) => args.run(context),
            Self::Compute(args) => args.run(context),
            Self::Check(args) => args.run(context),
            Self::Merge(args) => args.run(context),
            Self::Plot(args) => args.run(context),
            Self::Completions(args) => args.run(grammar()),
            Self::Man(args) => args.run(grammar()),
        }
    }
}
