//! Taking values on trust, unless they can be seen at once to be wrong.

use std::collections::BTreeMap;

use super::context::Context;
use super::estimate::{self, Estimate};
use super::known::Known;
use super::point::Point;
use super::values::one;
use crate::base::error::{Error, Result};
use crate::cost::costs;
use crate::engine::check_argument;

/// The standard errors over √n of the estimates that a value is compared with, each with how many of them it may be
/// off by. A value that is further off goes on to the next, and after the last is refused. A right value needs the
/// second with a chance of 0.003, and is refused with one of 2e-9.
const ESTIMATES: [(f64, f64); 2] =
    [(Estimate::USUAL_ERROR, 3.0), (Estimate::USUAL_ERROR / 4.0, 6.0)];

/// What is known once `values` are added to those that were given before.
pub(super) fn trusted(context: &Context, values: &[(u128, i64)]) -> Result<Known> {
    let mut given = BTreeMap::clone(&context.known.given);
    for &(n, value) in values {
        check_argument(n)?;
        let refuse = |cause: std::fmt::Arguments| {
            Err(Error::refused(format_args!("the known value M({n}) = {value} {cause}")))
        };
        if u128::from(value.unsigned_abs()) > n.isqrt() {
            return refuse(format_args!("is not credible, since its size is more than √{n}"));
        }
        if let Some(other) = given.insert(n, value).filter(|&other| other != value) {
            return refuse(format_args!("disagrees with M({n}) = {other}, which is given too"));
        }
        if let Some((table, n)) = context.holder(n)
            && let stored = table.get(n)?
            && stored != value
        {
            return refuse(format_args!("contradicts the table, which has {stored}"));
        }
    }
    link(context, &given)?;
    compare_with_estimates(context, values)?;
    if let [(n, value), rest @ ..] = values {
        let more =
            if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        context.options.warn(format_args!(
            "taking the known M({n}) = {value}{more} on trust: the answers are right only if that is"
        ));
    }
    Ok(Known::new(given))
}

/// Compares each given value with its neighbours, among them 0 and the table's ends: by sieving between them if
/// that is brief, and else by their distance.
fn link(context: &Context, given: &BTreeMap<u128, i64>) -> Result<()> {
    let outside = given.iter().filter(|&(&n, _)| context.holder(n).is_none());
    let given = outside.map(|(&n, &value)| (Point { n, value }, true));
    let mut all: Vec<_> = one::fixed(context).map(|point| (point, false)).chain(given).collect();
    all.sort_by_key(|(point, _)| point.n);
    let (context, mut spent) = (&context.silent(), 0.0);
    for pair in all.windows(2).filter(|pair| pair[0].1 || pair[1].1) {
        let [(from, _), (to, _)] = [pair[0], pair[1]];
        let seconds = one::sum_price(context, from.n, to.n)?.core_seconds;
        let cause = if u128::from(from.value.abs_diff(to.value)) > to.n - from.n {
            "M moves by at most 1 from each n to the next".into()
        } else if seconds < costs::BRIEF_LINK && spent < costs::WORTH_A_TRIAL {
            spent += seconds;
            match from.value + one::sum(context, from.n, to.n)? {
                value if value == to.value => continue,
                value => format!("sieving from the first gives {value} for the second"),
            }
        } else {
            continue;
        };
        return Err(Error::refused(format_args!(
            "the known values M({}) = {} and M({}) = {} disagree: {cause}",
            from.n, from.value, to.n, to.value
        )));
    }
    Ok(())
}

/// Refuses a value that is far from its estimate, as one with a dropped sign or a lost digit is.
fn compare_with_estimates(context: &Context, values: &[(u128, i64)]) -> Result<()> {
    let context = &Context { is_lenient: true, ..context.aside() };
    let is_untested = |&&(n, _): &&(u128, i64)| n > 0 && context.holder(n).is_none();
    let mut doubted: Vec<_> = values.iter().filter(is_untested).map(|&it| (it, None)).collect();
    for (error, most) in ESTIMATES {
        let arguments: Vec<u128> = doubted.iter().map(|&((n, _), _)| n).collect();
        let estimates = (estimate::work(context, &arguments, error)?.run)(context)?;
        let pairs = doubted.into_iter().map(|(given, _)| given).zip(estimates);
        let far =
            pairs.filter(|&((_, value), it)| (value as f64 - it.value).abs() > most * it.error);
        doubted = far.map(|(given, estimate)| (given, Some(estimate))).collect();
    }
    let Some(&((n, value), Some(estimate))) = doubted.first() else { return Ok(()) };
    Err(Error::refused(format_args!(
        "the known value M({n}) = {value} is far from the estimate of {:.4e} ± {:.1e}; check its sign and its digits",
        estimate.value, estimate.error
    )))
}
