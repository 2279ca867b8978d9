//! What `plot` puts in a chart: exact extremes, or estimates that cannot be taken for them.

use std::ops::RangeInclusive;

use mtable::{Estimate, Measure, Question, kind};

use super::ask;
use crate::chart::{Axis, Chart, Envelope, Mark, grouped};

/// The estimates in each pixel column.
const SAMPLES: u64 = 256;

/// The standard errors that the band reaches on each side.
const BAND: f64 = 2.0;

/// A range that is shorter than this in log n is given a smaller error than usual, but not below the next.
const NARROW: f64 = 0.1;
const LEAST_ERROR: f64 = 5e-4;

fn value_label(measure: Measure) -> &'static str {
    if measure == Measure::Ratio { "M(n)/√n" } else { "M(n)" }
}

/// The first highest and the first lowest of `points`, or the one that is both.
fn outermost<T: Copy + PartialEq>(points: &[T], height: impl Fn(T) -> f64) -> Vec<T> {
    let extreme = |sign: f64| {
        points
            .iter()
            .copied()
            .min_by(|&one, &other| (sign * height(one)).total_cmp(&(sign * height(other))))
    };
    let mut extremes: Vec<_> = [-1.0, 1.0].into_iter().filter_map(extreme).collect();
    extremes.dedup();
    extremes
}

/// The chart of the `extremes` of each column of `axis`.
pub fn exact(axis: Axis, measure: Measure, extremes: &[[(u128, i64); 2]]) -> Chart {
    let is_ratio = measure == Measure::Ratio;
    let height = |point: (u128, i64)| if is_ratio { ask::ratio(point) } else { point.1 as f64 };
    let envelope = |(n, extremes): (RangeInclusive<u128>, &[_; 2])| {
        let [low, high] = extremes.map(height);
        Envelope { n, low, high }
    };
    let mark = |point @ (n, value): (u128, i64)| {
        let label = match is_ratio {
            true => format!("{:.4} at n = {}", height(point), grouped(n)),
            false => format!("M({}) = {value}", grouped(n)),
        };
        Mark { n, value: height(point), label: label.replace('-', "−") }
    };
    let (from, to) = axis.range().into_inner();
    Chart {
        title: format!("{} for {} ≤ n ≤ {}", value_label(measure), grouped(from), grouped(to)),
        n_label: "n".into(),
        value_label: value_label(measure).into(),
        axis,
        envelopes: axis.columns().into_iter().zip(extremes).map(envelope).collect(),
        band: Vec::new(),
        marks: outermost(extremes.as_flattened(), height).into_iter().map(mark).collect(),
    }
}

/// The n at which a picture's estimates are taken, and their error over √n.
pub struct Sampled {
    axis: Axis,
    points: Vec<u128>,
    error: f64,
}

impl Sampled {
    pub fn new(axis: Axis, error: Option<f64>) -> Self {
        let (from, to) = axis.range().into_inner();
        let mut points = Vec::new();
        for (first, last) in axis.columns().into_iter().map(RangeInclusive::into_inner) {
            let count = (last - first + 1).min(SAMPLES.into());
            points.extend(
                (0..count).map(|index| first + (last - first) * index / (count - 1).max(1)),
            );
        }
        // Over a range, M/√n moves as the root of its length in log n.
        let narrower = ((to as f64 / from as f64).ln() / NARROW).sqrt().min(1.0);
        Self {
            axis,
            points,
            error: error.unwrap_or((narrower * Estimate::USUAL_ERROR).max(LEAST_ERROR)),
        }
    }

    pub fn question(&self) -> Question<kind::Estimates<'_>> {
        Question::estimates(&self.points, self.error)
    }

    /// The chart of the `estimates` at its points.
    pub fn chart(&self, measure: Measure, estimates: &[Estimate]) -> Chart {
        let scaled = |(&n, estimate): (&u128, &Estimate)| {
            let scale = if measure == Measure::Ratio { (n as f64).sqrt() } else { 1.0 };
            (n, estimate.value / scale, estimate.error / scale)
        };
        let all: Vec<_> = self.points.iter().zip(estimates).map(scaled).collect();
        let envelopes = |errors: f64| {
            let envelope = |n: RangeInclusive<u128>| {
                let own = &all[all.partition_point(|it| it.0 < *n.start())
                    ..all.partition_point(|it| it.0 <= *n.end())];
                let low = own.iter().map(|it| it.1 - errors * it.2).fold(f64::INFINITY, f64::min);
                let high =
                    own.iter().map(|it| it.1 + errors * it.2).fold(f64::NEG_INFINITY, f64::max);
                Envelope { n, low, high }
            };
            self.axis.columns().into_iter().map(envelope).collect()
        };
        let ((from, to), name) = (self.axis.range().into_inner(), value_label(measure));
        // An n has enough digits to tell the columns apart.
        let places = 3 + (to / (to - from).max(1)).ilog10().min(12) as usize;
        let brief = |n: u128| std::cmp::min_by_key(grouped(n), format!("{n:e}"), String::len);
        let mark = |(n, value, error): (u128, f64, f64)| {
            let size = match measure {
                Measure::Ratio => format!("{value:.4} ± {error:.4}"),
                _ => format!("{value:.3e} ± {error:.1e}"),
            };
            Mark {
                n,
                value,
                label: format!("about {size} near n = {:.places$e}", n as f64).replace('-', "−"),
            }
        };
        Chart {
            title: format!("An estimate of {name} for {} ≤ n ≤ {}", brief(from), brief(to)),
            n_label: "n".into(),
            value_label: format!("estimate of {name}, ± {BAND} standard errors"),
            axis: self.axis,
            envelopes: envelopes(0.0),
            band: envelopes(BAND),
            marks: outermost(&all, |it| it.1).into_iter().map(mark).collect(),
        }
    }
}
