//! `mtable completions`.

use std::io::Write;

use clap::builder::{PossibleValuesParser, ValueParser};
use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;
use mtable::Check;

use crate::console::Stdout;
use crate::failure::Result;

/// Print a script that completes mtable's arguments in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable completions bash > ~/.local/share/bash-completion/completions/mtable
  mtable completions fish > ~/.config/fish/completions/mtable.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self, cli: Command) -> Result {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut hinted(cli), "mtable", &mut script);
        Ok(Stdout::new().write_all(&script)?)
    }
}

fn hinted(command: Command) -> Command {
    command.mut_args(hint).mut_subcommands(hinted)
}

/// Gives an argument the words that the library parses for it, and offers files only for a path.
fn hint(argument: Arg) -> Arg {
    let words: Vec<&str> = match argument.get_id().as_str() {
        "kernel" => vec!["auto", "portable", "avx2", "avx512", "neon"],
        "layout" => vec!["packed", "direct", "zstd"],
        "dense_to" => vec!["all", "0"],
        "only" => Check::ALL.iter().map(|check| &*check.to_string().leak()).collect(),
        _ if !argument.get_action().takes_values() => return argument,
        _ if argument.get_value_parser().type_id() == ValueParser::path_buf().type_id() => {
            return argument.value_hint(ValueHint::FilePath);
        }
        _ => return argument.value_hint(ValueHint::Other),
    };
    argument.value_parser(PossibleValuesParser::new(words))
}
