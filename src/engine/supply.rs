//! μ and M for the engines: from a source where it reaches, and from the live sieve elsewhere.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::source::Source;
use crate::arith::wheel::{RESIDUES, TURN};
use crate::base::entry::enter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::sieve::Sieve;

/// The turns that a source is asked for together.
const TURNS_AT_ONCE: usize = 1 << 13;

/// The bits of the slots with μ = 1 and with μ = −1, from μ(1) to μ(210) of a turn.
fn pack(turn: &[i8; 210]) -> [u64; 2] {
    let values: [u8; TURN] = std::array::from_fn(|slot| turn[RESIDUES[slot] as usize - 1] as u8);
    // One multiplication gathers a bit from each of eight bytes.
    let bits = |bit: u32| {
        let eights = values.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight));
        let gather = |word: u64| {
            ((word >> bit) & (u64::MAX / 255)).wrapping_mul(0x0102_0408_1020_4080) >> 56
        };
        eights.rfold(0, |bits, word| bits << 8 | gather(word))
    };
    let (squarefree, minus) = (bits(0), bits(1));
    [squarefree ^ minus, minus]
}

pub(crate) struct Supply<'a> {
    source: Option<&'a dyn Source>,
    pub(super) sieve: Sieve,
    /// How many values of M, and of μ, the source has given.
    pub(super) lookups_served: AtomicU64,
    pub(super) mobius_served: AtomicU64,
}

/// The integers `after + 1 ..= last`, and the source if it holds them.
struct Part<'a> {
    after: u64,
    last: u64,
    source: Option<&'a dyn Source>,
}

impl<'a> Supply<'a> {
    pub(crate) fn new(source: Option<&'a dyn Source>, sieve: Sieve) -> Self {
        Self { source, sieve, lookups_served: 0.into(), mobius_served: 0.into() }
    }

    /// Cuts the integers `after + 1 ..= last` at the ends of the source's range.
    fn parts(&self, after: u64, last: u64) -> impl Iterator<Item = Part<'_>> {
        let (first, end) = self.source.map_or((0, 0), |source| source.range().into_inner());
        let start = first.saturating_sub(1).clamp(after, last);
        let end = end.clamp(start, last);
        let part = |after, last, source| (after < last).then_some(Part { after, last, source });
        [part(after, start, None), part(start, end, self.source), part(end, last, None)]
            .into_iter()
            .flatten()
    }

    /// μ over `after + 1 ..= last`.
    pub(super) fn mobius(&self, after: u64, last: u64) -> Result<Vec<i8>> {
        let mut values = crate::base::memory::zeroed::<i8>((last - after) as usize);
        for Part { after: start, last: end, source } in self.parts(after, last) {
            let out = &mut values[(start - after) as usize..(end - after) as usize];
            // A source of the caller's may change the floating-point state.
            enter(|| source.unwrap_or(&self.sieve).mobius(start + 1, out))?;
            if source.is_some() {
                // The kernels' overflow bounds rest on this.
                if out.iter().fold(0, |most, mu| mu.unsigned_abs().max(most)) > 1 {
                    return Err(Error::new(
                        ErrorKind::Damaged,
                        "the source gave a μ outside −1..1",
                    ));
                }
                self.mobius_served.fetch_add(end - start, Relaxed);
            }
        }
        Ok(values)
    }

    /// For each turn of 210 from `first`, writes a bit for each slot with μ = 1, and for each with μ = −1.
    pub(super) fn turns(&self, first: u64, out: &mut [[u64; 2]]) -> Result<()> {
        let integers = |first: u64, out: &[_]| (210 * first, 210 * (first + out.len() as u64));
        let (after, last) = integers(first, out);
        if self.parts(after, last).all(|part| part.source.is_none()) {
            self.sieve.turns(first, out);
            return Ok(());
        }
        for (out, first) in out.chunks_mut(TURNS_AT_ONCE).zip((first..).step_by(TURNS_AT_ONCE)) {
            let (after, last) = integers(first, out);
            for (words, turn) in out.iter_mut().zip(self.mobius(after, last)?.as_chunks().0) {
                *words = pack(turn);
            }
        }
        Ok(())
    }

    /// M(point) − M(after) for each of the rising `points`.
    pub(super) fn differences(&self, after: u64, points: &[u64]) -> Result<Vec<i64>> {
        let mut sums = vec![0; points.len()];
        let (mut done, mut base) = (points.partition_point(|&point| point <= after), 0);
        for Part { after: start, last: end, source } in
            self.parts(after, points.last().map_or(after, |&last| last))
        {
            let inside = done..points.partition_point(|&point| point <= end);
            let asked = [&points[inside.clone()], &[end]].concat();
            let mut found = vec![0; asked.len()];
            enter(|| source.unwrap_or(&self.sieve).differences(start, &asked, &mut found))?;
            for (sum, found) in sums[inside.clone()].iter_mut().zip(&found) {
                *sum = found.wrapping_add(base);
            }
            self.lookups_served.fetch_add(source.map_or(0, |_| inside.len() as u64), Relaxed);
            (done, base) = (inside.end, base.wrapping_add(found[inside.len()]));
        }
        Ok(sums)
    }
}
