//! The sums of μ that a question may be about.

use std::fmt;
use std::str::FromStr;

use super::error::Error;

/// A sum of μ(k) over k ≤ n. Its *ratio* is its value over its usual size.
///
/// It is read and displayed as `M`, `m` or `mcheck`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Sum {
    /// M(n) = Σ μ(k). Its ratio is M(n)/√n.
    #[default]
    #[serde(rename = "M")]
    Mertens,
    /// m(n) = Σ μ(k)/k. Its ratio is m(n)·√n.
    #[serde(rename = "m")]
    Reciprocal,
    /// m̌(n) − 1, where m̌(n) = Σ μ(k)/k·log(n/k). Its ratio is that times √n.
    #[serde(rename = "mcheck")]
    Smoothed,
}

impl Sum {
    /// The width of a proved interval, as a ratio, unless another is asked for.
    pub const USUAL_ERROR: f64 = 1e-6;

    /// The word that it is read from.
    pub fn name(self) -> &'static str {
        ["M", "m", "mcheck"][self as usize]
    }

    /// Its value at `argument`, as a paper prints it.
    pub fn at(self, argument: impl fmt::Display) -> String {
        match self {
            Self::Smoothed => format!("m̌({argument}) − 1"),
            _ => format!("{self}({argument})"),
        }
    }

    /// The ratio of a `value` at `n`, rounded.
    pub fn ratio(self, n: u128, value: f64) -> f64 {
        let root = u64::try_from(n).map_or_else(|_| n as f64, |n| n as f64).sqrt();
        if self == Self::Mertens { value / root } else { value * root }
    }
}

impl fmt::Display for Sum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Sum {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [Self::Mertens, Self::Reciprocal, Self::Smoothed];
        let found = all.into_iter().find(|sum| sum.name() == name);
        found.ok_or_else(|| Error::refused("the sums are M, m and mcheck"))
    }
}
