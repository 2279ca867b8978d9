//! The least value of a formula over the real x with n ≤ x < n + 1, on which M is constant.
//!
//! Where the formula's slope has one sign, that value is at an end. Elsewhere the span is halved.

use num_rational::BigRational;
use num_traits::Signed;

use super::precise::{Precise, whole};
use super::steps::{self, Constant, Enclosure, Failure, Fault, Function, Literal, Operator, Step};

/// A span is halved at most so many times, and only while no more than so many parts of one length are left.
const MOST_HALVINGS: u32 = 64;
const MOST_PARTS: usize = 16;

/// Bounds on a formula's value over a span, and on its derivative wherever it has one. It has one everywhere but at
/// the corners of `min` and `max`.
#[derive(Clone)]
struct Sloped {
    value: Precise,
    slope: Precise,
}

impl Sloped {
    fn level(value: Precise) -> Self {
        Self { value, slope: Precise::exactly(whole(0)) }
    }
}

impl Enclosure for Sloped {
    fn literal(literal: &Literal) -> Self {
        Self::level(Precise::literal(literal))
    }

    fn constant(constant: Constant) -> Self {
        Self::level(Precise::constant(constant))
    }

    fn function(self, function: Function) -> Result<Self, Fault> {
        let Self { value: u, slope: du } = self;
        let value = u.clone().function(function)?;
        let slope = match function {
            _ if du.is_zero() => du,
            Function::Negate => du.function(function)?,
            Function::Sqrt => du.over(&value.plus(&value)?)?,
            Function::Log => du.over(&u)?,
            Function::Exp => du.times(&value)?,
        };
        Ok(Self { value, slope })
    }

    fn operate(self, operator: Operator, other: Self) -> Result<Self, Fault> {
        let (Self { value: u, slope: du }, Self { value: v, slope: dv }) = (self, other);
        let value = u.clone().operate(operator, v.clone())?;
        let slope = match operator {
            _ if du.is_zero() && dv.is_zero() => du,
            Operator::Add | Operator::Subtract => du.operate(operator, dv)?,
            Operator::Multiply => du.times(&v)?.plus(&u.times(&dv)?)?,
            Operator::Divide => du.operate(Operator::Subtract, value.times(&dv)?)?.over(&v)?,
            // (u^v)′ = v·u^(v − 1)·u′ + u^v·log(u)·v′.
            Operator::Power => {
                let lower = v.plus(&Precise::exactly(whole(-1)))?;
                let first = u.clone().operate(Operator::Power, lower)?.times(&v)?.times(&du)?;
                match dv.is_zero() {
                    true => first,
                    false => first.plus(&u.function(Function::Log)?.times(&value)?.times(&dv)?)?,
                }
            }
            Operator::Min | Operator::Max => match (u.high <= v.low, v.high <= u.low) {
                (false, false) => Precise { low: du.low.min(dv.low), high: du.high.max(dv.high) },
                (is_below, _) if is_below == (operator == Operator::Min) => du,
                _ => dv,
            },
        };
        Ok(Self { value, slope })
    }
}

/// Bounds on the infimum of a formula over part of a span.
pub(super) struct Least {
    pub value: Precise,
    /// Whether some x of that part has it, if that is known.
    pub is_taken: Option<bool>,
}

impl Least {
    /// That of the one point `x`.
    pub(super) fn at(steps: &[Step], x: &BigRational) -> Result<Self, Failure> {
        Ok(Self { value: steps::run(steps, Precise::exactly(x.clone()))?, is_taken: Some(true) })
    }

    /// Those of parts that cover n ≤ x < n + 1. It fails unless the formula is shown to be defined at each such x,
    /// and at n + 1.
    pub(super) fn after(steps: &[Step], n: u128) -> Result<Vec<Self>, Failure> {
        let (mut found, mut parts) =
            (Vec::new(), vec![Precise { low: whole(n), high: whole(n + 1) }]);
        for halvings in 0..=MOST_HALVINGS {
            let may_halve = halvings < MOST_HALVINGS && parts.len() <= MOST_PARTS;
            for part in std::mem::take(&mut parts) {
                let x = Sloped { value: part.clone(), slope: Precise::exactly(whole(1)) };
                let slope = steps::run(steps, x).ok().map(|it| it.slope);
                let near_end = |is_taken| Ok(Self { is_taken, ..Self::at(steps, &part.high)? });
                match slope {
                    Some(slope) if !slope.low.is_negative() => {
                        found.push(Self::at(steps, &part.low)?)
                    }
                    Some(slope) if slope.high.is_negative() => found.push(near_end(Some(false))?),
                    _ if may_halve => {
                        let middle = (&part.low + &part.high) / whole(2);
                        parts.push(Precise { low: part.low, high: middle.clone() });
                        parts.push(Precise { low: middle, high: part.high });
                    }
                    Some(slope) if !slope.high.is_positive() => {
                        found.extend([Self::at(steps, &part.low)?, near_end(None)?]);
                    }
                    _ => {
                        let [start, _] = [Self::at(steps, &part.low)?, near_end(None)?];
                        found.extend([
                            start,
                            Self { value: steps::run(steps, part)?, is_taken: None },
                        ]);
                    }
                }
            }
        }
        Ok(found)
    }

    /// Whether `size` is above the formula at some x of its part, or if `is_strict` at least equal to it.
    pub(super) fn is_exceeded(&self, size: &BigRational, is_strict: bool) -> Option<bool> {
        let Precise { low, high } = &self.value;
        let equality_fails = if is_strict { self.is_taken } else { Some(false) };
        if size > high || size == high && equality_fails == Some(true) {
            Some(true)
        } else {
            (size < low || size == low && equality_fails == Some(false)).then_some(false)
        }
    }
}
