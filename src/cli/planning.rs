//! The flags that every long command has, and its plan in words.

use mtable::QueryPlan;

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

/// What every plan ends with.
pub struct Cost {
    pub memory: u64,
    pub threads: usize,
    pub seconds: f64,
    pub core_hours: f64,
}

impl Cost {
    /// A plan of `fields` and then of this, for a run on so many `cores`.
    pub fn after(self, mut fields: Vec<Field>, cores: usize) -> String {
        let shared =
            if cores < self.threads { format!(", on only {cores} cores") } else { String::new() };
        fields.extend([
            ("memory", format!("about {}", units::size(self.memory))),
            ("threads", format!("{}{shared}", self.threads)),
            ("time", format!("about {}", units::duration(self.seconds))),
            ("work", core_hours(self.core_hours)),
        ]);
        human::summary(&fields)
    }
}

impl From<QueryPlan> for Cost {
    fn from(QueryPlan { memory, threads, seconds, core_hours, .. }: QueryPlan) -> Self {
        Self { memory, threads, seconds, core_hours }
    }
}

fn core_hours(hours: f64) -> String {
    match hours {
        ..0.01 => "under 0.01 core-hours".into(),
        ..10.0 => format!("about {hours:.2} core-hours"),
        _ => format!("about {hours:.0} core-hours"),
    }
}
