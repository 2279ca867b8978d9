//! The peak of each excursion, by a scan.

use mtable_format::events::Tracker;

use super::find;
use crate::base::error::Result;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::list::List;
use crate::query::opening::piece::Piece;
use crate::query::point::Point;
use crate::query::route::scan::{Scan, Which};
use crate::query::sources::source::Wants;
use crate::query::values::one;
use crate::sieve::EventFinder;

/// The fewest integers that a look back takes in at once.
const LEAST_LOOK: u128 = 1 << 16;

/// What is known of the excursion that is open just before a scan.
#[derive(Clone, Copy)]
pub(crate) enum Before {
    /// This is its peak so far, which has M = 0 if there is none.
    Peak(Point),
    /// Nothing. The scan starts after this n.
    Unknown(u128),
}

/// Gives `sink`, in order, the zeros of the next round and at least the peak of each excursion there.
/// It opens the parts that it `wants`, and returns whether any of the range is left.
pub(crate) fn zeros_and_peaks(
    context: &Context,
    scan: &mut Scan,
    wants: Wants,
    mut sink: impl FnMut(Point) + Send,
) -> Result<bool> {
    let look = |piece: &Piece| {
        let (mut points, without_records) = (Vec::new(), Tracker::new(i64::MIN, i64::MAX));
        let mut finder = EventFinder::new(without_records, &mut points);
        piece.blocks(piece.interval, |view| view.block.show(&mut finder))?;
        finder.finish();
        let origin = piece.origin();
        Ok(points.into_iter().map(|point| Point::past(origin, point)).collect())
    };
    scan.round(context, wants, look, |points: Vec<Point>| points.into_iter().for_each(&mut sink))
}

/// The peak of each excursion that a zero of `scan` ends. That of the first is left out if it lies before the scan, and
/// is not given.
pub(crate) fn list(context: Context<'_>, mut scan: Scan, before: Before) -> List<'_, (u128, i64)> {
    let (mut peak, mut unseen) = match before {
        Before::Peak(peak) => (peak, None),
        Before::Unknown(n) => (Point::default(), Some(n)),
    };
    List::new(move |ready| {
        let mut ended = Vec::new();
        let is_left = zeros_and_peaks(&context, &mut scan, &|_| true, |point| {
            if point.value == 0 {
                ended.push(std::mem::take(&mut peak));
            } else if point.value.abs() > peak.value.abs() {
                peak = point;
            }
        })?;
        if let Some(after) = unseen.take_if(|_| !ended.is_empty())
            && is_matched_earlier(&context, ended[0], after)?
        {
            ended[0].value = 0;
        }
        ready.extend(ended.into_iter().filter(|peak| peak.value != 0).map(Point::pair));
        Ok(is_left)
    })
}

/// Whether M gets as far as `peak` up to the n `after`, in the same excursion.
///
/// M moves by 1 at most. So going back from there it meets either that value or 0 first, after about value²
/// integers. That is how long it took to get from the peak to its zero, so this costs about what that did.
fn is_matched_earlier(context: &Context, peak: Point, mut after: u128) -> Result<bool> {
    let (start, size) = (one::start_value(&context.silent(), after)?, peak.value.abs());
    if start * peak.value.signum() <= 0 || start.abs() >= size {
        return Ok(start * peak.value.signum() > 0);
    }
    let (context, mut len) = (context.aside(), LEAST_LOOK.max((size as u128).pow(2)));
    context.known.anchor(Point { n: after, value: start });
    while after > 0 {
        let part = Interval::between(after.saturating_sub(len)..after);
        (after, len) = (part.first - 1, 2 * len);
        context.known.anchor(Point { n: after, value: one::start_value(&context, after)? });
        let [zero, level] = [0, peak.value].map(|it| find::one(&context, it, Which::Last, part));
        let (zero, level) = (zero?, level?);
        if zero.or(level).is_some() {
            return Ok(level > zero);
        }
    }
    Ok(false)
}
