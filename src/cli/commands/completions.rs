//! `mtable completions`.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::Cli;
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
    pub fn run(self) -> Result {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "mtable", &mut script);
        Ok(Stdout::new().write_all(&script)?)
    }
}
