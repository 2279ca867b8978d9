//! What a chart is of, the question that it needs, and the chart of the answer.

use std::ops::RangeInclusive;

use super::axis::{Axis, Scale, grouped};
use super::contents::{Chart, Envelope, Mark};
use super::scene::{self, BESIDE};
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
use crate::engine::check_argument;
use crate::formula::Formula;
use crate::query::{Estimate, Extreme, Measure, Query, Question, RATIOS_FROM, kind};

/// The least and the greatest width and height, in pixels.
const WIDTHS: RangeInclusive<u32> = 320..=8000;
const HEIGHTS: RangeInclusive<u32> = 200..=8000;

/// The estimates in each pixel column.
const SAMPLES: u64 = 256;

/// The standard errors that the band reaches on each side.
const BAND: f64 = 2.0;

/// A range that is shorter than this in log n is given a smaller error than usual, but not below the next.
const NARROW: f64 = 0.1;
const LEAST_ERROR: f64 = 5e-4;

/// How closely the columns of m and m̌ are proved, as a ratio, unless the range is narrow. It is far less than a pixel.
const PROVED_ERROR: f64 = 1e-4;

/// A picture of a sum or of its ratio, before its work. It needs the feature `plot`.
///
/// ```
/// use mtable::{Measure, Options, Picture, Query};
///
/// let picture = Picture::new(201..=100_000)?.measure(Measure::Ratio).logarithmic(true).size(800, 500)?;
/// let chart = picture.bound(&"√x/2".parse()?)?.draw(&Query::new(&Options::new()))?;
/// assert!(chart.svg().contains(r#"width="800""#) && chart.csv().starts_with("from,to,low,high\n201,"));
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Picture {
    range: RangeInclusive<u128>,
    scale: Scale,
    of: Sum,
    measure: Measure,
    size: [u32; 2],
    title: Option<String>,
    bound: Option<Formula>,
    is_to_the_pixel: bool,
}

impl Picture {
    /// The width and the height of a picture, in pixels, unless others are asked for.
    pub const USUAL_SIZE: [u32; 2] = [1260, 626];

    /// That of M over a `range` of the n from 1.
    pub fn new(range: RangeInclusive<u128>) -> Result<Self> {
        let (from, to) = (*range.start().max(&1), *range.end());
        check_argument(to)?;
        if from > to {
            return Err(Error::refused(format_args!("{from}..{to} is empty")));
        }
        let (of, measure, size) = (Sum::Mertens, Measure::Value, Self::USUAL_SIZE);
        Ok(Self {
            range: from..=to,
            scale: Scale::Linear,
            of,
            measure,
            size,
            title: None,
            bound: None,
            is_to_the_pixel: false,
        })
    }

    /// The n that a picture by some `measure` starts at, if it may start at `first` and is to end at `last`.
    pub fn usual_start(measure: Measure, first: u128, last: u128) -> u128 {
        if measure == Measure::Ratio && last > RATIOS_FROM { first.max(RATIOS_FROM) } else { first }
    }

    /// Draws another `sum`. Choose that before any [`bound`](Self::bound).
    pub fn of(self, sum: Sum) -> Self {
        Self { of: sum, ..self }
    }

    /// Draws its value, which is the default, or its ratio.
    pub fn measure(self, measure: Measure) -> Self {
        Self { measure, ..self }
    }

    /// Spaces n logarithmically, or else evenly.
    pub fn logarithmic(self, is_logarithmic: bool) -> Self {
        Self { scale: Scale::new(is_logarithmic), ..self }
    }

    /// Sets its size in pixels, from 320 × 200 to 8000 × 8000. There is a column for each pixel of the width but 200.
    pub fn size(self, width: u32, height: u32) -> Result<Self> {
        if WIDTHS.contains(&width) && HEIGHTS.contains(&height) {
            return Ok(Self { size: [width, height], ..self });
        }
        Err(Error::refused(format_args!(
            "a picture is from {}x{} to {}x{} pixels, not {width}x{height}",
            WIDTHS.start(),
            HEIGHTS.start(),
            WIDTHS.end(),
            HEIGHTS.end()
        )))
    }

    /// Sets the text above it.
    pub fn title(self, title: &str) -> Self {
        Self { title: Some(title.replace(char::is_control, " ")), ..self }
    }

    /// Draws plus and minus a `bound` on the sum. In a picture of the ratio, that is scaled as the sum is.
    pub fn bound(self, bound: &Formula) -> Result<Self> {
        let picture = Self { bound: Some(bound.clone().of(self.of)?), ..self };
        let is_drawn = picture.bound_points().iter().any(|(_, height)| height.is_finite());
        let refusal =
            || Error::refused(format_args!("{} has no value to draw in this range", bound.text()));
        is_drawn.then_some(picture).ok_or_else(refusal)
    }

    /// Finds the ends of each column of M only to within a pixel, which is far quicker in a table's sparse tier. The two
    /// marked points stay exact, but [`Chart::csv`] does not.
    pub fn to_the_pixel(self, is_to_the_pixel: bool) -> Self {
        Self { is_to_the_pixel, ..self }
    }

    /// How loose those ends may be, as a share of the curve's height. Each is drawn in the middle of that.
    fn slack(&self) -> f64 {
        if self.is_to_the_pixel && self.of == Sum::Mertens {
            2.0 / scene::curve_pixels(self.size[1])
        } else {
            0.0
        }
    }

    /// Finds the least and the greatest value of each pixel column, and draws those.
    pub fn draw(&self, query: &Query) -> Result<Chart> {
        Ok(self.chart(&self.question().run(query)?))
    }

    /// The question that [`draw`](Self::draw) asks, for a plan or to run it in your own way.
    pub fn question(&self) -> Question<kind::SumColumns> {
        let error = (self.narrowness() * PROVED_ERROR).max(Sum::USUAL_ERROR);
        Question::columns(self.measure, self.axis().columns())
            .of(self.of, error)
            .with_slack(self.slack())
    }

    /// The chart of the answer to that.
    pub fn chart(&self, extremes: &[[Extreme; 2]]) -> Chart {
        let height = |it: Extreme| it.low.midpoint(it.high);
        let envelope = |(n, &[least, greatest]): (_, &[Extreme; 2])| match self.slack() > 0.0 {
            true => Envelope { n, low: height(least), high: height(greatest) },
            false => Envelope { n, low: least.low, high: greatest.high },
        };
        let mark = |extreme: Extreme| {
            let (n, value) = (extreme.n, height(extreme));
            let label = match (self.measure, self.of) {
                (Measure::Value, Sum::Mertens) => format!("M({}) = {value}", grouped(n)),
                (_, Sum::Mertens) => format!("{value:.4} at n = {}", grouped(n)),
                (Measure::Ratio, _) => format!("{value:.4} near n = {}", grouped(n)),
                _ => format!("{value:.2e} near n = {}", grouped(n)),
            };
            Mark { n, value, label: label.replace('-', "−") }
        };
        let (from, to) = self.range.clone().into_inner();
        Chart {
            envelopes: self.axis().columns().into_iter().zip(extremes).map(envelope).collect(),
            marks: outermost(extremes.as_flattened(), height).into_iter().map(mark).collect(),
            ..self.empty(format!("{} for {} ≤ n ≤ {}", self.label(), grouped(from), grouped(to)))
        }
    }

    /// The same picture from estimates, with a standard `error` in the ratio or else the usual one for its range.
    pub fn sampled(&self, error: Option<f64>) -> Sampled {
        let mut points = Vec::new();
        for (first, last) in self.axis().columns().into_iter().map(RangeInclusive::into_inner) {
            let count = (last - first + 1).min(SAMPLES.into());
            points.extend(
                (0..count).map(|index| first + (last - first) * index / (count - 1).max(1)),
            );
        }
        let error = error.unwrap_or((self.narrowness() * Estimate::USUAL_ERROR).max(LEAST_ERROR));
        Sampled { picture: self.clone(), points, error }
    }

    /// Over a range, a ratio moves as the root of its length in log n. This is 1 unless that is narrow.
    fn narrowness(&self) -> f64 {
        ((*self.range.end() as f64 / *self.range.start() as f64).ln() / NARROW).sqrt().min(1.0)
    }

    fn axis(&self) -> Axis {
        let axis = Axis::new(*self.range.start(), *self.range.end(), self.scale)
            .expect("its range starts past 0");
        axis.across(self.size[0] - BESIDE)
    }

    /// A `value` at `n`, as it is drawn.
    fn height(&self, n: u128, value: f64) -> f64 {
        if self.measure == Measure::Ratio { self.of.ratio(n, value) } else { value }
    }

    /// The font has no accent for m̌.
    fn label(&self) -> &'static str {
        let labels =
            [["M(n)", "M(n)/√n"], ["m(n)", "m(n)·√n"], ["mcheck(n) − 1", "(mcheck(n) − 1)·√n"]];
        labels[self.of as usize][usize::from(self.measure == Measure::Ratio)]
    }

    /// The height of any bound at each end of a column.
    fn bound_points(&self) -> Vec<(u128, f64)> {
        let Some(bound) = &self.bound else { return Vec::new() };
        let ends = self
            .axis()
            .columns()
            .into_iter()
            .map(|column| *column.start())
            .chain([*self.range.end()]);
        ends.map(|n| (n, self.height(n, bound.near(n as f64)))).collect()
    }

    /// A chart with no values yet, and the `usual` title unless it has its own.
    fn empty(&self, usual: String) -> Chart {
        Chart {
            title: self.title.clone().unwrap_or(usual),
            value_label: self.label().into(),
            size: self.size,
            axis: self.axis(),
            envelopes: Vec::new(),
            band: Vec::new(),
            bound: self.bound_points(),
            marks: Vec::new(),
        }
    }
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

/// A [`Picture`] from estimates. It is drawn so that it cannot be taken for a proved one.
#[derive(Clone, Debug)]
pub struct Sampled {
    picture: Picture,
    points: Vec<u128>,
    error: f64,
}

impl Sampled {
    /// Finds its estimates, and draws them with a band of two standard errors.
    pub fn draw(&self, query: &Query) -> Result<Chart> {
        Ok(self.chart(&self.question().run(query)?))
    }

    /// The question that [`draw`](Self::draw) asks.
    pub fn question(&self) -> Question<kind::SumEstimates<'_>> {
        Question::estimates(&self.points, self.error).of(self.picture.of)
    }

    /// The chart of the answer to that.
    pub fn chart(&self, estimates: &[Estimate]) -> Chart {
        let picture = &self.picture;
        let scaled = |(&n, it): (&u128, &Estimate)| {
            (n, picture.height(n, it.value), picture.height(n, it.error))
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
            picture.axis().columns().into_iter().map(envelope).collect()
        };
        let ((from, to), name) = (picture.range.clone().into_inner(), picture.label());
        // An n has enough digits to tell the columns apart.
        let places = 3 + (to / (to - from).max(1)).ilog10().min(12) as usize;
        let brief = |n: u128| std::cmp::min_by_key(grouped(n), format!("{n:e}"), String::len);
        let mark = |(n, value, error): (u128, f64, f64)| {
            let size = match picture.measure {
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
            value_label: format!("estimate of {name}, ± {BAND} standard errors"),
            envelopes: envelopes(0.0),
            band: envelopes(BAND),
            marks: outermost(&all, |it| it.1).into_iter().map(mark).collect(),
            ..picture.empty(format!(
                "An estimate of {name} for {} ≤ n ≤ {}",
                brief(from),
                brief(to)
            ))
        }
    }
}
