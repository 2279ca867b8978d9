//! Joining ranges that lie so near each other that one pass over both costs less than starting twice.

use std::ops::Range;

/// Consecutive ranges that share a pass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Joined {
    /// From the start of the first to the furthest end.
    pub range: Range<u128>,
    /// Their places among all the ranges.
    pub members: Range<usize>,
}

/// How far a pass may go to take in one more range.
pub(crate) struct Reach {
    /// The widest gap that it crosses, which is about as long as its set-up.
    pub gap: u128,
    /// The most that it covers in all.
    pub longest: u128,
}

impl Reach {
    /// Whether a pass over `range` takes in `next`, which starts no earlier.
    pub(crate) fn joins(&self, range: &Range<u128>, next: &Range<u128>) -> bool {
        next.start.saturating_sub(range.end) <= self.gap && next.end - range.start <= self.longest
    }
}

/// Groups ranges, which come with their places and in rising order. `reach` is asked about the start of
/// each range but the first of all.
pub(crate) fn join(
    ranges: impl IntoIterator<Item = (usize, Range<u128>)>,
    reach: impl Fn(u128) -> Reach,
) -> impl Iterator<Item = Joined> {
    let mut ranges = ranges.into_iter().peekable();
    std::iter::from_fn(move || {
        let (first, mut range) = ranges.next()?;
        let mut members = first..first + 1;
        while let Some((place, next)) =
            ranges.next_if(|(_, next)| reach(next.start).joins(&range, next))
        {
            (range.end, members.end) = (range.end.max(next.end), place + 1);
        }
        Some(Joined { range, members })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_join_across_a_short_gap_until_they_are_too_long() {
        let ranges = [0..9, 2..5, 12..20, 24..25, 26..50, 50..60].into_iter().enumerate();
        let joined =
            join(ranges, |_| Reach { gap: 3, longest: 30 }).map(|it| (it.range, it.members));
        assert!(joined.eq([(0..20, 0..3), (24..50, 3..5), (50..60, 5..6)]));
    }
}
