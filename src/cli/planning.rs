//! The flags that every long command has, and its plan in words.

use std::time::Instant;

use mtable::{Plan, Profile};

use crate::human::{self, Field};
use crate::{number, progress, units};

/// The share of the work after which its own pace counts for as much as its plan, in the time left.
const TRUST: f64 = 0.1;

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

/// The work that a run did, and what it would have taken with a core for each thread.
pub fn describe_profile(profile: &Profile) -> String {
    let [path, work] = [profile.serial_path(), profile.work()].map(|time| time.as_secs_f64());
    human::summary(&[
        ("total work", format!("{work:.3} core-s")),
        ("serial path", format!("{path:.3} s")),
        ("speed-up", format!("{:.1}, modelled", work / path)),
    ])
}

/// Shows the progress of work that was `planned` to take so many seconds, and whose first steps are unlike
/// the rest. The time left starts as the plan's, and moves to what the work's own pace gives.
pub fn paced(planned: f64) -> impl Fn(f64) + Send + Sync {
    let began = Instant::now();
    move |done| {
        let taken = began.elapsed().as_secs_f64();
        progress::report(taken / (taken + time_left(planned, taken, done)).max(f64::MIN_POSITIVE));
    }
}

fn time_left(planned: f64, taken: f64, done: f64) -> f64 {
    (1.0 - done) * (taken + TRUST * planned) / (done + TRUST)
}

fn core_hours(hours: f64) -> String {
    match hours {
        ..0.01 => "under 0.01 core-hours".into(),
        ..10.0 => format!("about {hours:.2} core-hours"),
        _ => format!("about {hours:.0} core-hours"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_starts_as_the_plans_and_follows_the_work() {
        // The first thousandth has gone ten times as fast as was planned.
        assert!((9800.0..10_000.0).contains(&time_left(10_000.0, 1.0, 0.001)));
        // Half has taken twice as long.
        assert!((9000.0..10_000.0).contains(&time_left(10_000.0, 10_000.0, 0.5)));
    }
}
