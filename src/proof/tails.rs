//! What the finite sum along the line leaves out.

use super::kernel::{LEAST_HEIGHT, TEETH};
use super::margin::{Margin, require};
use super::shape::Shape;
use crate::arith::interval::Interval;
use crate::base::error::Result;
use crate::base::sum::Sum;

/// The line is moved to Re s = ½ − this, for the images above x.
const MOVED: f64 = 512.0;

/// More than each of the two sums of Lemma 2.
const NEGLIGIBLE: f64 = 1e-30;

/// All those allowances, where M(u) is `mertens`.
pub(super) fn allowances(shape: &Shape, mertens: i64) -> Result<Margin> {
    let images = Interval::from(weights(shape)?) + images(shape)? + pole_at_zero(shape, mertens);
    Ok(Margin { cut_off: cut_off(shape)?, images: images.high, ..Margin::default() })
}

/// Lemma 2. The coefficients of F past u⁴, and the images below x, meet only the Gaussian tail of the weight.
fn weights(shape: &Shape) -> Result<f64> {
    let (top, period) = (Interval::of(shape.last).ln(), Interval::of(shape.period));
    let reach = Interval::of(shape.bound).ln() * 4.0;
    require(shape.height >= LEAST_HEIGHT, "T ≥ 2^19")?;
    require((reach - top).low >= 0.5 && reach.high <= 100.0, "log x + ½ ≤ log u⁴ ≤ 100")?;
    require((period - top).low >= 0.5 && period.high <= 1000.0, "log x + ½ ≤ L ≤ 1000")?;
    Ok(2.0 * NEGLIGIBLE)
}

/// Lemma 3. The images above x, less their residues.
fn images(shape: &Shape) -> Result<f64> {
    let (bound, height) = (Interval::of(shape.bound), Interval::from(shape.height));
    let top = height * (1.0 + 12.0 / TEETH) + MOVED;
    let ratio = bound.ln() * 4.0 + (top / (Interval::PI * 2.0)).ln() * 3.0
        - Interval::of(shape.first).ln()
        - Interval::of(shape.period);
    require(ratio.high <= -0.25, "L ≥ log(u⁴/x) + 3·log(T/2π) + ¼")?;
    Ok((bound * bound * top * 50.0 * (ratio * MOVED).exp()).high)
}

/// Lemma 4. The pole at 0, where D is M(u) and ζ is −½. The factor 2 is more than the weight of any sum adds.
fn pole_at_zero(shape: &Shape, mertens: i64) -> f64 {
    let d = Interval::of(mertens.unsigned_abs());
    let (e, images) = (d / 2.0 + 2.0, (Interval::of(shape.period) / 2.0).exp() - 1.0);
    (d * e * e * e * 2.0 / (images * Interval::of(shape.first).sqrt())).high
}

/// Lemma 5. The points from the line's end on.
fn cut_off(shape: &Shape) -> Result<f64> {
    let (period, height) = (Interval::of(shape.period), Interval::from(shape.height));
    let square = Interval::of(shape.end) / period;
    let t = square * Interval::PI * 2.0;
    let past = t / height * TEETH - (TEETH - 1.0);
    require(past.low >= 2.0, "the line ends past T·(1 + 1/B)")?;
    let most = Interval::of(shape.bound * shape.bound) * 2000.0 * (square.ln() * 0.75).exp() / t;
    let most = if shape.of == Sum::Mertens { most } else { most / t };
    let points = period * height / (Interval::PI * (2.0 * TEETH) * past) + 1.0;
    Ok((most * 2.0 / period * (-(past * past) / 2.0).exp() * points).high)
}
