//! Looking through lines for events, closely only where their counts allow one.

use std::ops::RangeInclusive;

use mtable_format::events::{Point, Tracker};
use mtable_format::line::{GROUP, GROUPS, Line, SPAN};

use crate::simd::scalar;

/// No line moves M by more than its 240 places.
const REACH: i64 = 240;

/// Consecutive lines, of which only the integers in `range` count.
#[derive(Clone)]
pub(crate) struct Lines<'a> {
    pub first: u64,
    pub lines: &'a [Line],
    pub range: RangeInclusive<u64>,
}

pub(crate) trait Observer {
    /// Whether a value within `low..=high` could matter.
    fn wants(&self, low: i64, high: i64) -> bool;
    fn see(&mut self, point: Point);
}

/// The first least and the first greatest point.
struct Extremes([Point; 2]);

impl Observer for Extremes {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        low < self.0[0].value || high > self.0[1].value
    }

    #[inline(always)]
    fn see(&mut self, point: Point) {
        if point.value < self.0[0].value {
            self.0[0] = point;
        }
        if point.value > self.0[1].value {
            self.0[1] = point;
        }
    }
}

struct Events<'a>(Tracker, &'a mut Vec<Point>);

impl Observer for Events<'_> {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        self.0.could_emit(low, high) || high.max(-low) > self.0.peak.value.abs()
    }

    #[inline(always)]
    fn see(&mut self, point: Point) {
        // One point can be two kinds of event.
        self.0
            .see(point, |_, event| self.1.extend((self.1.last() != Some(&event)).then_some(event)));
    }
}

/// Sets each line's coarse value to the sum of μ over the lines before it, and returns the whole sum.
#[inline(always)]
pub(crate) fn accumulate(lines: &mut [Line]) -> i64 {
    let mut total = 0;
    for line in lines {
        let sum = line.sum();
        line.set_coarse(total);
        total = scalar(total + sum);
    }
    total.into()
}

impl<'a> Lines<'a> {
    /// The lines from `first` on, with the part of `range` that they hold.
    #[inline(always)]
    pub(crate) fn within(first: u64, lines: &'a [Line], range: &RangeInclusive<u64>) -> Self {
        let last = (first * SPAN).saturating_add(lines.len() as u64 * SPAN - 1);
        Self { first, lines, range: (first * SPAN).max(*range.start())..=last.min(*range.end()) }
    }

    /// The coarse value of the line of `n`, plus μ up to `n`.
    #[inline(always)]
    pub(crate) fn value(&self, n: u64) -> i64 {
        self.lines[(n / SPAN - self.first) as usize].value(0, (n % SPAN) as usize)
    }

    /// The value just before the range. A line's first integer has μ = 0.
    #[inline(always)]
    pub(crate) fn start_value(&self) -> i64 {
        let first = *self.range.start();
        self.value(first - u64::from(!first.is_multiple_of(SPAN)))
    }

    /// The lines that meet the range.
    #[inline(always)]
    fn inside(&self) -> &[Line] {
        &self.lines[(self.range.start() / SPAN - self.first) as usize
            ..=(self.range.end() / SPAN - self.first) as usize]
    }

    /// The first least and the first greatest point of the range.
    #[inline(always)]
    pub(crate) fn extremes(&self) -> [Point; 2] {
        // The values at the ends of lines already come close, so few lines can beat them.
        let start = self.value(*self.range.start()) as i32;
        let ends = self.inside()[1..].iter().map(Line::coarse);
        let (low, high) =
            ends.fold((start, start), |(low, high), value| (low.min(value), high.max(value)));
        let mut extremes =
            Extremes([low + 1, high - 1].map(|value| Point { n: 0, value: value.into() }));
        self.scan(0, &mut extremes);
        extremes.0
    }

    /// Adds to `points` each event, where M is `offset` plus the value, and the last stretch's peak.
    #[inline(always)]
    pub(crate) fn events(&self, offset: i64, tracker: Tracker, points: &mut Vec<Point>) {
        let mut events = Events(tracker, points);
        self.scan(offset, &mut events);
        let peak = events.0.peak;
        points.extend((peak.value != 0).then_some(peak));
    }

    #[inline(always)]
    pub(crate) fn scan(&self, offset: i64, observer: &mut impl Observer) {
        for (line, index) in self.inside().iter().zip(self.range.start() / SPAN..) {
            let mut value = offset + i64::from(line.coarse());
            if !observer.wants(value - REACH, value + REACH) {
                continue;
            }
            let (plus, minus) = line.counts();
            if !observer.wants(value - i64::from(minus), value + i64::from(plus)) {
                continue;
            }
            // Half a line moves M half as far, which clears most lines that get this far.
            let (up, down) = line.counts_to(SPAN as usize / 2 - 1);
            let [up, down, rise, fall] = [up, down, plus - up, minus - down].map(i64::from);
            let middle = value + up - down;
            if !observer.wants((value - down).min(middle - fall), (value + up).max(middle + rise)) {
                continue;
            }
            let mut before = (0, 0);
            for group in 0..GROUPS {
                let counts = line.counts_to((group + 1) * GROUP - 1);
                let (up, down) = (i64::from(counts.0 - before.0), i64::from(counts.1 - before.1));
                if observer.wants(value - down, value + up) {
                    // Past 2^64 this wraps to a small n, which the range of such a line excludes.
                    let first = (index * SPAN).wrapping_add((group * GROUP) as u64);
                    self.walk(line.group(group), Point { n: first, value }, observer);
                }
                (value, before) = (value + up - down, counts);
            }
        }
    }

    /// Looks at each integer of a group, given its first n and the value before it.
    #[inline(always)]
    fn walk(&self, (plus, minus): (u64, u64), mut point: Point, observer: &mut impl Observer) {
        for bit in 0..GROUP {
            point.value += (plus >> bit & 1) as i64 - (minus >> bit & 1) as i64;
            if observer.wants(point.value, point.value) && self.range.contains(&point.n) {
                observer.see(point);
            }
            point.n = point.n.wrapping_add(1);
        }
    }
}
