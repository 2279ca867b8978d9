//! Which spans cannot matter to a goal, by the [`Levels`] that the rough values show M to reach.

use super::spans::Span;
use crate::bands::Levels;
use crate::query::interval::Interval;
use crate::query::measure::Measure;
use crate::query::point::real;
use crate::query::sources::source::{BoundedPart, Goal, Wants};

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
        matches!(self, Self::First | Self::Last | Self::Greatest | Self::Extremes(_))
    }

    /// Whether `span` can reach its levels.
    pub(super) fn is_open_to(self, span: &Span) -> bool {
        let scale = self.measure().scale(span.interval.first);
        span.levels.are_met_by(span.low as f64 / scale, span.high as f64 / scale)
    }

    /// Whether a finer look could close any of `span`. It could not if the question `wants` every value from low to
    /// high, as when each breaks a bound. `wants` asks whether low ≤ a or high ≥ b, so with the two swapped it asks
    /// whether high ≤ a or low ≥ b, which is that.
    pub(super) fn is_doubtful(self, span: &Span, wants: Wants) -> bool {
        !matches!(self, Self::Every | Self::First | Self::Last)
            || !wants(&BoundedPart::new(span.interval, span.high, span.low))
    }

    /// Raises the levels of some rising `spans` by what they show. Any between them are closed already. Each
    /// lies in one of `columns`, and the question ends at `last`.
    pub(super) fn raise_levels(self, spans: &mut [Span], columns: &[Interval], last: u128) {
        for spans in spans.chunk_by_mut(|one, next| one.column == next.column) {
            let column = columns[spans[0].column];
            match self {
                Self::Every | Self::First | Self::Last | Self::Greatest => {}
                Self::Extremes(_) => {
                    let levels = self.reached_in(spans, column);
                    spans.iter_mut().for_each(|span| span.levels = span.levels.and(levels));
                }
                Self::Records(_) => self.raise_by_those_before(spans, column),
                Self::Peaks => (spans.chunk_by_mut(|one, next| sign(one) == sign(next)))
                    .for_each(|excursion| self.raise_to_the_summit(excursion, last)),
            }
        }
    }

    /// How low and how high M is sure to get within `range`, by the value that ends `span`.
    fn reached(self, span: &Span, range: Interval) -> Levels {
        let (n, reach) = (span.interval.last, span.reach as u128 + 1);
        if n < range.first + reach || n + reach > range.last {
            return Levels::ANY;
        }
        let scale = self.measure().scale(n);
        Levels::of_mean(span.ends[1] / scale, span.slack() / scale)
    }

    /// The same by all of `spans`, with the levels that they have.
    fn reached_in(self, spans: &[Span], range: Interval) -> Levels {
        let each = spans.iter().map(|span| span.levels.and(self.reached(span, range)));
        each.reduce(Levels::and).expect("there is a span")
    }

    fn raise_by_those_before(self, spans: &mut [Span], column: Interval) {
        let (mut levels, mut counted) = (spans[0].levels, 0);
        for at in 0..spans.len() {
            let first = spans[at].interval.first;
            while counted < at
                && real(first - spans[counted].interval.last) > spans[counted].reach + 1.0
            {
                levels = levels.and(self.reached(&spans[counted], column));
                counted += 1;
            }
            levels = levels.and(spans[at].levels);
            spans[at].levels = levels;
        }
    }

    /// For consecutive spans of one sign. An excursion that goes on to the `last` n has no peak in the list.
    fn raise_to_the_summit(self, spans: &mut [Span], last: u128) {
        let range = Interval { last: spans[spans.len() - 1].interval.last, ..spans[0].interval };
        let reached = if range.last == last { Levels::NONE } else { self.reached_in(spans, range) };
        let levels = reached.in_excursion(sign(&spans[0]));
        spans.iter_mut().for_each(|span| span.levels = levels);
    }
}

/// The sign of M all through a span, or 0 if it may have a zero.
fn sign(span: &Span) -> i8 {
    i8::from(span.low > 0) - i8::from(span.high < 0)
}
