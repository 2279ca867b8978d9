//! The shape of any engine: chosen, read back from a file, and run.

use std::path::Path;

use mtable_format::sum::{Partial, Request, Sum};

use super::analytic::{self, Analytic};
use super::choice::{Engine, MAX_ARGUMENT};
use super::classical::{self, Classical};
use super::computed::Computed;
use super::ht::{self, HelfgottThompson};
use super::job::{self, Clock};
use super::runner;
use super::source::Supply;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::cost::engines as costs;

#[derive(Clone)]
pub(super) enum AnyShape {
    /// An x too small for the engine's split points, whose μ are simply added up.
    Small(Engine, Small),
    Classical(classical::Shape),
    HelfgottThompson(ht::Shape),
    Analytic(analytic::Shape),
}

impl AnyShape {
    fn small(x: u128, engine: Engine) -> Option<Self> {
        let smallest = match engine {
            Engine::Classical => classical::SMALLEST,
            Engine::HelfgottThompson => 1,
            Engine::Analytic => analytic::SMALLEST,
        };
        (x < smallest).then_some(Self::Small(engine, Small(x as u64)))
    }

    /// The best shape for a request, if μ and M are at hand up to `stored`.
    pub(super) fn choose(engine: Engine, request: &Request, stored: u64) -> Self {
        let Request { x, recovering, .. } = *request;
        let [first, second, third] =
            request.constants.map(|bits| (bits != 0).then(|| f64::from_bits(bits)));
        Self::small(x, engine).unwrap_or_else(|| match engine {
            Engine::Classical => {
                Self::Classical(classical::Shape::choose(x, [first, second], stored, recovering))
            }
            Engine::HelfgottThompson => Self::HelfgottThompson(ht::Shape::choose(x, third)),
            Engine::Analytic => Self::Analytic(analytic::Shape::choose(x, first)),
        })
    }

    /// The same, or a slower one if that needs far less memory.
    pub(super) fn lean(self, request: &Request, stored: u64) -> Self {
        match self {
            Self::Classical(classical::Shape::ThreeWay(_)) => {
                Self::Classical(classical::Shape::lean(request.x, [None; 2], stored, false))
            }
            other => other,
        }
    }

    /// The shape that a file stores, if it is sound.
    pub(super) fn from_saved(sum: &Sum, stored: u64) -> Option<Self> {
        let x = Some(sum.request.x).filter(|&x| x <= MAX_ARGUMENT)?;
        let engine = Engine::stored_as(sum.request.engine)?;
        Self::small(x, engine).or_else(|| match engine {
            Engine::Classical => {
                classical::Shape::from_words(x, sum.shape, stored).map(Self::Classical)
            }
            Engine::HelfgottThompson => {
                ht::Shape::from_words(x, sum.shape).map(Self::HelfgottThompson)
            }
            Engine::Analytic => analytic::Shape::from_words(x, sum.shape).map(Self::Analytic),
        })
    }

    pub(super) fn get(&self) -> &dyn job::Shape {
        match self {
            Self::Small(_, shape) => shape,
            Self::Classical(shape) => shape,
            Self::HelfgottThompson(shape) => shape,
            Self::Analytic(shape) => shape,
        }
    }

    /// How many totals a request keeps with this shape, or `None` if it cannot use the shape.
    pub(super) fn totals(&self, request: &Request) -> Option<u64> {
        match self {
            Self::Classical(shape) if request.recovering => shape.recovery_totals(),
            _ => Some(0),
        }
    }

    /// Brings `sum` to its end. The result has no value yet.
    pub(super) fn run(
        &self,
        sum: &mut Sum,
        supply: &Supply,
        checkpoint: Option<&Path>,
        threads: usize,
        options: &Options,
    ) -> Result<Computed> {
        let clock = Clock::new(match self {
            Self::Small(Engine::Classical, _) | Self::Classical(_) => classical::PHASES,
            Self::Small(Engine::HelfgottThompson, _) | Self::HelfgottThompson(_) => ht::PHASES,
            Self::Small(Engine::Analytic, _) | Self::Analytic(_) => analytic::PHASES,
        });
        let (mut totals, mut recovered) = (std::mem::take(&mut sum.totals), Vec::new());
        let len = self.totals(&sum.request).unwrap_or(0) as usize;
        if totals.len() != len {
            totals = crate::base::memory::zeroed(len);
        }
        let mut run =
            |job: &dyn job::Job| runner::run((self.get(), job), sum, checkpoint, threads, options);
        match self {
            Self::Small(..) => run(supply)?,
            Self::Classical(shape) => {
                let job = Classical::new(*shape, supply, &clock, totals)?;
                run(&job)?;
                recovered = job.recovered();
            }
            Self::HelfgottThompson(shape) => {
                run(&HelfgottThompson::new(shape, supply, &clock, ThreadPool::new(threads))?)?
            }
            Self::Analytic(shape) => run(&Analytic::new(shape, supply, &clock, options))?,
        }
        Ok(Computed {
            value: 0,
            distance: None,
            threads,
            phases: clock.read(),
            served: supply.served(),
            recovered,
        })
    }

    /// M(x) from the sum of all units, with the distance that an analytic sum was rounded by.
    pub(super) fn finish(&self, x: u128, total: Partial) -> Result<(i64, Option<f64>)> {
        if let Self::Analytic(_) = self {
            return analytic::accept(x, total).map(|(value, distance)| (value, Some(distance)));
        }
        match i64::try_from(total.value).ok().filter(|value| u128::from(value.unsigned_abs()) <= x)
        {
            Some(value) => {
                Ok((value, matches!(self, Self::Small(Engine::Analytic, _)).then_some(0.0)))
            }
            None => Err(Error::new(
                ErrorKind::Damaged,
                "the sum is too large to be M(x); its input was wrong",
            )),
        }
    }
}

/// One stage, over n up to x.
#[derive(Clone)]
pub(super) struct Small(u64);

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
        end as f64 * costs::SMALL_INTEGER
    }

    fn least(&self, _: u64, _: u64) -> u64 {
        self.0
    }

    fn memory(&self) -> (u64, u64) {
        (0, 0)
    }
}

impl job::Job for Supply<'_> {
    fn run(&self, _: u64, range: std::ops::Range<u64>) -> Result<Partial> {
        Ok(Partial::of(self.differences(range.start, &[range.end])?[0].into()))
    }
}
