//! The values at all the quotients of one x.

use crate::arith::wheel::Wheel::Of6;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::ThreadPool;
use crate::simd::huge_pages;

/// M(n) for every distinct n = ⌊x/k⌋ > 0. See [`Query::quotients`](crate::Query::quotients).
///
/// It takes 6 bytes for each.
#[derive(Clone)]
pub struct Quotients {
    pub(super) x: u64,
    /// The value at each n from 0 to √x, all of which are quotients. While they are values of M′, that at n is in
    /// the place φ(n), so that three times as many fit the cache.
    pub(super) small: Vec<i32>,
    /// The value at ⌊x/k⌋, for each k from 1 at which that is above √x. Entry 0 is not used.
    pub(super) large: Vec<i64>,
}

impl Quotients {
    /// With every value 0.
    pub(super) fn zeroed(x: u64) -> Self {
        let (mut small, mut large) = (
            memory::zeroed(x.isqrt() as usize + 1),
            memory::zeroed((x / (x.isqrt() + 1)) as usize + 1),
        );
        huge_pages(&mut small);
        huge_pages(&mut large);
        Self { x, small, large }
    }

    pub(super) fn bytes(x: u64) -> u64 {
        (size_of::<i32>() + size_of::<i64>()) as u64 * (x.isqrt() + 1)
    }

    /// ⌊√x⌋.
    pub(super) fn root(&self) -> u64 {
        self.small.len() as u64 - 1
    }

    /// The last k whose quotient is above that.
    pub(super) fn last_large(&self) -> u64 {
        self.large.len() as u64 - 1
    }

    /// How many quotients there are: about 2√x.
    pub fn len(&self) -> u64 {
        Self::len_of(self.x)
    }

    /// How many an x has, without computing them.
    pub fn len_of(x: u64) -> u64 {
        x.isqrt() + x / (x.isqrt() + 1)
    }

    /// Whether there are none, as for x = 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Each n with M(n), in rising order of n.
    pub fn iter(&self) -> impl Iterator<Item = (u64, i64)> + '_ {
        let small = (1..).zip(&self.small[1..]).map(|(n, &value)| (n, value.into()));
        small.chain((1..self.large.len()).rev().map(|k| (self.x / k as u64, self.large[k])))
    }

    /// Changes each value from M′(n) to M(n) = M′(n) − M′(n/2) − M′(n/3) + M′(n/6). They are taken from the greatest n
    /// down, in rounds that read nothing which they write, but each value's own place.
    pub(super) fn include_two_and_three(&mut self, pool: ThreadPool) -> Result<()> {
        let Self { x, small, large } = self;
        let by_slot = |small: &[i32], n: u64| small[Of6.count(n) as usize];
        let mut first = 1;
        while first < large.len() {
            let end = large.len().min(2 * first);
            let (now, later) = large[first..].split_at_mut(end - first);
            each_place(pool, now, first, |k, value| {
                let below_root = |d: usize| by_slot(small, *x / k as u64 / d as u64).into();
                let at =
                    |d: usize| later.get(k * d - end).copied().unwrap_or_else(|| below_root(d));
                *value += at(6) - at(2) - at(3);
            })?;
            first = end;
        }
        // M′(1) is M(1), and is in its place.
        let mut end = small.len();
        while end > 2 {
            let first = Of6.count(end as u64 - 1) as usize + 1;
            let (earlier, now) = small[..end].split_at_mut(first);
            each_place(pool, now, first, |n, value| {
                let at = |d: u64| by_slot(earlier, n as u64 / d);
                *value = at(1) - at(2) - at(3) + at(6);
            })?;
            end = first;
        }
        Ok(())
    }
}

/// Calls `change` with each of `values` and its place, which counts from `first`.
fn each_place<T: Send>(
    pool: ThreadPool,
    values: &mut [T],
    first: usize,
    change: impl Fn(usize, &mut T) + Sync,
) -> Result<()> {
    const TASK: usize = 1 << 16;
    let work = |(values, first): (&mut [T], usize)| {
        values.iter_mut().zip(first..).for_each(|(value, place)| change(place, value));
        Ok(())
    };
    pool.map_in_order(values.chunks_mut(TASK).zip((first..).step_by(TASK)), work, Ok)
}

impl std::fmt::Debug for Quotients {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Quotients").field("x", &self.x).finish_non_exhaustive()
    }
}
