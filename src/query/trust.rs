//! Taking values on trust, unless they can be seen at once to be wrong.

use std::collections::BTreeMap;

use super::context::Context;
use super::known::Known;
use super::point::Point;
use super::route;
use crate::base::error::{Error, Result};
use crate::cost::costs;
use crate::engine::check_argument;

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
    let mut all: Vec<_> = route::fixed(context).map(|point| (point, false)).chain(given).collect();
    all.sort_by_key(|(point, _)| point.n);
    let (context, mut spent) = (&context.silent(), 0.0);
    for pair in all.windows(2).filter(|pair| pair[0].1 || pair[1].1) {
        let [(from, _), (to, _)] = [pair[0], pair[1]];
        let seconds = route::sum_price(context, from.n, to.n)?.core_seconds;
        let cause = if u128::from(from.value.abs_diff(to.value)) > to.n - from.n {
            "M moves by at most 1 from each n to the next".into()
        } else if seconds < costs::BRIEF_LINK && spent < costs::WORTH_A_TRIAL {
            spent += seconds;
            match from.value + route::sum(context, from.n, to.n)? {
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
