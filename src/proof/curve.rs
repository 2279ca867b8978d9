//! The broken line P that a low block gives, and its least and greatest values over a range of x.

use std::ops::RangeInclusive;

use super::kernel::Blur;
use super::margin::Margin;
use super::shape::Shape;
use crate::arith::interval::Interval;

/// Sample i is at log x = `middle` + i·`step`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub middle: f64,
    pub step: f64,
}

impl Grid {
    /// The places of the ends of `range`. Each is moved outward by more than its rounding.
    fn places(self, range: &RangeInclusive<u128>) -> [f64; 2] {
        [(range.start(), -1e-13), (range.end(), 1e-13)]
            .map(|(&x, outward)| (libm::log(x as f64) + outward - self.middle) / self.step)
    }
}

/// P, whose samples are found as they are asked for.
pub(crate) struct Chords<'a> {
    pub(super) shape: &'a Shape,
    pub(super) grid: Grid,
    pub(super) sample: &'a dyn Fn(i64) -> f64,
}

impl Chords<'_> {
    /// Its least and its greatest value for the x of a `range` of the band.
    pub(crate) fn extremes(&self, range: &RangeInclusive<u128>) -> [f64; 2] {
        assert!(self.shape.first <= *range.start() && *range.end() <= self.shape.last);
        let [from, to] = self.grid.places(range);
        let mut found = [f64::INFINITY, f64::NEG_INFINITY];
        let mut before = (self.sample)(from.floor() as i64);
        for index in from.floor() as i64..=to.floor() as i64 {
            let next = (self.sample)(index + 1);
            for place in [from, to].map(|end| (end - index as f64).clamp(0.0, 1.0)) {
                let chord = before + place * (next - before);
                found = [found[0].min(chord), found[1].max(chord)];
            }
            before = next;
        }
        found
    }

    /// All of its samples in the band. That is no bound on anything until it is [given](Curve::with) its margin.
    pub(crate) fn kept(&self) -> Curve {
        let (shape, grid) = (*self.shape, self.grid);
        let [first, last] = grid.places(&(shape.first..=shape.last)).map(|it| it.floor() as i64);
        let samples = (first - 1..=last + 2).map(self.sample).collect();
        Curve { shape, grid, first: first - 1, samples, blur: shape.blur(), rest: f64::INFINITY }
    }
}

/// P with its margin, so that a whole band can be bounded after its line is gone.
pub(crate) struct Curve {
    pub shape: Shape,
    grid: Grid,
    /// The index of the first sample.
    first: i64,
    samples: Vec<f64>,
    blur: Blur,
    /// All the allowances but for the blur.
    rest: f64,
}

impl Curve {
    /// The same, with all the allowances of its line but for the blur.
    pub(crate) fn with(self, margin: Margin) -> Self {
        Self { rest: margin.total(), ..self }
    }

    /// W, at its greatest in `range`.
    pub(crate) fn margin(&self, range: &RangeInclusive<u128>) -> f64 {
        (self.rest + self.blur.over(*range.start(), *range.end())).next_up()
    }

    /// The theorem, for each real x of a `range` of the band.
    pub(crate) fn over(&self, range: &RangeInclusive<u128>) -> Interval {
        self.chords(range).widened(self.margin(range))
    }

    /// The same for the smoothed sum, which is an estimate of what it stands for.
    pub(crate) fn smoothed(&self, range: &RangeInclusive<u128>) -> Interval {
        self.chords(range).widened(self.rest)
    }

    fn chords(&self, range: &RangeInclusive<u128>) -> Interval {
        let sample = &|index: i64| self.samples[(index - self.first) as usize];
        let [low, high] = Chords { shape: &self.shape, grid: self.grid, sample }.extremes(range);
        Interval { low, high }
    }
}
