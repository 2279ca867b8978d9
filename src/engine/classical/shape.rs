//! The choice between the engine's two forms.

use std::ops::Range;

use super::{folded, three_way};
use crate::engine::job::{self, Shape as _};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Folded(folded::Shape),
    ThreeWay(three_way::Shape),
}

impl Shape {
    /// Chooses the form and its split points, for an x from 12 to the engine's limit. The constants
    /// and recovery belong to the folded form, so either one chooses that.
    pub(crate) fn choose(
        x: u128,
        constants: [Option<f64>; 2],
        stored: u64,
        recovering: bool,
    ) -> Self {
        let cost = |shape: &Self| shape.cost_between(Default::default(), shape.end());
        let folded = Self::lean(x, constants, stored, recovering);
        let three_way =
            three_way::Shape::choose(x).filter(|_| constants == [None; 2] && !recovering);
        three_way.map(Self::ThreeWay).filter(|shape| cost(shape) < cost(&folded)).unwrap_or(folded)
    }

    /// The same, but always in O(x^(1/3)) memory.
    pub(crate) fn lean(
        x: u128,
        constants: [Option<f64>; 2],
        stored: u64,
        recovering: bool,
    ) -> Self {
        Self::Folded(folded::Shape::choose(x, constants, stored, recovering))
    }

    /// The shape that a file stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5], stored: u64) -> Option<Self> {
        let folded = folded::Shape::from_words(x, words, stored).map(Self::Folded);
        folded.or_else(|| three_way::Shape::from_words(x, words).map(Self::ThreeWay))
    }

    /// Whether these words are from a version that worked on the wheel of 6.
    pub(crate) fn is_earlier(words: [u64; 5]) -> bool {
        folded::Shape::is_earlier(words)
    }

    /// How many totals recovery keeps, if this shape allows it.
    pub(crate) fn recovery_totals(&self) -> Option<u64> {
        match self {
            Self::Folded(shape) => shape.recovery_totals(),
            Self::ThreeWay(_) => None,
        }
    }

    fn form(&self) -> &dyn job::Shape {
        match self {
            Self::Folded(shape) => shape,
            Self::ThreeWay(shape) => shape,
        }
    }
}

impl job::Shape for Shape {
    fn words(&self) -> [u64; 5] {
        self.form().words()
    }

    fn stages(&self) -> u64 {
        self.form().stages()
    }

    fn extent(&self, stage: u64) -> Range<u64> {
        self.form().extent(stage)
    }

    fn cost(&self, stage: u64, end: u64) -> f64 {
        self.form().cost(stage, end)
    }

    fn least(&self, stage: u64, start: u64) -> u64 {
        self.form().least(stage, start)
    }

    fn memory(&self) -> (u64, u64) {
        self.form().memory()
    }
}
