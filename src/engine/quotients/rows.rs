//! The values at all the quotients of one x.

use crate::base::memory;
use crate::simd::huge_pages;

/// M(n) for every distinct n = ⌊x/k⌋ > 0. See [`Query::quotients`](crate::Query::quotients).
///
/// It takes 6 bytes for each.
#[derive(Clone)]
pub struct Quotients {
    pub(super) x: u64,
    /// The value at each n from 0 to √x, all of which are quotients.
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

    /// Replaces each value f(n) by f(n) − f(⌊n/`prime`⌋). If f sums μ over integers coprime to that
    /// prime, the result sums it over their multiples by the prime too.
    #[inline(always)]
    pub(super) fn include(&mut self, prime: usize) {
        for k in 1..self.large.len() {
            let lower = self.large.get(k * prime).copied();
            self.large[k] -=
                lower.unwrap_or_else(|| self.small[self.x as usize / (k * prime)].into());
        }
        for n in (1..self.small.len()).rev() {
            self.small[n] -= self.small[n / prime];
        }
    }
}

impl std::fmt::Debug for Quotients {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Quotients").field("x", &self.x).finish_non_exhaustive()
    }
}
