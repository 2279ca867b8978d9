//! The table that the lookups read: F and M for one piece, in one word for each t.
//!
//! An entry's low 19 bits hold M(t) less its value at the block's start, and its high 13 bits hold
//! F(t) modulo 2^13. F stays within [`WOBBLE`] of a straight line, so the sum of the t of some
//! entries gives the sum of their F closely enough to restore the multiple of 2^13 that was lost.

use std::ops::Range;

use crate::base::memory;
use crate::engine::classical::pieces::{CENTRE, PERIOD, Piece, WOBBLE};
use crate::engine::classical::steps::{STEPS, accumulate};

/// The most values in a block.
pub(crate) const LONGEST: u64 = 1 << 18;

/// A block ends before M has moved this far from its start. About one block in seven of the
/// greatest length is cut short by that.
const MOVE_LIMIT: i32 = 768;

/// The bits of an entry that hold M.
const M_BITS: u32 = 19;

/// The most entries that may be added or subtracted in 32 bits.
pub(super) const MOST_TERMS: usize = 336;
const _: () = {
    assert!(MOST_TERMS as i32 * MOVE_LIMIT < 1 << (M_BITS - 1));
    assert!(MOST_TERMS as i64 * WOBBLE + 1 < 1 << (31 - M_BITS));
};

#[derive(Default)]
pub(crate) struct Block {
    /// The positions, each one less than its t.
    pub(crate) extent: Range<u64>,
    /// An entry for each, and then 0.
    entries: Vec<i32>,
    /// The constants that must be added to every entry's F, and to its M.
    pub(super) bases: [i64; 2],
    /// F(t + [`PERIOD`]) − F(t), and the first t less the nearest multiple of the period.
    rise: i64,
    phase: i64,
}

impl Block {
    /// Fills the block for `piece` from t = `after + 1` on. `start` is the piece's M at `after`,
    /// and `steps` are its changes at each later t. The block ends early if M moves too far, so see
    /// `extent`. Returns M at its end.
    #[inline(always)]
    pub(crate) fn fill(&mut self, piece: Piece, after: u64, start: i64, steps: &[i8]) -> i64 {
        assert!(steps.len() as u64 <= LONGEST);
        let room = steps.len().next_multiple_of(STEPS);
        if self.entries.len() <= room {
            self.entries = memory::zeroed(room + 1);
        }
        let (table, periods) = (piece.table(), (after + 1 + PERIOD / 2) / PERIOD);
        (self.rise, self.phase) = (piece.rise(), (after + 1) as i64 - (periods * PERIOD) as i64);
        self.bases = [self.rise * periods as i64, start];

        let ((whole, rest), mut last) = (steps.as_chunks(), [0; STEPS]);
        last[..rest.len()].copy_from_slice(rest);
        let (mut at, mut risen) = (CENTRE.wrapping_add_signed(self.phase as isize), 0i32);
        let (mut moved, mut len) = (0i32, 0);
        for entries in self.entries[..room].as_chunks_mut::<STEPS>().0 {
            if moved.abs() + STEPS as i32 > MOVE_LIMIT {
                break;
            }
            if at > CENTRE + PERIOD as usize / 2 {
                (at, risen) = (at - PERIOD as usize, risen + self.rise as i32);
            }
            let (values, base) = (&table[at..][..STEPS], (risen << M_BITS).wrapping_add(moved));
            moved += accumulate(whole.get(len / STEPS).unwrap_or(&last), entries, |step, moved| {
                (i32::from(values[step]) << M_BITS).wrapping_add(base).wrapping_add(moved)
            });
            (at, len) = (at + STEPS, len + STEPS);
        }
        len = len.min(steps.len());
        (self.extent, self.entries[len]) = (after..after + len as u64, 0);
        start + i64::from(moved)
    }

    /// The entry of each t, and then 0.
    #[inline(always)]
    pub(super) fn entries(&self) -> &[i32] {
        &self.entries[..=(self.extent.end - self.extent.start) as usize]
    }

    /// The least t, which has the index 0.
    #[inline(always)]
    pub(super) fn least(&self) -> u64 {
        self.extent.start + 1
    }

    /// Σ ±M, from a wrapping sum Σ ±entry.
    #[inline(always)]
    pub(super) fn mertens(entries: i32) -> i64 {
        (entries << (32 - M_BITS) >> (32 - M_BITS)).into()
    }

    /// Σ ±F, from a wrapping sum Σ ±entry, with `indices` = Σ ±index and `signs` = Σ ±1 over the
    /// same terms.
    #[inline(always)]
    pub(super) fn f(&self, entries: i32, indices: i64, signs: i64) -> i64 {
        let line = self.rise * (indices + signs * self.phase) / PERIOD as i64;
        let high_bits = entries.wrapping_sub(Self::mertens(entries) as i32);
        line + i64::from(high_bits.wrapping_sub((line as i32) << M_BITS) >> M_BITS)
    }
}
