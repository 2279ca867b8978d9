//! Where the engines get μ and M.

use std::ops::RangeInclusive;

use crate::base::entry::enter;
use crate::base::error::{Error, Result};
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
        enter(|| self.sums(after, points, out, &Options::new()))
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
