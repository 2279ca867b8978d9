//! A formula in doubles: in intervals, which prove, and plainly, which is only for printing.

use std::f64::consts::{E, PI};

use super::steps::{Constant, Enclosure, Fault, Function, Literal, Operator};
use crate::arith::interval::{Interval, LIBM_STEPS};

fn power(base: Interval, exponent: Interval) -> Result<Interval, Fault> {
    let power = || base.corners(exponent, libm::pow, LIBM_STEPS);
    let is_whole = exponent.low == exponent.high && exponent.low.fract() == 0.0;
    if base.low > 0.0 || base.low == 0.0 && exponent.low > 0.0 {
        Ok(power().not_negative())
    } else if is_whole && !base.holds_zero() {
        Ok(power())
    } else if is_whole && exponent.low >= 0.0 {
        // An even power has its least value at 0, and not at an end.
        let Interval { low, high } = power();
        Ok(Interval::around(&[low, high, 0.0], 0))
    } else {
        Err(Fault::Unsure)
    }
}

impl Enclosure for Interval {
    fn literal(literal: &Literal) -> Self {
        if literal.is_a_double { literal.nearest.into() } else { Self::near(literal.nearest) }
    }

    fn constant(constant: Constant) -> Self {
        Self::near(f64::constant(constant))
    }

    fn function(self, function: Function) -> Result<Self, Fault> {
        match function {
            Function::Negate => Ok(-self),
            Function::Sqrt if self.low >= 0.0 => Ok(self.sqrt()),
            Function::Log if self.low > 0.0 => Ok(self.ln()),
            Function::Exp => Ok(self.exp()),
            Function::Sqrt | Function::Log => Err(Fault::Unsure),
        }
    }

    fn operate(self, operator: Operator, other: Self) -> Result<Self, Fault> {
        match operator {
            Operator::Add => Ok(self + other),
            Operator::Subtract => Ok(self - other),
            Operator::Multiply => Ok(self * other),
            Operator::Divide if other.holds_zero() => Err(Fault::Unsure),
            Operator::Divide => Ok(self / other),
            Operator::Power => power(self, other),
            Operator::Min => Ok(self.corners(other, f64::min, 0)),
            Operator::Max => Ok(self.corners(other, f64::max, 0)),
        }
    }
}

/// It is rounded to nearest, and so holds nothing for sure.
impl Enclosure for f64 {
    fn literal(literal: &Literal) -> Self {
        literal.nearest
    }

    fn constant(constant: Constant) -> Self {
        if constant == Constant::Pi { PI } else { E }
    }

    fn function(self, function: Function) -> Result<Self, Fault> {
        Ok(match function {
            Function::Negate => -self,
            Function::Sqrt => self.sqrt(),
            Function::Log => libm::log(self),
            Function::Exp => libm::exp(self),
        })
    }

    fn operate(self, operator: Operator, other: Self) -> Result<Self, Fault> {
        Ok(match operator {
            Operator::Add => self + other,
            Operator::Subtract => self - other,
            // As in the intervals, a zero has no sign, and an infinity stands for a finite value.
            Operator::Multiply if self == 0.0 || other == 0.0 => 0.0,
            Operator::Multiply => self * other,
            Operator::Divide => self / other,
            Operator::Power => libm::pow(self, other),
            Operator::Min => self.min(other),
            Operator::Max => self.max(other),
        })
    }
}
