//! `mtable check`.

use mtable::{Check, Compute, Conclusion, Outcome, Verdict, check_argument};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::rows::Cell::Text;
use crate::{console, number, units};

/// Test a claimed M(X), or compute one and test that
///
/// Prints a row for each check: its name, then passed, failed or skipped, then the details. By
/// default it skips those that would take too long at X. A failure gives exit status 1.
///
/// The verdict ends standard error: exact (a published value or an exact recomputation agrees),
/// plausible (only checks that prove less ran), wrong or untested.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable check 1e14
  mtable check 1e16 -3195437 --strict --json
  mtable check 1e24 7189337839 --only known,explicit
  mtable check 1e25 --only s1,s2")]
pub struct Args {
    /// The argument, from 0 to 1e26
    #[arg(value_parser = number::parse)]
    x: u128,
    /// The claimed M(X)
    #[arg(value_parser = number::parse_i64, allow_hyphen_values = true)]
    value: Option<i64>,
    /// Run just these, whatever they cost: known, engines, nearby, parity, explicit, recovered,
    /// s2, s1, analytic, estimate
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    only: Vec<Check>,
    /// Exit with status 2 unless an exact check ran
    #[arg(long)]
    strict: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Findings<'a> {
    x: u128,
    value: Option<i64>,
    checks: &'a [Outcome],
    verdict: Conclusion,
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (x, options) = (self.x, &context.options);
        check_argument(x)?;
        let names = ["check", "verdict", "detail"];
        let mut rows = (!self.json).then(|| context.report(&names)).transpose()?;
        if self.json {
            context.ignore_format("--json prints one object");
        }
        let chosen = if self.only.is_empty() { &Check::defaults(x)? } else { &self.only };
        let must_compute = self.value.is_none() && chosen.iter().any(|check| check.needs_value());
        self.foretell(context, chosen, must_compute)?;
        let mut value = self.value;
        if must_compute {
            let computed = mtable::mertens(x, options)?;
            context.note(format_args!("computed M({x}) = {computed}"));
            value = Some(computed);
        }

        let mut checks = Vec::new();
        let finished = chosen.iter().try_for_each(|check| -> Result {
            let mut outcome = match self.only.is_empty() {
                true => check.run_if_affordable(x, value.unwrap_or(0), options)?,
                false => check.run(x, value.unwrap_or(0), options)?,
            };
            if outcome.detail.starts_with("it would take about") {
                outcome.detail += &format!("; ask for it with --only {check}");
            }
            let row = [check.to_string(), outcome.verdict.to_string(), outcome.detail.clone()];
            checks.push(outcome);
            let cells = row.each_ref().map(|text| Text(text));
            Ok(rows.iter_mut().try_for_each(|rows| rows.write_cells(&cells))?)
        });
        let verdict = Conclusion::of(&checks);
        let finished = finished.and_then(|()| match self.json {
            true => Ok(console::print_json(&Findings { x, value, checks: &checks, verdict })?),
            false => Ok(()),
        });
        self.conclude(context, &checks, finished)
    }

    /// Says first if all the work will be long.
    fn foretell(&self, context: &Context, chosen: &[Check], must_compute: bool) -> Result {
        let (x, options, mut seconds) = (self.x, &context.options, 0.0);
        for check in chosen {
            if !self.only.is_empty() || check.is_affordable(x, options)? {
                seconds += check.seconds(x, options)?;
            }
        }
        if !must_compute {
            context.foretell(format_args!("checking M({x})"), seconds);
            return Ok(());
        }
        seconds += Compute::new(x).core_seconds()? / context.cores() as f64;
        if context.foretell(format_args!("computing and checking M({x})"), seconds) {
            context.note(format_args!(
                "note: `check` saves no work; `mtable compute {x} --checkpoint FILE` does, and \
                 gives a VALUE to check"
            ));
        }
        Ok(())
    }

    /// Gives the verdict, as the last word on standard error, and the exit status.
    fn conclude(&self, context: &Context, checks: &[Outcome], finished: Result) -> Result {
        let (x, verdict) = (self.x, Conclusion::of(checks));
        let last_line = format!("verdict: {verdict}");
        // A failed check outranks whatever stopped the rest.
        if verdict == Conclusion::Wrong {
            let failed = checks.iter().filter(|outcome| outcome.verdict == Verdict::Failed);
            let names: Vec<_> = failed.map(|outcome| outcome.check.to_string()).collect();
            let names = names.join(", ");
            return Err(Failure::failed(format_args!(
                "these checks of M({x}) failed: {names}\n{last_line}"
            )));
        }
        // So does --strict, which a closed pipe must not satisfy.
        if self.strict && verdict != Conclusion::Exact {
            finished.map_err(|failure| Failure::refused(format_args!("{failure}\n{last_line}")))?;
            let time = units::duration(Check::Nearby.seconds(x, &context.options)?);
            return Err(Failure::refused(format_args!(
                "no exact check of M({x}) ran; --only nearby is one, and should take about \
                 {time}\n{last_line}"
            )));
        }
        finished?;
        if verdict == Conclusion::Untested {
            context.warn(format_args!("no check that ran looks at the value of M({x})"));
        }
        console::say(last_line);
        Ok(())
    }
}
