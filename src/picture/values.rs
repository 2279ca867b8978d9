//! The vertical axis: its extent and its ticks.

use super::axis::grouped;

/// The room above and below the curve, as a share of its height. The marks' labels go there.
pub const MARGIN: f64 = 0.1;

/// Larger values have no room for their commas.
const WIDEST_GROUPED: f64 = 1e11;

/// Steps below 10 to this power have no room for their zeros.
const FINEST_PLAIN: f64 = -6.0;

pub struct ValueAxis {
    low: f64,
    high: f64,
    /// Whether only integers are drawn, so that a tick between two would mean nothing.
    integral: bool,
}

impl ValueAxis {
    /// An axis that holds all of `values`, which are finite.
    pub fn covering(values: impl Iterator<Item = f64> + Clone) -> Self {
        let integral = values.clone().all(|value| value.fract() == 0.0);
        let low = values.clone().reduce(f64::min).unwrap_or(0.0);
        let high = values.reduce(f64::max).unwrap_or(0.0);
        let flat = if integral { 1.0 } else { high.abs() * MARGIN };
        let margin = if high > low { (high - low) * MARGIN } else { flat };
        // The floor keeps the ticks further apart than neighbouring floats.
        let margin = margin.max(high.abs() * 1e-13);
        Self { low: low - margin, high: high + margin, integral }
    }

    /// How far up the axis `value` is, from 0 to 1.
    pub fn position(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// Round values and their labels.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let least = ((self.high - self.low) / 9.0).max(if self.integral { 1.0 } else { 0.0 });
        let power = libm::log10(least).floor();
        let unit = libm::pow(10.0, power);
        let (step, power) = match [1.0, 2.0, 5.0].into_iter().find(|k| k * unit >= least) {
            Some(k) => (k * unit, power),
            None => (10.0 * unit, power + 1.0),
        };
        let label = |value: f64| {
            let sign = if value < 0.0 { "−" } else { "" };
            if power < FINEST_PLAIN {
                let units = (value.abs() / libm::pow(10.0, power)).round();
                if units == 0.0 { "0".into() } else { format!("{sign}{units}e−{}", -power) }
            } else if power < 0.0 {
                format!("{sign}{:.*}", -power as usize, value.abs())
            } else if self.low.abs().max(self.high.abs()) < WIDEST_GROUPED || value == 0.0 {
                format!("{sign}{}", grouped(value.abs().round() as u128))
            } else {
                format!("{sign}{:e}", value.abs().round() as u128)
            }
        };
        let multiples = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        multiples.map(|k| k as f64 * step).map(|value| (value, label(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> Vec<String> {
        let ticks = ValueAxis::covering(values.iter().copied()).ticks();
        ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(&[-0.52, 0.57]), ["−0.6", "−0.4", "−0.2", "0.0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(&[-1.0, 1.0]), ["−1", "0", "1"]);
        assert_eq!(labels(&[-1.1e-9, 1.1e-9]), ["−10e−10", "−5e−10", "0", "5e−10", "10e−10"]);
        assert_eq!(labels(&[-3195437.0]), ["−3,195,438", "−3,195,437", "−3,195,436"]);
    }
}
