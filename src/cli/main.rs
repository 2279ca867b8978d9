//! The `mtable` command: its arguments, and how it ends.

mod advice;
mod commands;
mod console;
mod context;
mod failure;
mod human;
mod input;
mod number;
mod pattern;
mod planning;
mod progress;
mod rows;
mod series;
mod signals;
#[path = "../base/units.rs"]
mod units;

use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Instant;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser};
use mtable::Profile;

use commands::Command;
use context::{Context, Globals};
use failure::{Failure, Result};

/// A database of the Mertens function M(n) = μ(1) + … + μ(n)
#[derive(Parser)]
#[command(
    name = "mtable",
    version = env!("MTABLE_VERSION"),
    after_help = "\
Examples:
  mtable build --to 1e10
  mtable get 7613644886
  mtable zeros --count
  mtable compute 1e16

Numbers are exact, and may be written as 7_613_644_886, 1e16, 2^64-1 or 1e15+1e9.
Every range includes both ends.

Exit status: 0 success; 1 a damaged or unreadable file, a failed check or an I/O error;
2 a request that cannot be served as asked; 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    globals: Globals,
}

fn main() -> ExitCode {
    let began = Instant::now();
    let Cli { command, globals } = match parse() {
        Ok(cli) => cli,
        Err(error) => return explain(&error),
    };
    let (timed, profile) = (globals.time, globals.profile.then(Profile::start));
    let result = Context::new(globals, command.planning())
        .and_then(|context| command.run(&context, Cli::command));
    progress::clear();
    if let Some(profile) = profile.filter(|_| result.is_ok()) {
        console::say(planning::describe_profile(&profile));
    }
    let status = result.map_or_else(Failure::report, |()| ExitCode::SUCCESS);
    if timed {
        console::say(format_args!("time: {:.3} s", began.elapsed().as_secs_f64()));
    }
    status
}

fn parse() -> std::result::Result<Cli, clap::Error> {
    // clap takes `-1000` for a number but `-2^15` for a flag. With a true minus sign it is neither.
    let with_minus = |text: String| {
        let respell = |argument: OsString| match argument == *text {
            true => text.replacen('-', "−", 1).into(),
            false => argument,
        };
        Cli::try_parse_from(std::env::args_os().map(respell)).ok()
    };
    Cli::try_parse().or_else(|error| {
        negative_argument(&error)
            .and_then(with_minus)
            .filter(|cli| matches!(cli.command, Command::Find(_)))
            .ok_or(error)
    })
}

/// Prints help, the version, or what is wrong with the arguments.
fn explain(error: &clap::Error) -> ExitCode {
    if let Some(text) = negative_argument(error) {
        return Failure::refused(number::Cause::Negative.of(&text)).report();
    }
    let printed: Result = error.print().map_err(Failure::from);
    match error.use_stderr() {
        true => ExitCode::from(failure::REFUSED),
        false => printed.map_or_else(Failure::report, |()| ExitCode::SUCCESS),
    }
}

/// The negative number that clap took for a flag, if that is its complaint.
fn negative_argument(error: &clap::Error) -> Option<String> {
    let flag = error.get(ContextKind::InvalidArg)?.to_string();
    let numeric = flag.strip_prefix('-')?.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let mut arguments = std::env::args_os().filter_map(|text| text.into_string().ok());
    let found = arguments.find(|text| text.starts_with(&flag));
    found.filter(|_| numeric && error.kind() == ErrorKind::UnknownArgument)
}
