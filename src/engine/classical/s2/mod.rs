//! S2 = Σ′ μ(j)·F(y/j) over j ≤ ν, where F(q) = Σ μ(d)·φ(q/d) over d | 6 with d ≤ ν/j.
//!
//! F has four pieces, split at ν/6, ν/3 and ν/2. In each, F(36a + b) = a·F(36) + F(b). Each term goes
//! to the fastest kernel that is exact for its quotient, in `hashes` or in `tables`.

mod hashes;
mod tables;

use std::array::from_fn;

use hashes::{HASH_LIMIT, SHIFTED_EXCESS, by_hash};
use tables::{FLOORS_LIMIT, QUOTIENT_LIMIT, by_floors, by_table};

use super::tile::{TILE, Tile};
use crate::sieve::slots::{self, DIVISORS};
use crate::simd::{Backend, Permuter, dispatch};

/// The most integers in one list. With fewer than 2^15 terms, no kernel's sums overflow.
pub(super) const SPAN: usize = 1 << 14;

/// F(q) for the piece that has the first `divisors` of 6, extended to negative q.
const fn piece(divisors: usize, q: i128) -> i128 {
    let (mut total, mut index) = (0, 0);
    while index < divisors {
        let part = q.div_euclid(DIVISORS[index].0 as i128);
        total += DIVISORS[index].1 as i128 * ((part + 5).div_euclid(6) + (part + 1).div_euclid(6));
        index += 1;
    }
    total
}

/// The j above which a tile's terms can go to `by_table`, to `by_floors`, to a shifted `by_hash` and
/// to a plain one.
pub(super) fn handovers(tile: &Tile) -> [f64; 4] {
    let (y, never) = (tile.high[0], f64::INFINITY);
    let narrow = |limit: f64| if tile.wide { never } else { y / limit };
    [
        (y / QUOTIENT_LIMIT as f64).floor() + f64::from(u8::from(tile.wide)),
        narrow(FLOORS_LIMIT),
        if tile.is_close() { tile.gap() / f64::from(HASH_LIMIT - SHIFTED_EXCESS) } else { never },
        narrow(HASH_LIMIT.into()),
    ]
}

/// Some rising j, with what the kernels need of each.
#[derive(Clone, Copy)]
struct Terms<'a> {
    j: &'a [f64],
    times_2: &'a [f64],
    times_36: &'a [f64],
    inverse: &'a [f64],
    inverse_of_6: &'a [f64],
}

impl<'a> Terms<'a> {
    fn new([j, times_2, times_36, inverse, inverse_of_6]: [&'a [f64]; 5]) -> Self {
        Self { j, times_2, times_36, inverse, inverse_of_6 }
    }

    /// Splits off the first `count` terms, or all.
    #[inline(always)]
    fn take(&mut self, count: usize) -> Self {
        let count = count.min(self.j.len());
        let Self { j, times_2, times_36, inverse, inverse_of_6 } = self;
        let columns = [j, times_2, times_36, inverse, inverse_of_6];
        Self::new(
            columns.map(|column| column.split_off(..count).expect("columns are equally long")),
        )
    }

    /// Splits off the terms with j at most `last`, if there are any.
    #[inline(always)]
    fn take_up_to(&mut self, last: f64) -> Option<Self> {
        let count = match self.j {
            [first, ..] if *first > last => 0,
            [.., j] if *j <= last => self.j.len(),
            all => all.partition_point(|&j| j <= last),
        };
        (count > 0).then(|| self.take(count))
    }
}

/// The columns of [`Terms`] for the j of a stretch with μ(j) = +1, and for those with μ(j) = −1.
#[derive(Default)]
pub(super) struct Lists([[Vec<f64>; 5]; 2]);

impl Lists {
    /// Lists the j coprime to 6 after `after`, given their `mobius`, at most [`SPAN`] values.
    pub(super) fn fill(&mut self, after: u64, mobius: &[i8]) {
        assert!(mobius.len() <= SPAN);
        let slots = slots::count(after)..slots::count(after + mobius.len() as u64);
        for ([all, derived @ ..], sign) in self.0.iter_mut().zip([1, -1]) {
            // The signs cannot be predicted, so each j is kept without a branch.
            all.resize(slots.clone().count(), 0.0);
            let mut count = 0;
            for j in slots.clone().map(slots::integer) {
                all[count] = j as i64 as f64;
                count += usize::from(mobius[(j - after - 1) as usize] == sign);
            }
            all.truncate(count);
            derived.iter_mut().for_each(Vec::clear);
            let [times_2, times_36, inverse, inverse_of_6] = derived;
            times_2.extend(all.iter().map(|j| 2.0 * j));
            times_36.extend(all.iter().map(|j| 36.0 * j));
            inverse.extend(all.iter().map(|j| 1.0 / j));
            inverse_of_6.extend(all.iter().map(|j| 1.0 / (6.0 * j)));
        }
    }

    /// The listed terms of S2, for each lane of a tile.
    pub(super) fn sum(&self, backend: Backend, tile: &Tile) -> [i128; TILE] {
        let (mut totals, [table, floors, shifted, hash]) = ([0; TILE], handovers(tile));
        for (columns, sign) in self.0.iter().zip([1, -1]) {
            let mut rest = Terms::new(columns.each_ref().map(Vec::as_slice));
            let mut add = |sums: [i128; TILE]| {
                let totals = totals.iter_mut().zip(sums);
                totals.for_each(|(total, sum)| *total += if sign > 0 { sum } else { -sum });
            };
            for index in (0..4).rev() {
                let Some(mut terms) = rest.take_up_to((tile.nu / DIVISORS[index].0) as f64) else {
                    continue;
                };
                for &j in terms.take_up_to(table).iter().flat_map(|terms| terms.j) {
                    add(from_fn(|lane| piece(index + 1, tile.quotient(lane, j as u64) as i128)));
                }
                let permuter = Permuter::of(backend);
                if let Some(terms) =
                    terms.take_up_to(permuter.map_or(f64::INFINITY, |_| shifted.min(hash)))
                {
                    add(dispatch!(backend, |simd| match tile.wide {
                        true => by_table::<_, true>(simd, tile, terms, index),
                        false if index == 0 && terms.j[0] > floors => by_floors(simd, tile, terms),
                        false => by_table::<_, false>(simd, tile, terms, index),
                    }));
                }
                let Some(permuter) = permuter else { continue };
                if let Some(terms) = terms.take_up_to(hash) {
                    add(by_hash::<true>(permuter, tile, terms, index));
                }
                if !terms.j.is_empty() {
                    add(by_hash::<false>(permuter, tile, terms, index));
                }
            }
        }
        totals
    }
}
