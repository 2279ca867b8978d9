//! `mtable check`.

use mtable::{Check, MAX_ARGUMENT, Outcome, Verdict};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::report::Report;
use crate::{console, number};

/// Test a claimed M(X), or compute one and test that
///
/// Prints a row for each check: its name, then passed, failed or skipped, then the details. By
/// default it skips those that would take too long at X. A failure gives exit status 1.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mtable check 1e14
  mtable check 1e16 -3195437 --json
  mtable check 1e24 7189337839 --only known,explicit
  mtable check 1e25 --only s1,s2")]
pub struct Args {
    /// The argument, from 0 to 1e26
    #[arg(value_parser = number::parse)]
    x: u128,
    /// The claimed M(X)
    #[arg(value_parser = parse_value, allow_hyphen_values = true)]
    value: Option<i64>,
    /// Run just these, whatever they cost: known, engines, nearby, parity, explicit, recovered,
    /// s2, s1
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    only: Vec<Check>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Findings<'a> {
    x: u128,
    value: Option<i64>,
    checks: &'a [Outcome],
}

fn parse_value(text: &str) -> std::result::Result<i64, String> {
    // The parser has no negative results, so the sum starts from an offset.
    const OFFSET: u128 = 1 << 64;
    let sum = match number::parse(text) {
        Err(error) if error.cause == number::Cause::Negative => {
            let join = if text.trim_start().starts_with(['-', '−', '+']) { "" } else { "+" };
            let shifted = number::parse(&format!("{OFFSET}{join}{text}")).ok();
            shifted.map(|sum| sum as i128 - OFFSET as i128)
        }
        parsed => parsed.map_err(|error| error.to_string())?.try_into().ok(),
    };
    sum.and_then(|sum| sum.try_into().ok()).ok_or_else(|| "no value of M is that large".into())
}

impl Args {
    pub fn run(self, context: &Context) -> Result {
        let (x, options) = (self.x, &context.options);
        if x > MAX_ARGUMENT {
            return Err(Failure::refused(format_args!("{x} is past the limit of 1e26")));
        }
        let (format, names) = (context.text_format()?, ["check", "verdict", "detail"]);
        let report = (!self.json).then(|| Report::new(format, names)).transpose()?;
        let chosen = if self.only.is_empty() { Check::ALL } else { &self.only };
        let mut value = self.value;
        if value.is_none() && chosen.iter().any(|check| check.needs_value()) {
            let computed = mtable::mertens(x, options)?;
            context.note(format_args!("computed M({x}) = {computed}"));
            value = Some(computed);
        }

        let mut checks = Vec::new();
        let finished = chosen.iter().try_for_each(|check| -> Result {
            let outcome = match self.only.is_empty() {
                true => check.run_if_affordable(x, value.unwrap_or(0), options)?,
                false => check.run(x, value.unwrap_or(0), options)?,
            };
            let row = [check.to_string(), outcome.verdict.to_string(), outcome.detail.clone()];
            checks.push(outcome);
            Ok(report.as_ref().map_or(Ok(()), |report| report.write(row.map(Into::into)))?)
        });
        let finished = finished.and_then(|()| match self.json {
            true => Ok(console::print_json(&Findings { x, value, checks: &checks })?),
            false => Ok(()),
        });
        // A failed check outranks whatever stopped the rest.
        let failed = checks.iter().filter(|outcome| outcome.verdict == Verdict::Failed);
        match failed.map(|outcome| outcome.check.to_string()).collect::<Vec<_>>().join(", ") {
            names if names.is_empty() => finished,
            names => Err(Failure::failed(format_args!("these checks of M({x}) failed: {names}"))),
        }
    }
}
