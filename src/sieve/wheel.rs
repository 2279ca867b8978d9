//! μ over a run of wheel slots, a piece at a time, as two planes of bits.

use std::ops::Range;

use super::choice::factors_a_run;
use super::huge::Share;
use super::run::Run;
use super::tuning::{BLOCK, LISTED_ROOT};
use super::{Sieve, factor, slots};
use crate::arith::wheel::Wheel::Of6;

/// The slots that are factored at a time, in well under a second.
const FACTORED_PIECE: usize = 1024;

pub(super) struct Wheel {
    /// Absent if the slots are factored.
    run: Option<Run>,
    /// The slots that are yet to be made, and the most in a piece.
    left: Range<u128>,
    piece: usize,
    /// The slots that were asked for. Those made run a little past them at each end.
    wanted: Range<u128>,
    /// The planes of μ = +1 and μ = −1, with 16 bytes to spare so that words can be read anywhere.
    planes: [Vec<u8>; 2],
    /// The bits of the planes that are made and not yet taken.
    ready: Range<usize>,
}

impl Wheel {
    /// Starts a run over `slots`, whose first integer is below 2^64.
    pub(super) fn new(sieve: Sieve, slots: Range<u64>) -> Self {
        Self::wide(sieve, slots.start.into()..slots.end.into(), None)
    }

    /// Starts a run at any height. Past 2^64 it is factored, unless it has a `share` of a slab.
    pub(super) fn wide(sieve: Sieve, wanted: Range<u128>, share: Option<Share>) -> Self {
        let (last, len) = (3 * wanted.end, 3 * (wanted.end - wanted.start));
        let factors = share.is_none()
            && (last.isqrt() > LISTED_ROOT.into() || factors_a_run(sieve.tuning, last, len));
        let (step, piece) = if factors { (8, FACTORED_PIECE) } else { (BLOCK, sieve.tuning.piece) };
        let left = slots::rounded(&wanted, step);
        let run = (!factors).then(|| Run::new(sieve, left.clone(), share));
        Self { run, left, piece, wanted, planes: Default::default(), ready: 0..0 }
    }

    /// Goes on until at least `bits` slots are ready, and returns how many are.
    pub(super) fn fill(&mut self, bits: usize) -> usize {
        while self.ready.len() < bits {
            assert!(!self.left.is_empty(), "the run has ended");
            let first = self.left.start;
            let len = (self.left.end - first).min(self.piece as u128) as usize;
            let kept = self.ready.start / 8..self.ready.end / 8;
            let planes = self.planes.each_mut().map(|plane| {
                if kept.start > 0 {
                    plane.copy_within(kept.clone(), 0);
                }
                plane.resize(plane.len().max(kept.len() + len / 8 + 16), 0);
                &mut plane[kept.len()..][..len / 8]
            });
            match &mut self.run {
                Some(run) => run.sieve(planes),
                None => factor_piece(first, planes),
            }
            let skip = self.wanted.start.saturating_sub(first) as usize;
            self.ready = self.ready.start % 8 + skip..8 * kept.len() + len;
            self.left.start += len as u128;
        }
        self.ready.len()
    }

    /// Takes `bits` slots that are ready: the two planes, and the bit at which they start.
    pub(super) fn take(&mut self, bits: usize) -> ([&[u8]; 2], usize) {
        assert!(bits <= self.ready.len());
        self.ready.start += bits;
        ([&self.planes[0], &self.planes[1]], self.ready.start - bits)
    }
}

/// Writes the planes from the even slot `first` on, by factoring.
fn factor_piece(first: u128, [plus, minus]: [&mut [u8]; 2]) {
    let mut values = [0, 1, 0, 0, 0, 1].repeat(4 * plus.len());
    factor::multiply_by_mobius(3 * first, &mut values);
    for (plane, sign) in [(plus, 1), (minus, -1)] {
        for (byte, values) in plane.iter_mut().zip(values.chunks(24)) {
            let bit = |slot: u64| u8::from(values[Of6.integer(slot) as usize] == sign) << slot;
            *byte = (0..8).map(bit).sum();
        }
    }
}

/// At least 57 bits of a plane, from `bit` on; 60 if `bit` is a multiple of 4.
#[inline(always)]
pub(super) fn bits_at(plane: &[u8], bit: usize) -> u64 {
    let bytes = plane[bit / 8..][..8].try_into().expect("eight bytes");
    u64::from_le_bytes(bytes) >> (bit % 8)
}
