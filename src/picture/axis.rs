//! The n axis: which integers each pixel column covers, and where the ticks go.
//!
//! Positions come from the exact offset n − from, since a float cannot tell neighbours apart
//! past 2^53.

use std::ops::RangeInclusive;

/// The usual width of the plotting area, in pixels.
const COLUMNS: u32 = 1060;
/// Round numbers up to here are written in full.
const MAX_PLAIN: u128 = 1_000_000;

/// The digits of a logarithmic position that are sure to be right.
const TRUE_DIGITS: u32 = 12;

/// How n is spaced along the axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Linear,
    Logarithmic,
}

impl Scale {
    pub(super) fn new(is_logarithmic: bool) -> Self {
        if is_logarithmic { Self::Logarithmic } else { Self::Linear }
    }
}

/// So many n from one end of `range` to the other, evenly spaced or else logarithmically. There are none if it is
/// empty, or if logarithms are to start at 0.
pub fn evenly_spaced(range: RangeInclusive<u128>, count: u64, is_logarithmic: bool) -> Vec<u128> {
    let axis = Axis::new(*range.start(), *range.end(), Scale::new(is_logarithmic));
    axis.map_or(Vec::new(), |axis| axis.points(count))
}

/// A range of n laid across the picture.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    from: u128,
    to: u128,
    scale: Scale,
    pixels: u32,
}

/// Labelled positions. Labels are offsets from `base`, unless that is 0.
pub(super) struct Ticks {
    pub base: u128,
    pub labels: Vec<(u128, String)>,
}

impl Axis {
    /// `None` if the range is empty, or if it is logarithmic and starts at 0.
    pub fn new(from: u128, to: u128, scale: Scale) -> Option<Self> {
        (from <= to && (from > 0 || scale == Scale::Linear)).then_some(Self {
            from,
            to,
            scale,
            pixels: COLUMNS,
        })
    }

    /// The same, with a column for each of so many `pixels`.
    pub fn across(self, pixels: u32) -> Self {
        Self { pixels, ..self }
    }

    /// The n that is `index` of `count` equal steps along it.
    fn at(&self, index: u64, count: u64) -> u128 {
        let span = self.to - self.from;
        let offset = match self.scale {
            _ if index == count => span,
            Scale::Linear => span * u128::from(index) / u128::from(count),
            Scale::Logarithmic => self.logarithmic_offset(index, count) as u128,
        };
        self.from + offset.min(span)
    }

    fn logarithmic_offset(&self, index: u64, count: u64) -> f64 {
        self.from as f64 * libm::expm1(self.log_ratio(self.to) * index as f64 / count as f64)
    }

    /// So many evenly spaced n, from one end to the other.
    pub fn points(&self, count: u64) -> Vec<u128> {
        let point = |index: u64| {
            if self.scale == Scale::Linear || index == 0 || index + 1 == count {
                return self.at(index, (count - 1).max(1));
            }
            // Rounding to the digits that are right makes a power of ten come out as itself.
            let n = self.from + self.logarithmic_offset(index, count - 1).round() as u128;
            let unit = 10u128.pow((n - self.from).max(1).ilog10().saturating_sub(TRUE_DIGITS));
            ((n + unit / 2) / unit * unit).clamp(self.from, self.to)
        };
        (0..count).map(point).collect()
    }

    /// Nonempty ranges that tile `from..=to` in order, at most one to a pixel.
    pub fn columns(&self) -> Vec<RangeInclusive<u128>> {
        let last_of = |column: u32| self.at(column.into(), self.pixels.into());
        let mut columns = vec![self.from..=last_of(1)];
        for column in 2..=self.pixels {
            let (previous, last) = (last_of(column - 1), last_of(column));
            if last > previous {
                columns.push(previous + 1..=last);
            }
        }
        columns
    }

    /// How far along the axis `n` is, from 0 to 1.
    pub(super) fn position(&self, n: u128) -> f64 {
        let n = n.clamp(self.from, self.to);
        match self.scale {
            _ if self.from == self.to => 0.5,
            Scale::Linear => (n - self.from) as f64 / (self.to - self.from) as f64,
            Scale::Logarithmic => self.log_ratio(n) / self.log_ratio(self.to),
        }
    }

    /// ln(n / from).
    fn log_ratio(&self, n: u128) -> f64 {
        libm::log1p((n - self.from) as f64 / self.from as f64)
    }

    pub(super) fn ticks(&self) -> Ticks {
        if self.scale == Scale::Logarithmic && self.to / self.from >= 10 {
            self.decade_ticks()
        } else {
            self.even_ticks()
        }
    }

    fn decade_ticks(&self) -> Ticks {
        let multiples: &[u128] = if self.to / self.from < 10_000 { &[1, 2, 5] } else { &[1] };
        let largest = if self.to / self.from < 10u128.pow(12) { self.to } else { u128::MAX };
        let labels = (0..=u128::MAX.ilog10())
            .flat_map(|power| {
                multiples.iter().filter_map(move |k| k.checked_mul(10u128.pow(power)))
            })
            .filter(|n| (self.from..=self.to).contains(n))
            .map(|n| (n, label(n, largest)));
        Ticks { base: 0, labels: labels.collect() }
    }

    fn even_ticks(&self) -> Ticks {
        let span = self.to - self.from;
        let mut steps =
            (0..u128::MAX.ilog10()).flat_map(|power| [1, 2, 5].map(|k| k * 10u128.pow(power)));
        let step = steps.find(|step| span / step <= 8).expect("a span is at most 1e26");
        // In a narrow window the ticks share their leading digits, which are then written once.
        let base = if self.to > MAX_PLAIN && self.from / step >= 10_000 {
            let unit = 10u128.pow(span.max(1).ilog10() + 1);
            self.from / unit * unit
        } else {
            0
        };
        let label = |n: u128| match base {
            0 => label(n, self.to),
            _ => format!("+{}", label(n - base, self.to - base)),
        };
        let ticks = (self.from.div_ceil(step)..=self.to / step).map(|k| k * step);
        Ticks { base, labels: ticks.map(|n| (n, label(n))).collect() }
    }
}

/// `n` exactly, in the notation that suits an axis that reaches `largest`.
fn label(n: u128, largest: u128) -> String {
    if largest <= MAX_PLAIN || n < 10 { grouped(n) } else { format!("{n:e}") }
}

/// `n` exactly: like `1.5e16` if it is round, and in full if more digits would look rounded.
pub(super) fn shortest(n: u128) -> String {
    let scientific = format!("{n:e}");
    if scientific.find('e') <= Some(3) { scientific } else { grouped(n) }
}

/// `n` with commas between its thousands.
pub fn grouped(n: u128) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", grouped(n / 1000), n % 1000) }
}

#[cfg(test)]
mod tests {
    use super::*;

    const E16: u128 = 10u128.pow(16);

    fn axes() -> impl Iterator<Item = Axis> {
        let ends = [
            0,
            1,
            2,
            9,
            30,
            1060,
            1061,
            99_999,
            E16 - 3,
            E16,
            E16 + 5000,
            (1 << 64) - 7,
            1 << 64,
            10u128.pow(26),
        ];
        let ranges = ends.into_iter().flat_map(move |from| ends.map(|to| (from, to)));
        ranges
            .flat_map(|(from, to)| {
                [Scale::Linear, Scale::Logarithmic].map(|scale| Axis::new(from, to, scale))
            })
            .flatten()
    }

    fn labels(from: u128, to: u128, scale: Scale) -> (u128, Vec<String>) {
        let ticks = Axis::new(from, to, scale).unwrap().ticks();
        (ticks.base, ticks.labels.into_iter().map(|(_, label)| label).collect())
    }

    #[test]
    fn columns_tile_the_range_and_fit_a_pixel() {
        for axis in axes() {
            let columns = axis.columns();
            assert!(columns.len() <= COLUMNS as usize);
            let mut next = axis.from;
            for (first, last) in columns.into_iter().map(RangeInclusive::into_inner) {
                assert!(first == next && first <= last, "{axis:?}");
                let pixels = (axis.position(last) - axis.position(first)) * f64::from(COLUMNS);
                assert!(pixels < 1.001, "{axis:?}");
                next = last + 1;
            }
            assert_eq!(next, axis.to + 1);
        }
    }

    #[test]
    fn ticks_are_few_short_and_inside() {
        for axis in axes() {
            let labels = axis.ticks().labels;
            assert!((1..=27).contains(&labels.len()), "{axis:?}");
            for (n, label) in labels {
                assert!(
                    (axis.from..=axis.to).contains(&n) && label.len() <= 10,
                    "{axis:?} {label}"
                );
            }
        }
    }

    #[test]
    fn a_narrow_window_is_labelled_by_offsets() {
        let (base, labels) = labels(E16, E16 + 2, Scale::Linear);
        assert_eq!((base, labels.join(" ").as_str()), (E16, "+0 +1 +2"));
    }

    #[test]
    fn a_logarithmic_axis_is_labelled_by_decades() {
        assert_eq!(labels(7, 99_999, Scale::Logarithmic).1, ["10", "100", "1,000", "10,000"]);
    }

    #[test]
    fn impossible_axes() {
        assert!(Axis::new(2, 1, Scale::Linear).is_none());
        assert!(Axis::new(0, 9, Scale::Logarithmic).is_none());
    }
}
