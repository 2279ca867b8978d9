//! The sieve of one run of slots: the state of every prime, which survives from piece to piece.

use std::ops::Range;

use super::Sieve;
use super::classes::{Class, classes, crowded};
use super::counters::Counters;
use super::huge::Share;
use super::notes::{Counts, Crowds, Marks, Word};
use super::presieve::{Notes, Presieve, Tallied};
use super::primes::Primes;
use super::slots::Slots;
use super::squares::{self, Squares};
use super::strides::Strides;
use super::tally::Tally;
use super::tuning::PATTERN_LIMIT;
use crate::simd::{Aligned, dispatch};

pub(super) struct Run {
    sieve: Sieve,
    presieve: Presieve,
    counters: Counters,
    summed: Strides<u8>,
    crowded: Option<Tally<Crowds>>,
    counted: Option<Tally<Counts>>,
    marked: Tally<Marks>,
    share: Option<Share>,
    squares: Squares,
    /// A tile of sums, and a piece of the marks of squares.
    scratch: [Aligned; 2],
    /// The next slot.
    slot: u128,
}

impl Run {
    /// `slots` are whole blocks. A `share` of a span has done the huge primes and large squares.
    pub(super) fn new(sieve: Sieve, slots: Range<u128>, share: Option<Share>) -> Self {
        let (tuning, origin, len) = (sieve.tuning, slots.start, (slots.end - slots.start) as u64);
        let last = share.as_ref().map_or(3 * slots.end, |share| share.field().last());
        let [counted, mut marked] = classes(last, tuning.small_limit);
        let crowded = crowded(counted, tuning.small_limit);
        marked.last = share.as_ref().map_or(marked.last, |share| share.field().primes.start - 1);
        let primes = Primes::up_to(marked.last);
        let large = match &share {
            Some(share) => share.squares(&slots),
            None => squares::large(&primes, Slots { origin, len }, &|| Ok(()))
                .expect("nothing stops it"),
        };
        let scratch = [tuning.tile.min(len as usize), tuning.piece.min(len as usize) / 8];
        Self {
            sieve,
            presieve: Presieve::new(origin),
            counters: Counters::new(origin),
            summed: Strides::new(primes.between(PATTERN_LIMIT, crowded.after), origin),
            crowded: unless_empty(sieve, &primes, crowded, Slots { origin, len }),
            counted: unless_empty(sieve, &primes, counted, Slots { origin, len }),
            marked: Tally::new(sieve, &primes, marked, Slots { origin, len }),
            share,
            squares: Squares::new(&primes, origin, last, large),
            scratch: scratch.map(Aligned::zeroed),
            slot: origin,
        }
    }

    /// Writes the planes of μ = +1 and μ = −1 for the next piece, which is whole unless it is the last.
    pub(super) fn sieve(&mut self, [plus, minus]: [&mut [u8]; 2]) {
        let (backend, tile, len) = (self.sieve.backend, self.sieve.tuning.tile, 8 * plus.len());
        let [sums, squares] = self.scratch.each_mut().map(Aligned::get);
        let crowds = self.crowded.as_mut().map(|crowded| crowded.take(backend, len));
        let counts = self.counted.as_mut().map(|counted| counted.take(backend, len));
        let (marks, weight) = self.marked.take(backend, len);
        if let Some(share) = &self.share {
            dispatch!(backend, |_| share.mark(self.slot, marks));
        }
        let squares = &mut squares[..len / 8];
        dispatch!(backend, |_| self.squares.sieve(squares));
        let counts = counts.map(|(pairs, weight)| Tallied { bytes: pairs, weight });
        let notes = Notes { counts, marks: Tallied { bytes: marks, weight }, squares };
        for first in (0..len).step_by(tile) {
            let sums = &mut sums[..tile.min(len - first)];
            let notes = notes.part(first, sums.len());
            let planes = [&mut plus[first / 8..], &mut minus[first / 8..]];
            dispatch!(backend, |simd| self.counters.sieve(simd, sums));
            dispatch!(backend, |_| self.summed.sieve(sums));
            if let Some((words, weight)) = &crowds {
                dispatch!(backend, |_| Crowds::add(&words[first / 2..], *weight, sums));
            }
            dispatch!(backend, |simd| self.presieve.finish(simd, sums, notes, planes));
        }
        self.slot += len as u128;
    }
}

fn unless_empty<C: Word>(
    sieve: Sieve,
    primes: &Primes,
    class: Class,
    slots: Slots,
) -> Option<Tally<C>> {
    (class.after < class.last).then(|| Tally::new(sieve, primes, class, slots))
}
