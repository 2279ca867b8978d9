//! Which spans cannot matter to a goal, by the [`Levels`] that the rough values show M to reach.

use super::spans::{Span, by_height};
use crate::bands::Levels;
use crate::query::interval::Interval;
use crate::query::measure::Measure;
use crate::query::point::real;
use crate::query::sources::source::{BoundedPart, Goal, Wants};

impl Goal {
    pub(crate) fn measure(self) -> Measure {
        match self {
            Self::Extremes(measure) | Self::Records(measure) => measure,
            _ => Measure::Value,
        }
    }

    /// Whether a few dozen spans stay open however fine they are. Otherwise their number grows as the root of
    /// their fineness, as does that of the spans in which a Brownian path has a zero.
    pub(crate) fn is_narrow(self) -> bool {
        matches!(self, Self::First | Self::Last | Self::Greatest | Self::Extremes(_))
    }

    /// Whether `span` can reach its levels.
    pub(crate) fn is_open_to(self, span: &Span) -> bool {
        let scales = [span.interval.first, span.interval.last].map(|n| self.measure().scale(n));
        let [low, high] = [span.low, span.high].map(|bound| scales.map(|it| bound as f64 / it));
        span.levels.are_met_by(low[0].min(low[1]), high[0].max(high[1]))
    }

    /// Whether a finer look could close any of `span`. It could not if the question `wants` every value from low to
    /// high, as when each breaks a bound. `wants` asks whether low ≤ a or high ≥ b, so with the two swapped it asks
    /// whether high ≤ a or low ≥ b, which is that.
    pub(crate) fn is_doubtful(self, span: &Span, wants: Wants) -> bool {
        !matches!(self, Self::Every | Self::First | Self::Last)
            || !wants(&BoundedPart::new(span.interval, span.high, span.low))
    }

    /// Raises the levels of some rising `spans` by what they show. Any between them are closed already. Each
    /// lies in one of `columns`, and the question ends at `last`.
    pub(crate) fn raise_levels(self, spans: &mut [Span], columns: &[Interval], last: u128) {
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

    /// Groups some open `spans`: by height, within a `ratio`, and apart from those that a search for one row should not
    /// need. Each group comes with whether it is of those.
    pub(crate) fn groups<'s>(
        self,
        spans: &'s [Span],
        wants: Wants,
        ratio: u128,
    ) -> impl Iterator<Item = (&'s [Span], bool)> + use<'s> {
        // M is all but sure to take each value between these.
        let has_answer = |span: &Span| {
            let [low, high] = [span.ends[0].min(span.ends[1]), span.ends[0].max(span.ends[1])];
            let [low, high] = [low + span.slack(), high - span.slack()].map(|end| end as i64);
            wants(&BoundedPart::new(span.interval, low, high))
        };
        let needed = match self {
            Self::First => 0..spans.iter().position(has_answer).map_or(spans.len(), |at| at + 1),
            Self::Last => spans.iter().rposition(has_answer).unwrap_or(0)..spans.len(),
            _ => 0..spans.len(),
        };
        let groups =
            [(0..needed.start, true), (needed.clone(), false), (needed.end..spans.len(), true)];
        groups.into_iter().flat_map(move |(group, is_reserve)| {
            by_height(&spans[group], ratio, |span| span.interval.last)
                .map(move |it| (it, is_reserve))
        })
    }

    /// How low and how high M is sure to get within `range`, by the value that ends `span`.
    fn reached(self, span: &Span, range: Interval) -> Levels {
        let (n, reach) = (span.interval.last, span.reach as u128 + 1);
        if n < range.first + reach || n + reach > range.last {
            return Levels::ANY;
        }
        let scale = self.measure().scale(n);
        Levels { low: span.reached.low / scale, high: span.reached.high / scale }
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
