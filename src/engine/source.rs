//! Where the engines get μ and M.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::base::entry::enter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::sieve::Sieve;
use crate::table::Table;

/// A source of μ and M for the engines: the live [`Sieve`], a [`Table`](crate::Table), or your own.
///
/// An engine asks only about integers in [`range`](Source::range), from many threads at once, and
/// sieves the rest itself.
pub trait Source: Sync {
    /// The integers whose μ it can give.
    fn range(&self) -> RangeInclusive<u64>;

    /// The n up to which its answers cost far less than sieving from 1. The classical engine moves
    /// its sieve bound up to there.
    fn stored_to(&self) -> u64 {
        0
    }

    /// Writes μ(first), μ(first + 1), ... to `out`.
    fn mobius(&self, first: u64, out: &mut [i8]) -> Result<()>;

    /// Sets each of `out` to M(point) − M(after). The points never fall, none is below `after`, and
    /// `out` is as long as they are. By default this adds up [`mobius`](Source::mobius).
    fn differences(&self, after: u64, points: &[u64], out: &mut [i64]) -> Result<()> {
        let last = points.last().map_or(after, |&last| last);
        let (mut reached, mut total) = (after, 0);
        let (mut values, mut used) = (Vec::new(), 0);
        for (&point, out) in points.iter().zip(out) {
            while reached < point {
                if used == values.len() {
                    values.resize((last - reached).min(1 << 20) as usize, 0);
                    self.mobius(reached + 1, &mut values)?;
                    used = 0;
                }
                let count = (point - reached).min((values.len() - used) as u64) as usize;
                total += values[used..used + count].iter().map(|&mu| i64::from(mu)).sum::<i64>();
                (reached, used) = (reached + count as u64, used + count);
            }
            *out = total;
        }
        Ok(())
    }
}

impl Source for Sieve {
    fn range(&self) -> RangeInclusive<u64> {
        1..=u64::MAX
    }

    fn mobius(&self, first: u64, out: &mut [i8]) -> Result<()> {
        if first.checked_add(out.len().saturating_sub(1) as u64).is_none() {
            return Err(Error::out_of_range("the sieve ends at 2^64 − 1"));
        }
        enter(|| {
            self.fill(first, out);
            Ok(())
        })
    }

    fn differences(&self, after: u64, points: &[u64], out: &mut [i64]) -> Result<()> {
        check_points(after, points, out)?;
        enter(|| self.sums(after, points, out, |_| Ok(())))
    }
}

impl Source for Table {
    fn range(&self) -> RangeInclusive<u64> {
        self.range()
    }

    fn stored_to(&self) -> u64 {
        self.header().dense_end()
    }

    fn mobius(&self, first: u64, out: &mut [i8]) -> Result<()> {
        enter(|| self.mobius(first, out))
    }

    fn differences(&self, after: u64, points: &[u64], out: &mut [i64]) -> Result<()> {
        check_points(after, points, out)?;
        // The engine's own threads call this, so it starts none.
        enter(|| {
            let (start, same) =
                (self.value_alone(after)?, points.partition_point(|&point| point == after));
            out[..same].fill(start);
            self.get_many_with(&points[same..], &mut out[same..], &Options::new().threads(1))?;
            out.iter_mut().for_each(|value| *value = value.wrapping_sub(start));
            Ok(())
        })
    }
}

/// Checks the arguments of [`Source::differences`].
fn check_points(after: u64, points: &[u64], out: &[i64]) -> Result<()> {
    let rising = points.is_sorted() && points.first().is_none_or(|&first| first >= after);
    if rising && points.len() == out.len() {
        return Ok(());
    }
    Err(Error::refused("differences needs rising points, and one place for each"))
}

/// A source where it reaches, and the live sieve elsewhere.
pub(crate) struct Supply<'a> {
    source: Option<&'a dyn Source>,
    pub(super) sieve: Sieve,
    /// How many values of M, and of μ, the source has given.
    served: [AtomicU64; 2],
}

impl<'a> Supply<'a> {
    pub(crate) fn new(source: Option<&'a dyn Source>, sieve: Sieve) -> Self {
        Self { source, sieve, served: Default::default() }
    }

    pub(super) fn served(&self) -> [u64; 2] {
        self.served.each_ref().map(|count| count.load(Relaxed))
    }

    /// Cuts the integers `after + 1 ..= last` at the ends of the source's range. Each part is the
    /// same kind of pair, with the source if it holds that part.
    fn parts(
        &self,
        after: u64,
        last: u64,
    ) -> impl Iterator<Item = (u64, u64, Option<&dyn Source>)> {
        let (first, end) = self.source.map_or((0, 0), |source| source.range().into_inner());
        let start = first.saturating_sub(1).clamp(after, last);
        let end = end.clamp(start, last);
        let parts = [(after, start, None), (start, end, self.source), (end, last, None)];
        parts.into_iter().filter(|(after, last, _)| after < last)
    }

    /// μ over `after + 1 ..= last`.
    pub(super) fn mobius(&self, after: u64, last: u64) -> Result<Vec<i8>> {
        let mut values = crate::base::memory::zeroed::<i8>((last - after) as usize);
        for (start, end, source) in self.parts(after, last) {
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
                self.served[1].fetch_add(end - start, Relaxed);
            }
        }
        Ok(values)
    }

    /// M(point) − M(after) for each of the rising `points`.
    pub(super) fn differences(&self, after: u64, points: &[u64]) -> Result<Vec<i64>> {
        let mut sums = vec![0; points.len()];
        let (mut done, mut base) = (points.partition_point(|&point| point <= after), 0);
        for (start, end, source) in self.parts(after, points.last().map_or(after, |&last| last)) {
            let inside = done..points.partition_point(|&point| point <= end);
            let asked = [&points[inside.clone()], &[end]].concat();
            let mut found = vec![0; asked.len()];
            enter(|| source.unwrap_or(&self.sieve).differences(start, &asked, &mut found))?;
            for (sum, found) in sums[inside.clone()].iter_mut().zip(&found) {
                *sum = found.wrapping_add(base);
            }
            self.served[0].fetch_add(source.map_or(0, |_| inside.len() as u64), Relaxed);
            (done, base) = (inside.end, base.wrapping_add(found[inside.len()]));
        }
        Ok(sums)
    }
}
