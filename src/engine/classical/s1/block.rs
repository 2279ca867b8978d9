//! The values of M that S1 reads at one time.

use super::permutes::Compact;
use crate::error::{Error, ErrorKind, Result};
use crate::simd::{Backend, Permuter, dispatch};

/// Every value of a block is smaller than this.
pub(super) const VALUE_LIMIT: i32 = 1 << 20;

/// M(after + 1), M(after + 2), ..., in the form that each kernel wants.
#[derive(Default)]
pub(in crate::engine::classical) struct Block {
    pub(super) after: u64,
    /// The values, and then a 0.
    pub(super) values: Vec<i32>,
    pub(super) compact: Option<Compact>,
}

impl Block {
    /// Takes the values after `after`, given M there and the `mobius` that follow, at least one.
    pub(in crate::engine::classical) fn fill(
        &mut self,
        backend: Backend,
        (after, start): (u64, i64),
        mobius: &[i8],
    ) -> Result<()> {
        let mut running = start.clamp(-i64::from(VALUE_LIMIT), VALUE_LIMIT.into()) as i32;
        self.after = after;
        self.values.clear();
        self.values.extend(mobius.iter().map(|&mu| {
            running += i32::from(mu);
            running
        }));
        let widen = |(low, high): (i32, i32), &value: &i32| (low.min(value), high.max(value));
        let (low, high) =
            dispatch!(backend, |_| self.values.iter().fold((running, running), widen));
        // |M(t)| < 0.6·√t from t = 33 to 10^16, so only a wrong source gets here.
        if start.unsigned_abs().max((-low).max(high) as u64) >= VALUE_LIMIT as u64 {
            let message = "the source gave a value of M that is far too large";
            return Err(Error::new(ErrorKind::Damaged, message));
        }
        let spare = self.compact.take();
        self.compact = Permuter::of(backend)
            .filter(|_| high - low <= i16::MAX.into())
            .map(|permuter| Compact::new(permuter, (after, &self.values), mobius, spare));
        self.values.push(0);
        Ok(())
    }

    /// The argument of the last value.
    pub(super) fn last(&self) -> u64 {
        self.after + self.values.len() as u64 - 1
    }

    /// M(t).
    pub(in crate::engine::classical) fn value(&self, t: u64) -> i64 {
        self.values[(t - self.after - 1) as usize].into()
    }
}
