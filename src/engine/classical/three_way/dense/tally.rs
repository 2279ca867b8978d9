//! The sum of the terms in one block.

use super::block::Block;

/// A sum Σ ±entry, and Σ ±1 over the same terms. The true sum is `entries + base·signs`, where the
/// base is the block's constant.
#[derive(Clone, Copy, Default)]
struct Sum {
    entries: i64,
    signs: i64,
}

/// The sums of F and of M. They fit 64 bits: a block has under 2^38 pairs, and an entry's F and M
/// are below 2^17.
pub(super) struct Tally<'a> {
    pub block: &'a Block,
    f: Sum,
    mertens: Sum,
}

impl<'a> Tally<'a> {
    pub(super) fn new(block: &'a Block) -> Self {
        Self { block, f: Sum::default(), mertens: Sum::default() }
    }

    /// Adds `factor` times the F of a wrapping sum of `entries`, given the same sum of their `indices`, and the
    /// sum of their `signs`.
    #[inline(always)]
    pub(super) fn add_f(&mut self, factor: i64, entries: i32, indices: i64, signs: i64) {
        self.f.entries += factor * self.block.f(entries, indices, signs);
        self.f.signs += factor * signs;
    }

    /// The same for M.
    #[inline(always)]
    pub(super) fn add_mertens(&mut self, factor: i64, entries: i32, signs: i64) {
        self.mertens.entries += factor * Block::mertens(entries);
        self.mertens.signs += factor * signs;
    }

    pub(super) fn total(&self) -> i128 {
        let whole = |(sum, base): (Sum, i64)| {
            i128::from(sum.entries) + i128::from(base) * i128::from(sum.signs)
        };
        [self.f, self.mertens].into_iter().zip(self.block.bases).map(whole).sum()
    }
}
