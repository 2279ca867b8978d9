//! Interval arithmetic in doubles. Each result is rounded to nearest and then moved outward.
//!
//! An infinite end stands for a finite value that a double cannot hold.

use std::ops::RangeInclusive;

use super::steps::{Enclosure, Fault, Function, Literal, Operator};

/// A result of `libm` is moved outward by this many units in the last place. Its `log`, `exp` and
/// `pow` are within one.
const LIBM_STEPS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rough {
    pub low: f64,
    pub high: f64,
    /// What plain arithmetic gives at the first n. It is only for printing.
    pub plain: f64,
}

impl Rough {
    pub(super) fn over(range: RangeInclusive<u128>) -> Self {
        let ends = [*range.start() as f64, *range.end() as f64];
        Self::around(&ends, usize::from(*range.end() > 1 << 53), ends[0])
    }

    /// The least interval that holds `values`, widened by so many doubles each way.
    fn around(values: &[f64], steps: usize, plain: f64) -> Self {
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let (low, high) =
            (0..steps).fold((low, high), |(low, high), _| (low.next_down(), high.next_up()));
        Self { low, high, plain }
    }

    /// `f` of both ends, for an `f` that is monotonic.
    fn through(self, f: fn(f64) -> f64, steps: usize) -> Self {
        Self::around(&[f(self.low), f(self.high)], steps, f(self.plain))
    }

    /// `f` of the four corners, for an `f` that is monotonic in each argument.
    fn corners(self, other: Self, f: fn(f64, f64) -> f64, steps: usize) -> Self {
        let values = [self.low, self.high].map(|a| [f(a, other.low), f(a, other.high)]);
        Self::around(values.as_flattened(), steps, f(self.plain, other.plain))
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    /// The same, for a value that is known not to be negative.
    fn not_negative(self) -> Self {
        Self { low: self.low.max(0.0), ..self }
    }

    fn times(self, other: Self) -> Self {
        let product = self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }, 1);
        if self.low >= 0.0 && other.low >= 0.0 { product.not_negative() } else { product }
    }

    fn power(self, exponent: Self) -> Result<Self, Fault> {
        let power = self.corners(exponent, libm::pow, LIBM_STEPS);
        let is_whole = exponent.low == exponent.high && exponent.low.fract() == 0.0;
        if self.low > 0.0 || self.low == 0.0 && exponent.low > 0.0 {
            Ok(power.not_negative())
        } else if is_whole && !self.holds_zero() {
            Ok(power)
        } else if is_whole && exponent.low >= 0.0 {
            // An even power has its least value at 0, and not at an end.
            Ok(Self::around(&[power.low, power.high, 0.0], 0, power.plain))
        } else {
            Err(Fault::Unsure)
        }
    }
}

impl Enclosure for Rough {
    fn literal(literal: &Literal) -> Self {
        Self::around(&[literal.nearest], usize::from(!literal.is_a_double), literal.nearest)
    }

    fn function(self, function: Function) -> Result<Self, Fault> {
        match function {
            Function::Negate => Ok(self.through(|value| -value, 0)),
            Function::Sqrt if self.low >= 0.0 => Ok(self.through(f64::sqrt, 1).not_negative()),
            Function::Log if self.low > 0.0 => Ok(self.through(libm::log, LIBM_STEPS)),
            Function::Exp => Ok(self.through(libm::exp, LIBM_STEPS).not_negative()),
            Function::Sqrt | Function::Log => Err(Fault::Unsure),
        }
    }

    fn operate(self, operator: Operator, other: Self) -> Result<Self, Fault> {
        match operator {
            Operator::Add => Ok(Self::around(
                &[self.low + other.low, self.high + other.high],
                1,
                self.plain + other.plain,
            )),
            Operator::Subtract => self.operate(Operator::Add, other.function(Function::Negate)?),
            Operator::Multiply => Ok(self.times(other)),
            Operator::Divide if other.holds_zero() => Err(Fault::Unsure),
            Operator::Divide => Ok(Self {
                plain: self.plain / other.plain,
                ..self.times(other.through(f64::recip, 1))
            }),
            Operator::Power => self.power(other),
        }
    }
}
