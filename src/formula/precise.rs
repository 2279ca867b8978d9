//! Interval arithmetic in rationals.
//!
//! A rational value stays exact, and so does a root that is rational. Any other power is exp(b·log a),
//! and `exp` and `log` come from series whose every term is rounded the same way.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::steps::{Constant, Enclosure, Fault, Function, Literal, Operator};

/// The bits after the point in a series.
const PRECISION: usize = 320;

/// The most bits in a numerator and denominator together. A value that needs more is
/// [`Fault::Unsure`].
const MOST_BITS: u64 = 1 << 16;

/// The largest argument of `exp`, whose result then has under half as many bits.
const LARGEST_EXP: i32 = 10_000;

#[derive(Clone, Debug)]
pub(super) struct Precise {
    pub low: BigRational,
    pub high: BigRational,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    Down,
    Up,
}

impl Rounding {
    fn reversed(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }

    /// `dividend / divisor`, for a dividend that is not negative.
    fn divide(self, dividend: BigInt, divisor: &BigInt) -> BigInt {
        if self == Self::Up { (dividend + divisor - 1) / divisor } else { dividend / divisor }
    }
}

pub(super) fn whole(value: impl Into<BigInt>) -> BigRational {
    value.into().into()
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits() + value.denom().bits()
}

/// The sum of a series in units of 2^−PRECISION, rounded as asked. Its terms are positive, and each
/// is under half the one before. `first` is term 0, and `next(k)` is called for k = 1, 2, ... to
/// give the others.
fn series(rounding: Rounding, first: BigInt, mut next: impl FnMut(u32) -> BigInt) -> BigInt {
    let (mut sum, mut term) = (first.clone(), first);
    for k in 1.. {
        if term <= BigInt::one() {
            break;
        }
        term = next(k);
        sum += &term;
    }
    // All the later terms together are less than the last one.
    if rounding == Rounding::Up { sum + term } else { sum }
}

/// e^`value`, rounded as asked.
fn exp(value: &BigRational, rounding: Rounding) -> BigRational {
    if value.is_zero() {
        return whole(1);
    } else if value.is_negative() {
        return exp(&-value, rounding.reversed()).recip();
    }
    // e^v is e^z squared h times, where z = v/2^h is under ½.
    let (one, halvings) = (BigInt::one() << PRECISION, value.to_integer().bits() + 1);
    let z = rounding.divide(value.numer() << PRECISION, &(value.denom() << halvings));
    let mut term = one.clone();
    let sum = series(rounding, one.clone(), |k| {
        term = rounding.divide(&term * &z, &(&one * k));
        term.clone()
    });
    BigRational::new(
        (0..halvings).fold(sum, |power, _| rounding.divide(&power * &power, &one)),
        one,
    )
}

/// π = 2·Σ k!/(1·3·5···(2k + 1)), rounded as asked.
fn pi(rounding: Rounding) -> BigRational {
    let one = BigInt::one() << PRECISION;
    let mut term = one.clone();
    let sum = series(rounding, one.clone(), |k| {
        term = rounding.divide(&term * k, &BigInt::from(2 * k + 1));
        term.clone()
    });
    BigRational::new(2 * sum, one)
}

/// log m = 2·Σ z^(2k+1)/(2k+1), where z = (m − 1)/(m + 1), for 1 ≤ m ≤ 2.
fn log_near_one(m: BigRational, rounding: Rounding) -> BigRational {
    let (one, z) = (BigInt::one() << PRECISION, (&m - whole(1)) / (&m + whole(1)));
    let mut power = rounding.divide(z.numer() << PRECISION, z.denom());
    let square = rounding.divide(&power * &power, &one);
    let sum = series(rounding, power.clone(), |k| {
        power = rounding.divide(&power * &square, &one);
        rounding.divide(power.clone(), &BigInt::from(2 * k + 1))
    });
    BigRational::new(2 * sum, one)
}

/// The logarithm of a positive `value`, rounded as asked.
fn log(value: &BigRational, rounding: Rounding) -> BigRational {
    if *value < whole(1) {
        return -log(&value.recip(), rounding.reversed());
    }
    let twos = value.to_integer().bits() - 1;
    log_near_one(value / whole(BigInt::one() << twos), rounding)
        + log_near_one(whole(2), rounding) * whole(twos)
}

impl Precise {
    pub(super) fn exactly(value: BigRational) -> Self {
        Self { low: value.clone(), high: value }
    }

    fn around(values: Vec<BigRational>) -> Result<Self, Fault> {
        let (Some(low), Some(high)) = (values.iter().min(), values.iter().max()) else {
            return Err(Fault::Unsure);
        };
        let is_small = bits(low).max(bits(high)) <= MOST_BITS;
        is_small.then(|| Self { low: low.clone(), high: high.clone() }).ok_or(Fault::Unsure)
    }

    fn exact(&self) -> Option<&BigRational> {
        (self.low == self.high).then_some(&self.low)
    }

    pub(super) fn is_zero(&self) -> bool {
        self.exact().is_some_and(Zero::is_zero)
    }

    pub(super) fn plus(&self, other: &Self) -> Result<Self, Fault> {
        Self::around(vec![&self.low + &other.low, &self.high + &other.high])
    }

    pub(super) fn times(&self, other: &Self) -> Result<Self, Fault> {
        Self::around([&self.low, &self.high].map(|a| [a * &other.low, a * &other.high]).concat())
    }

    pub(super) fn over(&self, other: &Self) -> Result<Self, Fault> {
        self.times(&other.reciprocal()?)
    }

    fn holds_zero(&self) -> bool {
        !self.low.is_positive() && !self.high.is_negative()
    }

    fn reciprocal(&self) -> Result<Self, Fault> {
        match (self.holds_zero(), self.exact()) {
            (true, Some(_)) => Err(Fault::Undefined("division by zero")),
            (true, None) => Err(Fault::Unsure),
            (false, _) => Ok(Self { low: self.high.recip(), high: self.low.recip() }),
        }
    }

    /// Its value's `degree`-th root, if that is rational and not negative.
    fn rational_root(&self, degree: &BigInt) -> Option<Self> {
        let (value, degree) =
            (self.exact().filter(|value| !value.is_negative())?, degree.to_u32()?);
        let root = |n: &BigInt| Some(n.nth_root(degree)).filter(|root| root.pow(degree) == *n);
        Some(Self::exactly(BigRational::new(root(value.numer())?, root(value.denom())?)))
    }

    /// Its power, if that is not too large to be worked out in full.
    fn whole_power(&self, exponent: &BigInt) -> Option<Result<Self, Fault>> {
        let size = exponent.abs().to_i32()?;
        (size as u64 * bits(&self.low).max(bits(&self.high)) <= MOST_BITS).then(|| {
            // An even power has its least value at 0, and not at an end.
            let zero = (self.holds_zero() && size > 0).then(BigRational::zero);
            let power = Self::around(
                [self.low.pow(size), self.high.pow(size)].into_iter().chain(zero).collect(),
            )?;
            if exponent.is_negative() { power.reciprocal() } else { Ok(power) }
        })
    }

    fn power(self, exponent: Self) -> Result<Self, Fault> {
        if let Some(ratio) = exponent.exact() {
            let root = if ratio.is_integer() {
                Some(self.clone())
            } else {
                self.rational_root(ratio.denom())
            };
            if let Some(power) = root.and_then(|root| root.whole_power(ratio.numer())) {
                return power;
            } else if self.high.is_negative() && !ratio.is_integer() {
                return Err(Fault::Undefined("a root of a negative number"));
            }
        }
        if self.is_zero() && !exponent.holds_zero() {
            return if exponent.low.is_positive() { Ok(self) } else { self.reciprocal() };
        }
        if self.low.is_zero() && exponent.low.is_positive() {
            // 0 has no logarithm, but the power rises from there.
            return Ok(Self { low: self.low, ..Self::exactly(self.high).power(exponent)? });
        }
        let log = self.function(Function::Log).map_err(|_| Fault::Unsure)?;
        log.operate(Operator::Multiply, exponent)?.function(Function::Exp)
    }
}

impl Enclosure for Precise {
    fn literal(literal: &Literal) -> Self {
        Self::exactly(literal.exact.clone())
    }

    fn constant(constant: Constant) -> Self {
        let [low, high] = [Rounding::Down, Rounding::Up].map(|rounding| match constant {
            Constant::Pi => pi(rounding),
            Constant::E => exp(&whole(1), rounding),
        });
        Self { low, high }
    }

    fn function(self, function: Function) -> Result<Self, Fault> {
        let Self { low, high } = &self;
        match function {
            Function::Negate => Ok(Self { low: -high, high: -low }),
            Function::Sqrt => self.power(Self::exactly(whole(1) / whole(2))),
            Function::Log if low.is_positive() => {
                Ok(Self { low: log(low, Rounding::Down), high: log(high, Rounding::Up) })
            }
            Function::Log if !high.is_positive() => {
                Err(Fault::Undefined("the logarithm of a number that is not positive"))
            }
            Function::Exp if *high <= whole(LARGEST_EXP) => {
                let least = whole(-LARGEST_EXP);
                let low = if *low < least { whole(0) } else { exp(low, Rounding::Down) };
                Ok(Self { low, high: exp(high.max(&least), Rounding::Up) })
            }
            Function::Log | Function::Exp => Err(Fault::Unsure),
        }
    }

    fn operate(self, operator: Operator, other: Self) -> Result<Self, Fault> {
        match operator {
            Operator::Add => self.plus(&other),
            Operator::Subtract => self.operate(Operator::Add, other.function(Function::Negate)?),
            Operator::Multiply => self.times(&other),
            Operator::Divide => self.over(&other),
            Operator::Power => self.power(other),
            Operator::Min => {
                Ok(Self { low: self.low.min(other.low), high: self.high.min(other.high) })
            }
            Operator::Max => {
                Ok(Self { low: self.low.max(other.low), high: self.high.max(other.high) })
            }
        }
    }
}
