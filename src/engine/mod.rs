//! Isolated values of M, by two independent engines.
//!
//! An engine is a `Shape`, which splits the work into stages, and a `Job`, which sums any part of a
//! stage. `runner` gives both the same threads, progress, checkpoints and shards.

pub(crate) mod classical;
mod compute;
mod computed;
mod ht;
mod job;
mod runner;
pub(crate) mod saved;
mod source;
#[cfg(test)]
mod tests;

use mtable_format::sum::{Partial, Sum};

pub use compute::Compute;
pub use computed::Computed;
pub use source::Source;

use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;

/// The largest x whose M(x) the engines compute: 10^26.
pub const MAX_ARGUMENT: u128 = 10u128.pow(26);

/// Refuses an `x` past [`MAX_ARGUMENT`].
pub(crate) fn check_argument(x: u128) -> Result<()> {
    if x > MAX_ARGUMENT {
        return Err(Error::out_of_range(format_args!("{x} is past the limit of 1e26")));
    }
    Ok(())
}

/// An algorithm for isolated values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The classical O(x^(2/3)) method, which is the faster at every size measured.
    #[default]
    Classical = 0,
    /// The O(x^(3/5)) method of Helfgott and Thompson.
    HelfgottThompson = 1,
}

/// M(x), by the classical engine and the live sieve.
///
/// ```
/// assert_eq!(mtable::mertens(10u128.pow(12), &mtable::Options::new())?, 62366);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mertens(x: u128, options: &Options) -> Result<i64> {
    Ok(Compute::new(x).run(options)?.value())
}

/// The shape of either engine.
enum AnyShape {
    /// An x too small for an engine's split points, whose μ are simply added up.
    Small(Small),
    Classical(classical::Shape),
    HelfgottThompson(ht::Shape),
}

impl AnyShape {
    fn small(x: u128, engine: u32) -> Option<Self> {
        let smallest = if engine == Engine::Classical as u32 { classical::SMALLEST } else { 1 };
        (x < smallest).then_some(Self::Small(Small(x as u64)))
    }

    /// The shape that a file stores, if it is sound.
    fn from_saved(sum: &Sum, stored: u64) -> Option<Self> {
        let (x, engine) = (Some(sum.request.x).filter(|&x| x <= MAX_ARGUMENT)?, sum.request.engine);
        Self::small(x, engine).or_else(|| match engine {
            0 => classical::Shape::from_words(x, sum.shape, stored).map(Self::Classical),
            1 => ht::Shape::from_words(x, sum.shape).map(Self::HelfgottThompson),
            _ => None,
        })
    }

    fn get(&self) -> &dyn job::Shape {
        match self {
            Self::Small(shape) => shape,
            Self::Classical(shape) => shape,
            Self::HelfgottThompson(shape) => shape,
        }
    }
}

/// One stage, over n up to x.
struct Small(u64);

impl job::Shape for Small {
    fn words(&self) -> [u64; 5] {
        [0; 5]
    }

    fn stages(&self) -> u64 {
        1
    }

    fn extent(&self, _: u64) -> std::ops::Range<u64> {
        0..self.0
    }

    fn cost(&self, _: u64, end: u64) -> f64 {
        end as f64 * 1e-9
    }

    fn least(&self, _: u64, _: u64) -> u64 {
        self.0
    }

    fn memory(&self) -> (u64, u64) {
        (0, 0)
    }
}

impl job::Job for source::Supply<'_> {
    fn run(&self, _: u64, range: std::ops::Range<u64>) -> Result<Partial> {
        Ok(Partial::of(self.differences(range.start, &[range.end])?[0].into()))
    }
}

/// M(x) from the sum of all units.
fn finish(x: u128, total: Partial) -> Result<i64> {
    let value =
        i64::try_from(total.value).ok().filter(|value| u128::from(value.unsigned_abs()) <= x);
    value.ok_or_else(|| {
        Error::new(ErrorKind::Damaged, "the sum is too large to be M(x); its input was wrong")
    })
}
