//! The greatest record of the ratio in each excursion.

use super::find;
use crate::base::error::Result;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::list::List;
use crate::query::point::Point;
use crate::query::route::scan::Which;

/// An n, and M(n).
type Row = (u128, i64);

/// The last of `records` before each zero of M, and the last of all. Each must be further from 0 than all before
/// it of its sign.
pub(crate) fn summits<'a>(context: &Context<'a>, mut records: List<'a, Row>) -> List<'a, Row> {
    let (context, mut held) = (context.aside(), None);
    List::new(move |ready| {
        let next = records.next().transpose()?;
        if let Some(record) = std::mem::replace(&mut held, next)
            && next.map_or(Ok(true), |next| has_zero_between(&context, record, next))?
        {
            ready.push_back(record);
        }
        Ok(next.is_some())
    })
}

/// Whether M is 0 anywhere between two points, at neither of which it is.
fn has_zero_between(context: &Context, (after, before): Row, (last, value): Row) -> Result<bool> {
    // M moves by 1 at most, so it cannot change its sign without a zero, or reach one quickly from afar.
    if before.signum() != value.signum() {
        return Ok(true);
    } else if last - after < (before.unsigned_abs() + value.unsigned_abs()).into() {
        return Ok(false);
    }
    let context = &context.aside();
    context.known.anchor(Point { n: after, value: before });
    Ok(find::one(context, 0, Which::First, Interval::between(after..last))?.is_some())
}
