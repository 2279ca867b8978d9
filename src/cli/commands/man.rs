//! `mtable man`.

use std::io::Write;

use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::console::Stdout;
use crate::failure::Result;

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable man | man -l -
  mtable man > ~/.local/share/man/man1/mtable.1")]
pub struct Args {}

impl Args {
    /// One page holds every command, since references to pages of their own would lead nowhere.
    pub fn run(self, cli: clap::Command) -> Result {
        let mut out = Stdout::new();
        let man = Man::new(cli.clone());
        man.render_title(&mut out)?;
        man.render_name_section(&mut out)?;
        man.render_synopsis_section(&mut out)?;
        man.render_options_section(&mut out)?;

        let mut page = Roff::new();
        let usage = cli.get_after_help().map(ToString::to_string).unwrap_or_default();
        verbatim(page.control("SH", ["USAGE"]), &usage).control("SH", ["COMMANDS"]);
        for command in cli.get_subcommands() {
            let name = format!("mtable {}", command.get_name());
            let mut command = command.clone().bin_name(&name).disable_help_flag(true);
            let help = command.render_long_help().to_string();
            verbatim(page.control("SS", [name.as_str()]), &help);
        }
        verbatim(page.control("SH", ["NOTICE"]), include_str!("../../../NOTICE"));
        Ok(out.write_all(page.render().as_bytes())?)
    }
}

/// Keeps the lines of `text` apart, and each one's indent where it wraps.
fn verbatim<'a>(page: &'a mut Roff, text: &str) -> &'a mut Roff {
    for line in text.lines() {
        let words = line.trim_start();
        let indent = format!("+{}n", line.len() - words.len());
        page.control("in", [indent.as_str()]).text([roman(words)]).control("in", []);
    }
    page
}
