//! Bounds on a short sum of waves over a range of frequencies. The filters are checked by these, so nothing need be
//! proved of how they were designed.

use num_complex::Complex64;

use super::lanes::cis;
use super::margin::{U, up};

/// The terms of each Taylor series. On a part where no wave turns by more than `TURN` radians from the middle, the
/// rest is below 0.01U of a wave's amplitude.
const ORDER: usize = 14;
const TURN: f64 = 0.25;

/// The function ν ↦ `amplitude`·e^(i·ν·`delay`).
#[derive(Clone, Copy)]
pub(super) struct Wave {
    pub amplitude: Complex64,
    pub delay: f64,
}

impl Wave {
    pub(super) fn new(amplitude: f64, delay: f64) -> Self {
        Self { amplitude: amplitude.into(), delay }
    }
}

/// The middle and the radius of parts that cover 0..=`top`, for waves whose delays are at most `longest`.
pub(super) fn parts(top: f64, longest: f64) -> impl Iterator<Item = (f64, f64)> {
    let count = (top * longest / (1.9 * TURN)).ceil();
    let radius = top / (2.0 * count);
    (0..count as u32).map(move |part| (f64::from(2 * part + 1) * radius, up(radius)))
}

/// Lemma 8. A lower and an upper bound on the size of a sum of `waves`, within `radius` of `middle`.
pub(super) fn sizes(waves: &[Wave], (middle, radius): (f64, f64)) -> [f64; 2] {
    let (mut series, mut rounding) = ([Complex64::ZERO; ORDER], 0.0);
    for &Wave { amplitude, delay } in waves {
        assert!((delay * radius).abs() <= TURN);
        let mut term = amplitude * cis(middle * delay);
        for (coefficient, power) in series.iter_mut().zip(1..) {
            *coefficient += term;
            term *= delay * radius / f64::from(power);
        }
        // The angle is off by U of itself, and each sum by U for each wave. The powers weigh e^TURN in all.
        rounding +=
            1.3 * U * amplitude.norm() * ((middle * delay).abs() + waves.len() as f64 + 8.0);
    }
    let rest = up(series[1..].iter().map(|coefficient| coefficient.norm()).sum::<f64>() + rounding);
    [series[0].norm() / up(1.0) - up(rest), up(series[0].norm() + rest)]
}
