//! What a question is after, and so which spans cannot matter to it.
//!
//! M gets about as far as any rough value, somewhere in that value's window. That gives the levels which an
//! extreme, a record or a peak must reach.

use super::spans::Span;
use crate::query::best::Measure;
use crate::query::interval::Interval;
use crate::query::point::real;
use crate::query::regions::{BoundedPart, Wants};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::query) enum Goal {
    /// Each n of the cells that the question wants, or only the first or the last of them.
    Every,
    First,
    Last,
    /// The least and the greatest point of each of its ranges.
    Extremes(Measure),
    /// Each point that is below or above all before it.
    Records(Measure),
    /// Each zero, and the peak of each excursion that ends with one.
    Peaks,
}

impl Goal {
    fn measure(self) -> Measure {
        match self {
            Self::Extremes(measure) | Self::Records(measure) => measure,
            _ => Measure::Value,
        }
    }

    /// Whether a few dozen spans stay open however fine they are. Otherwise their number grows as the root of
    /// their fineness, as does that of the spans in which a Brownian path has a zero.
    pub(super) fn is_narrow(self) -> bool {
        matches!(self, Self::First | Self::Last | Self::Extremes(_))
    }

    /// Whether `span` can reach its levels.
    pub(super) fn is_open_to(self, span: &Span) -> bool {
        let scale = self.measure().scale(span.interval.first);
        span.low as f64 / scale <= span.levels[0] || span.high as f64 / scale >= span.levels[1]
    }

    /// Whether a finer look could close any of `span`. It could not if the question `wants` every value within its
    /// bounds, which is what is asked of those bounds turned inside out.
    pub(super) fn is_doubtful(self, span: &Span, wants: Wants) -> bool {
        !matches!(self, Self::Every | Self::First | Self::Last)
            || !wants(&BoundedPart::estimated(span.interval, span.high, span.low))
    }

    /// Raises the levels of some rising `spans` by what they show. Any between them are closed already. Each
    /// lies in one of `columns`, and the question ends at `last`.
    pub(super) fn raise_levels(self, spans: &mut [Span], columns: &[Interval], last: u128) {
        for spans in spans.chunk_by_mut(|one, next| one.column == next.column) {
            let column = columns[spans[0].column];
            match self {
                Self::Every | Self::First | Self::Last => {}
                Self::Extremes(_) => {
                    let levels = self.reached_in(spans, column);
                    spans.iter_mut().for_each(|span| span.levels = wider(span.levels, levels));
                }
                Self::Records(_) => self.raise_by_those_before(spans, column),
                Self::Peaks => (spans.chunk_by_mut(|one, next| sign(one) == sign(next)))
                    .for_each(|excursion| self.raise_to_the_summit(excursion, last)),
            }
        }
    }

    /// How low and how high M is sure to get within `range`, by the value that ends `span`.
    fn reached(self, span: &Span, range: Interval) -> [f64; 2] {
        let (n, reach) = (span.interval.last, span.reach as u128 + 1);
        if n < range.first + reach || n + reach > range.last {
            return [f64::INFINITY, f64::NEG_INFINITY];
        }
        [span.slack(), -span.slack()].map(|slack| (span.ends[1] + slack) / self.measure().scale(n))
    }

    /// The same by all of `spans`, with the levels that they have.
    fn reached_in(self, spans: &[Span], range: Interval) -> [f64; 2] {
        let each = spans.iter().map(|span| wider(span.levels, self.reached(span, range)));
        each.reduce(wider).expect("there is a span")
    }

    fn raise_by_those_before(self, spans: &mut [Span], column: Interval) {
        let (mut levels, mut counted) = (spans[0].levels, 0);
        for at in 0..spans.len() {
            let first = spans[at].interval.first;
            while counted < at
                && real(first - spans[counted].interval.last) > spans[counted].reach + 1.0
            {
                levels = wider(levels, self.reached(&spans[counted], column));
                counted += 1;
            }
            levels = wider(levels, spans[at].levels);
            spans[at].levels = levels;
        }
    }

    /// For consecutive spans of one sign. An excursion that goes on to the `last` n has no peak in the list.
    fn raise_to_the_summit(self, spans: &mut [Span], last: u128) {
        let range = Interval { last: spans[spans.len() - 1].interval.last, ..spans[0].interval };
        let [low, high] = match range.last == last {
            true => [f64::NEG_INFINITY, f64::INFINITY],
            false => self.reached_in(spans, range),
        };
        let levels = match sign(&spans[0]) {
            0 => [0.0; 2],
            1 => [0.0, high],
            _ => [low, 0.0],
        };
        spans.iter_mut().for_each(|span| span.levels = levels);
    }
}

/// The sign of M all through a span, or 0 if it may have a zero.
fn sign(span: &Span) -> i8 {
    i8::from(span.low > 0) - i8::from(span.high < 0)
}

fn wider(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}
