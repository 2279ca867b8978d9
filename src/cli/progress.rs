//! Progress on standard error: a bar on a terminal, and an occasional plain line in a log.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::units;

/// Work shorter than this shows nothing.
const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);
/// The gap between a log's lines grows with the work, between these bounds.
const LOG_GAPS: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(600)];
/// Threads may report a little out of order. A fall of more than this begins a new stage.
const RESTART: f64 = 0.1;
const BAR_STEPS: u64 = 10_000;

/// There is one standard error, so there is one meter.
static METER: Mutex<Option<Meter>> = Mutex::new(None);

/// What the work last said that it was doing. It outlasts the meter, which a row of output clears.
static PHASE: Mutex<String> = Mutex::new(String::new());

struct Meter {
    began: Instant,
    due: Instant,
    pace: Pace,
    bar: Option<ProgressBar>,
}

/// The rate of the present stage. Its first report is the baseline, so that what an earlier run did
/// is not taken for speed.
struct Pace {
    since: Instant,
    baseline: f64,
    done: f64,
}

impl Pace {
    fn new(now: Instant, done: f64) -> Self {
        Self { since: now, baseline: done, done }
    }

    fn advance(&mut self, now: Instant, done: f64) {
        if done < self.done - RESTART {
            *self = Self::new(now, done);
        }
        self.done = self.done.max(done);
    }

    fn describe(&self, now: Instant) -> String {
        let (percent, gained) = ((self.done * 1000.0).floor() / 10.0, self.done - self.baseline);
        if gained <= 0.0 {
            return format!("{percent:.1}% done");
        }
        let left = (now - self.since).as_secs_f64() * (1.0 - self.done) / gained;
        format!("{percent:.1}% done, ETA {}", units::duration(left))
    }
}

impl Meter {
    fn show(&mut self, now: Instant) {
        let (pace, phase) =
            (self.pace.describe(now), PHASE.lock().unwrap_or_else(PoisonError::into_inner));
        let text = if phase.is_empty() { pace } else { format!("{pace} ({phase})") };
        if io::stderr().is_terminal() {
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{wide_bar} {msg:56}");
                ProgressBar::new(BAR_STEPS).with_style(style.expect("the template is valid"))
            });
            bar.set_message(text);
            bar.set_position((self.pace.done * BAR_STEPS as f64) as u64);
            self.due = now + REDRAW;
        } else {
            let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
            self.due = now + (now - self.began).clamp(LOG_GAPS[0], LOG_GAPS[1]);
        }
    }
}

/// Takes the share of the work that is done, from any thread.
pub fn report(done: f64) {
    let mut meter = METER.lock().unwrap_or_else(PoisonError::into_inner);
    let now = Instant::now();
    let meter = meter.get_or_insert_with(|| Meter {
        began: now,
        due: now + DELAY,
        pace: Pace::new(now, done),
        bar: None,
    });
    meter.pace.advance(now, done);
    if now >= meter.due {
        meter.show(now);
    }
}

/// Takes the name of what the work is doing from now on.
pub fn name_phase(name: &str) {
    name.clone_into(&mut PHASE.lock().unwrap_or_else(PoisonError::into_inner));
}

/// Removes the bar. The next report begins new work.
pub fn clear() {
    let meter = METER.lock().unwrap_or_else(PoisonError::into_inner).take();
    if let Some(bar) = meter.and_then(|meter| meter.bar) {
        bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_eta_counts_only_this_run_of_this_stage() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let mut pace = Pace::new(at(0), 0.5);
        assert_eq!(pace.describe(at(1)), "50.0% done");
        pace.advance(at(20), 0.75);
        pace.advance(at(20), 0.74);
        assert_eq!(pace.describe(at(20)), "75.0% done, ETA 20 s");
        pace.advance(at(40), 0.0);
        pace.advance(at(50), 0.25);
        assert_eq!(pace.describe(at(50)), "25.0% done, ETA 30 s");
    }
}
