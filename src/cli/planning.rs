//! The flags that every long command has, and its plan in words.

use mtable::Plan;

use crate::human::{self, Field};
use crate::{number, units};

#[derive(Clone, Copy, Default, clap::Args)]
pub struct Planning {
    /// Use at most this much memory, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = number::parse_size)]
    pub max_memory: Option<u64>,
    /// Print the plan and stop. It takes -t and --max-memory as given, even past this machine
    #[arg(long)]
    pub dry_run: bool,
    /// Give that plan as JSON, on standard output
    #[arg(long, requires = "dry_run")]
    pub json: bool,
}

/// A summary of `fields`, and then of the time and memory of `plan` on so many `cores`.
pub fn describe<D>(mut fields: Vec<Field>, plan: &Plan<D>, cores: usize) -> String {
    let shared =
        if cores < plan.threads { format!(", on only {cores} cores") } else { String::new() };
    fields.extend([
        ("memory", format!("about {}", units::size(plan.memory))),
        ("threads", format!("{}{shared}", plan.threads)),
        ("time", format!("about {}", units::duration(plan.seconds))),
        ("work", core_hours(plan.core_hours)),
    ]);
    human::summary(&fields)
}

fn core_hours(hours: f64) -> String {
    match hours {
        ..0.01 => "under 0.01 core-hours".into(),
        ..10.0 => format!("about {hours:.2} core-hours"),
        _ => format!("about {hours:.0} core-hours"),
    }
}
