//! The one place where a range is cut into parts, and each is given a source.

use crate::base::error::{Error, ErrorKind, Result};
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::methods::Method;
use crate::query::sources::enclosure::Enclosures;
use crate::query::sources::sieve::Sieving;
use crate::query::sources::smooth::Smooth;
use crate::query::sources::source::{Search, Source, Step};
use crate::query::sources::table::Envelope;
use crate::query::sources::unread::Unread;

/// Each takes what it can serve of what those before it have left.
const SOURCES: [&dyn Source; 5] = [&Unread, &Envelope, &Smooth, &Enclosures, &Sieving];

/// Consecutive parts of a route that have one source.
pub(crate) struct Leg {
    /// The place of that source in [`SOURCES`]. The earlier it is, the less its bounds cost.
    pub rank: usize,
    pub parts: Vec<Interval>,
}

impl Leg {
    pub(crate) fn method(&self) -> Method {
        SOURCES[self.rank].method()
    }

    /// Its first steps, in order.
    pub(crate) fn start(&self, context: &Context, search: Search) -> Result<Vec<Step>> {
        self.parts.iter().for_each(|&part| context.methods.note(part, self.method()));
        let steps = SOURCES[self.rank].start(context, &self.parts, search)?;
        check_order(&steps, Interval::hull(&self.parts)).map(|()| steps)
    }
}

/// The legs, in order, that cover some rising `ranges`.
pub(crate) fn route(context: &Context, ranges: &[Interval]) -> Result<Vec<Leg>> {
    let (mut left, mut parts) = (ranges.to_vec(), Vec::new());
    for (rank, source) in SOURCES.iter().enumerate() {
        for range in std::mem::take(&mut left) {
            let served = source.serves(context, range);
            left.extend(range.without(&served));
            parts.extend(served.into_iter().map(|part| (part, rank)));
        }
    }
    parts.sort_unstable();
    check_cover(parts.iter().map(|&(part, _)| part), ranges)?;
    let leg = |run: &[(Interval, usize)]| Leg {
        rank: run[0].1,
        parts: run.iter().map(|&(part, _)| part).collect(),
    };
    Ok(parts.chunk_by(|one, next| one.1 == next.1).map(leg).collect())
}

/// Fails unless `parts`, in their order, tile each of `ranges` in turn.
fn check_cover(mut parts: impl Iterator<Item = Interval>, ranges: &[Interval]) -> Result<()> {
    for range in ranges {
        let mut next = range.first;
        while next <= range.last {
            let part = parts.next().filter(|part| part.first == next && part.last <= range.last);
            next = part.ok_or_else(|| misrouted(next))?.last + 1;
        }
    }
    parts.next().map_or(Ok(()), |extra| Err(misrouted(extra.first)))
}

/// Fails unless `steps` rise, with no overlap, and lie within `hull`.
pub(crate) fn check_order(steps: &[Step], hull: Interval) -> Result<()> {
    let mut next = hull.first;
    for Interval { first, last } in steps.iter().map(Step::hull) {
        if first < next || last < first || last > hull.last {
            return Err(misrouted(first));
        }
        next = last + 1;
    }
    Ok(())
}

fn misrouted(n: u128) -> Error {
    let message = format_args!(
        "the parts of the range do not fit together at n = {n}, so there is no answer; this is a fault in mtable"
    );
    Error::new(ErrorKind::Damaged, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn intervals(ends: &[(u128, u128)]) -> Vec<Interval> {
        ends.iter().map(|&(first, last)| Interval { first, last }).collect()
    }

    #[test]
    fn parts_that_leave_a_gap_overlap_or_are_out_of_order_are_an_error() {
        let ranges = intervals(&[(1, 9), (20, 29)]);
        let covers = |ends| check_cover(intervals(ends).into_iter(), &ranges).is_ok();
        assert!(covers(&[(1, 4), (5, 9), (20, 29)]));
        assert!(!covers(&[(1, 4), (6, 9), (20, 29)]) && !covers(&[(1, 5), (5, 9), (20, 29)]));
        assert!(!covers(&[(5, 9), (1, 4), (20, 29)]) && !covers(&[(1, 29)]));
        assert!(!covers(&[(1, 9)]) && !covers(&[(1, 9), (20, 29), (30, 31)]));

        let is_ordered = |ends| {
            let steps: Vec<_> = intervals(ends).into_iter().map(Step::Open).collect();
            check_order(&steps, ranges[1]).is_ok()
        };
        assert!(is_ordered(&[(21, 22), (25, 29)]) && is_ordered(&[]));
        assert!(!is_ordered(&[(25, 29), (21, 22)]) && !is_ordered(&[(21, 25), (25, 29)]));
        assert!(!is_ordered(&[(19, 22)]) && !is_ordered(&[(25, 30)]));
    }
}
