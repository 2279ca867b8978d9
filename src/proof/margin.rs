//! The allowances that make up the margin of an enclosure.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, ErrorKind, Result};

/// The unit roundoff of a double, 2^−53.
pub(super) const U: f64 = f64::EPSILON / 2.0;

/// A bound on a quantity that was found as `value` by sums, products, quotients and roots of positive doubles, with at
/// most 2^32 operations between any input and the result. Each loses a share U at most.
pub(super) fn up(value: f64) -> f64 {
    value * (1.0 + 1.0 / f64::from(1 << 20))
}

/// Fails unless a condition of one of the lemmas `holds`.
pub(super) fn require(holds: bool, condition: &str) -> Result<()> {
    let message = || format!("there is no proof, since a condition of it fails: {condition}");
    if holds { Ok(()) } else { Err(Error::new(ErrorKind::Damaged, message())) }
}

/// How far M(x)/√x may be from the middle of its enclosure, by cause. docs/proof.md has a lemma for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Margin {
    /// From M to the smoothed sum.
    pub blur: f64,
    /// The line past its end.
    pub cut_off: f64,
    /// The images of x, the pole at 0, and the coefficients of F that are not μ.
    pub images: f64,
    /// The pole at 1: its coefficients, and its chords.
    pub pole: f64,
    /// The greatest sizes of the high blocks.
    pub high_blocks: f64,
    /// Between the samples of the low block.
    pub sampling: f64,
    /// Spreading the terms of D and of ζ, transforming them and filling in, with the rounding of all that.
    pub spreading: f64,
    /// What the formulas for ζ leave out.
    pub remainder: f64,
    /// The straight lines that stand in for what varies slowly.
    pub fitting: f64,
    /// The ripple and the leak of the filter that thins a block.
    pub thinning: f64,
    /// All other rounding.
    pub rounding: f64,
}

impl Margin {
    fn parts(&mut self) -> [(&'static str, &mut f64); 11] {
        [
            ("blur", &mut self.blur),
            ("cut-off", &mut self.cut_off),
            ("images", &mut self.images),
            ("pole", &mut self.pole),
            ("high blocks", &mut self.high_blocks),
            ("sampling", &mut self.sampling),
            ("spreading", &mut self.spreading),
            ("remainder", &mut self.remainder),
            ("fitting", &mut self.fitting),
            ("thinning", &mut self.thinning),
            ("rounding", &mut self.rounding),
        ]
    }

    /// Each allowance with its name.
    pub fn named(mut self) -> [(&'static str, f64); 11] {
        self.parts().map(|(name, size)| (name, *size))
    }

    /// Their sum, rounded up.
    pub fn total(self) -> f64 {
        up(self.named().iter().map(|(_, size)| size).sum())
    }

    /// Adds each allowance of `other`, and rounds up.
    pub(crate) fn add(&mut self, other: Self) {
        for ((_, own), (_, more)) in self.parts().into_iter().zip(other.named()) {
            *own = if more == 0.0 { *own } else { (*own + more).next_up() };
        }
    }
}
