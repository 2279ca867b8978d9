//! A claimed M(x) against its estimate, which tests its leading digits.

use super::verdict::Finding;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::query::{Estimate, Query};

/// The threshold, in standard errors. If the error is Gaussian, a true value fails with a chance of 10^-15.
const ERRORS_ALLOWED: f64 = 8.0;

/// Below this x, a window holds too few integers for the error to be near Gaussian.
const MIN_X: u128 = 10_000_000;

pub(super) fn check(x: u128, value: i64, options: &Options) -> Result<Finding> {
    if x < MIN_X {
        return Ok(Finding::skipped(format!("an estimate tells too little below {MIN_X}")));
    }
    let Estimate { value: estimate, error } =
        Query::new(options).estimates(&[x], Estimate::USUAL_ERROR)?[0];
    let away = (value as f64 - estimate) / error;
    let detail = format!(
        "the estimate is {estimate:.4e}, with a standard error of {error:.1e}; the claim is {away:+.1} errors away, and {ERRORS_ALLOWED} are allowed"
    );
    Ok(Finding::new(away.abs() <= ERRORS_ALLOWED, detail))
}
