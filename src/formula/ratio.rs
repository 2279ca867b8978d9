//! The ratio of |M(n)| to a positive bound. Its greatest value is the least constant with which that bound holds.

use std::ops::RangeInclusive;

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::compare::Bound;
use super::precise::whole;
use crate::base::error::{Error, Result};

/// Two ratios are taken as equal if they round up to the same number of this many digits. Intervals cannot show
/// that 2/√5 = 4/√20.
const COMPARED_DIGITS: i32 = 60;

/// The digits of a constant. A double keeps them all.
const CONSTANT_DIGITS: i32 = 12;

/// A constant that is not 0 lies within these, as any number of a formula does.
const CONSTANTS: RangeInclusive<f64> = 1e-300..=1e300;

/// A ratio, rounded up.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ratio(BigRational);

/// The place of the last of so many `digits` of a positive `value`, as a power of ten.
fn last_place(value: &BigRational, digits: i32) -> BigRational {
    // The lengths of its two parts give ⌊log₁₀ value⌋, or 1 more.
    let [above, below] = [value.numer(), value.denom()].map(|part| part.to_string().len() as i32);
    let exponent = above - below - i32::from(*value < whole(10).pow(above - below));
    whole(10).pow(exponent + 1 - digits)
}

impl Bound {
    /// Bounds on `size` over its value, at every x that some n of `range` stands for.
    pub(crate) fn rough_ratio(&self, range: RangeInclusive<u128>, size: i64) -> [f64; 2] {
        let (low, high) = self.rough(range).map_or((0.0, f64::INFINITY), |it| (it.low, it.high));
        match size as f64 {
            0.0 => [0.0; 2],
            size => {
                let most = if low > 0.0 { (size / low).next_up() } else { f64::INFINITY };
                [(size / high).next_down().max(0.0), most]
            }
        }
    }

    /// The least |M| whose ratio could be `ratio` or more, at any n of `range`.
    pub(crate) fn least_size(&self, range: RangeInclusive<u128>, ratio: f64) -> i64 {
        self.rough(range).map_or(0, |it| (it.low * ratio).next_down().ceil() as i64)
    }

    /// The supremum of `size` over its value, at the x that `n` stands for.
    pub(crate) fn ratio(&self, n: u128, size: i64) -> Result<Ratio> {
        self.ratio_of(n, whole(size)).map(Ratio)
    }

    pub(super) fn ratio_of(&self, n: u128, size: BigRational) -> Result<BigRational> {
        let least = self.precise(n).map(|it| it.low).filter(Signed::is_positive);
        let ratio = size / least.ok_or_else(|| self.too_extreme(n))?;
        if ratio.is_zero() {
            return Ok(ratio);
        }
        let unit = last_place(&ratio, COMPARED_DIGITS);
        Ok((ratio / &unit).ceil() * unit)
    }

    /// The least number C of [`CONSTANT_DIGITS`] digits for which C times the bound is not broken by |M(n)| = `size`.
    pub(crate) fn constant(&self, n: u128, size: i64) -> Result<f64> {
        self.rounded_up(n, self.ratio(n, size)?.0, CONSTANT_DIGITS)
    }

    /// The same for the `ratio` at `n`, with no more than so many `digits`.
    pub(super) fn rounded_up(&self, n: u128, ratio: BigRational, digits: i32) -> Result<f64> {
        let is_strict = self.formula.is_strict;
        if ratio.is_zero() {
            let message =
                "M is 0 all through the range, so no constant is the least; write ≤ for <";
            return if is_strict { Err(Error::refused(message)) } else { Ok(0.0) };
        }
        let unit = last_place(&ratio, digits.min(CONSTANT_DIGITS));
        let units = ratio / &unit;
        let units = if is_strict { units.floor() + whole(1) } else { units.ceil() };
        (units * unit)
            .to_f64()
            .filter(|it| CONSTANTS.contains(it))
            .ok_or_else(|| self.too_extreme(n))
    }

    pub(super) fn too_extreme(&self, n: u128) -> Error {
        let place = self.place(n);
        Error::refused(format_args!(
            "the bound is too large or too small {place} to give a constant"
        ))
    }
}
