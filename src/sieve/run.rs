//! The sieve of one run of slots: the state of every prime, which survives from piece to piece.

use std::ops::Range;

use super::Sieve;
use super::classes::{LIGHTENED, Rule, trusted_sum};
use super::counters::Counters;
use super::huge::Share;
use super::notes::{Counts, Crowds, Marks};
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
    /// If the marks are loose, the primes of [`LIGHTENED`], each of which takes 2 off the 9 that
    /// its pattern adds. Otherwise none.
    lightened: Strides<u8>,
    crowded: Vec<Tally<Crowds>>,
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
    /// `slots` are whole blocks. If the run lies in a slab, `share` has the marks of the huge
    /// primes and the multiples of large squares.
    pub(super) fn new(sieve: Sieve, slots: Range<u128>, share: Option<Share>) -> Self {
        let (tuning, origin, len) = (sieve.tuning, slots.start, (slots.end - slots.start) as u64);
        let last = share.as_ref().map_or(3 * slots.end, |share| share.field().last());
        let rule = share.as_ref().map_or(Rule::Exact, |share| share.field().rule);
        let [counted, mut marked] = rule.classes(last, tuning.small_limit);
        let crowded = rule.crowded(counted, tuning.small_limit);
        let is_loose = rule == Rule::Loose;
        marked.weight = if is_loose { 0 } else { marked.weight };
        marked.last = share.as_ref().map_or(marked.last, |share| share.field().primes.start - 1);
        let primes = Primes::up_to(marked.last);
        let (extent, last_summed) =
            (Slots { origin, len }, crowded.last().unwrap_or(&counted).after);
        let large = match &share {
            Some(share) => share.squares(&slots),
            None => squares::large(&primes, extent, &|| Ok(())).expect("nothing stops it"),
        };
        let scratch = [tuning.tile.min(len as usize), tuning.piece.min(len as usize) / 8];
        Self {
            sieve,
            presieve: Presieve::new(origin, is_loose.then(|| trusted_sum(last))),
            counters: Counters::new(origin),
            summed: Strides::new(primes.between(PATTERN_LIMIT, last_summed), origin),
            lightened: Strides::new(LIGHTENED.into_iter().filter(|_| is_loose), origin),
            crowded: crowded
                .into_iter()
                .map(|class| Tally::new(sieve, &primes, class, extent))
                .collect(),
            counted: (counted.after < counted.last)
                .then(|| Tally::new(sieve, &primes, counted, extent)),
            marked: Tally::new(sieve, &primes, marked, extent),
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
        let crowds: Vec<_> =
            self.crowded.iter_mut().map(|class| class.take(backend, len)).collect();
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
            dispatch!(backend, |_| self.lightened.sieve_with(sums, |_| 2u8.wrapping_neg()));
            for (words, weight) in &crowds {
                dispatch!(backend, |_| Crowds::add(&words[first / 2..], *weight, sums));
            }
            dispatch!(backend, |simd| self.presieve.finish(simd, sums, notes, planes));
        }
        self.slot += len as u128;
    }
}
