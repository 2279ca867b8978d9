//! μ and M for the engines: from a source where it reaches, and from the live sieve elsewhere.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::source::Source;
use crate::base::entry::enter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::sieve::Sieve;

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
