//! A request for one isolated value.

use std::path::{Path, PathBuf};

use mtable_format::sum::{Request, Sum};

use super::classical::{self, Classical};
use super::ht::{self, HelfgottThompson};
use super::job::Clock;
use super::source::{Source, Supply};
use super::{AnyShape, Computed, Engine, check_argument, runner, saved};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::parallel::Crew;
use crate::shard;
use crate::sieve::Sieve;
use crate::storage::disk;

/// The bytes that a process takes before any work.
const BASE_MEMORY: u64 = 8 << 20;

/// The bytes that recovery takes for each total: itself, a checkpoint's two copies, and its value.
const RECOVERY_MEMORY: u64 = 32;

/// A request for M(x).
///
/// ```
/// use mtable::{Compute, Engine, Options};
///
/// let request = Compute::new(1_000_000_000).engine(Engine::HelfgottThompson);
/// assert_eq!(request.run(&Options::new())?.value(), -222);
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone)]
pub struct Compute<'a> {
    x: u128,
    engine: Engine,
    source: Option<&'a dyn Source>,
    /// The u factor, the ν ratio and the v factor.
    constants: [Option<f64>; 3],
    max_memory: Option<u64>,
    checkpoint: Option<PathBuf>,
    recover: bool,
}

impl<'a> Compute<'a> {
    /// A request for M(x), by the classical engine and the live sieve.
    pub fn new(x: u128) -> Self {
        let (engine, constants) = (Engine::default(), [None; 3]);
        Self {
            x,
            engine,
            source: None,
            constants,
            max_memory: None,
            checkpoint: None,
            recover: false,
        }
    }

    /// Chooses the algorithm.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Takes μ and M from `source` as far as it reaches, and sieves the rest.
    pub fn source(self, source: &'a dyn Source) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Sets the classical engine's sieve bound to about `factor`·x^(2/3).
    ///
    /// Any positive constant gives the same value. One far from useful is moved nearer.
    pub fn u_factor(mut self, factor: f64) -> Self {
        self.constants[0] = Some(factor);
        self
    }

    /// Sets the classical engine's split between S1 and S2 to about `ratio`·√y.
    pub fn nu_ratio(mut self, ratio: f64) -> Self {
        self.constants[1] = Some(ratio);
        self
    }

    /// Sets the Helfgott–Thompson engine's split to about `factor`·x^(2/5).
    pub fn v_factor(mut self, factor: f64) -> Self {
        self.constants[2] = Some(factor);
        self
    }

    /// Keeps the run within `bytes`, apart from a table's mapped pages. It uses fewer threads if it
    /// must, and is refused at once if one thread needs more.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Saves the run's state to `path` every 20 seconds and when it stops, and resumes from there.
    /// A file that is damaged, or that belongs to another request, is refused and left alone.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Also finds the values M(⌊x/k⌋) that the classical engine can recover, at about twice the time.
    pub fn recover(self) -> Self {
        Self { recover: true, ..self }
    }

    /// The expected core-seconds, by a model fitted to one AVX-512 machine.
    pub fn core_seconds(&self) -> Result<f64> {
        let shape = self.choose(&self.request((1, 1))?);
        Ok(shape.get().cost_between(Default::default(), shape.get().end()))
    }

    /// Computes M(x).
    pub fn run(&self, options: &Options) -> Result<Computed> {
        let (sum, computed) = self.sum((1, 1), self.checkpoint.as_deref(), options)?;
        Ok(Computed { value: super::finish(self.x, sum.partial)?, ..computed })
    }

    /// Computes shard `index` of `count`, from 1, and writes it to `part` for
    /// [`merge`](crate::merge). Without a checkpoint of its own, `part` serves as one.
    pub fn run_shard(
        &self,
        index: u32,
        count: u32,
        part: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Computed> {
        let (part, shard) = (part.as_ref(), (index, count));
        if self.recover {
            return Err(Error::refused("recovery needs the whole run, so it cannot be sharded"));
        }
        let finished =
            self.resume(&self.request(shard)?, part)?.is_some_and(|(sum, _)| sum.cursor == sum.end);
        let checkpoint = self.checkpoint.as_deref().filter(|_| !finished).unwrap_or(part);
        let (sum, computed) = self.sum(shard, Some(checkpoint), options)?;
        if checkpoint != part {
            disk::replace(part, &sum.encode())?;
        }
        Ok(computed)
    }

    fn request(&self, shard: (u32, u32)) -> Result<Request> {
        let x = self.x;
        check_argument(x)?;
        if let Some(bad) =
            self.constants.into_iter().flatten().find(|c| !(*c > 0.0 && c.is_finite()))
        {
            return Err(Error::refused(format_args!(
                "a tuning constant must be positive, and {bad} is not"
            )));
        }
        if self.recover && self.engine != Engine::Classical {
            return Err(Error::refused("only the classical engine recovers values"));
        }
        shard::check(shard)?;
        let constants = self.constants.map(|constant| constant.map_or(0, f64::to_bits));
        let recovering = self.recover && x >= classical::SMALLEST;
        Ok(Request { x, engine: self.engine as u32, constants, shard, recovering })
    }

    /// How far the source holds every value from 1, cheaply.
    fn stored(&self) -> u64 {
        let from_the_start = self.source.filter(|source| *source.range().start() <= 1);
        from_the_start.map_or(0, |source| source.stored_to().min(*source.range().end()))
    }

    fn choose(&self, request: &Request) -> AnyShape {
        let [u_factor, nu_ratio, v_factor] = self.constants;
        AnyShape::small(self.x, request.engine).unwrap_or_else(|| match self.engine {
            Engine::Classical => {
                let constants = [u_factor, nu_ratio];
                AnyShape::Classical(classical::Shape::choose(
                    self.x,
                    constants,
                    self.stored(),
                    self.recover,
                ))
            }
            Engine::HelfgottThompson => {
                AnyShape::HelfgottThompson(ht::Shape::choose(self.x, v_factor))
            }
        })
    }

    /// The state saved at `path`, if any. It keeps the split points that it began with.
    fn resume(&self, request: &Request, path: &Path) -> Result<Option<(Sum, AnyShape)>> {
        let Some(sum) = saved::read(path)? else { return Ok(None) };
        if sum.request != *request {
            let (theirs, ours) = (saved::describe(&sum.request), saved::describe(request));
            let path = path.display();
            return Err(Error::refused(format_args!(
                "{path} belongs to {theirs}, not to {ours}; name another file"
            )));
        }
        let sound = |shape: &AnyShape| {
            let whole = request.shard.1 > 1
                || (sum.start, sum.end) == (Default::default(), shape.get().end());
            whole && totals(shape, request) == Some(sum.totals.len() as u64)
        };
        let shape = AnyShape::from_saved(&sum, self.stored()).filter(sound);
        Ok(Some((sum, shape.ok_or_else(|| Error::damaged(path, saved::UNSOUND))?)))
    }

    /// The most threads that fit the limit on memory.
    fn threads(&self, shape: &AnyShape, totals: u64, options: &Options) -> Result<usize> {
        let (shared, each) = shape.get().memory();
        let (shared, wanted) =
            (BASE_MEMORY + shared + RECOVERY_MEMORY * totals, options.thread_count()?);
        match self.max_memory {
            Some(limit) if limit < shared + each => {
                let megabytes = |threads: usize| (shared + each * threads as u64).div_ceil(1 << 20);
                let (one, all) = (megabytes(1), megabytes(wanted));
                let needs = format!("{one} MiB on one thread, and {all} MiB on {wanted}");
                Err(Error::refused(format_args!(
                    "the limit of {limit} bytes is too low: this needs {needs}"
                )))
            }
            Some(limit) => Ok(wanted.min(((limit - shared) / each.max(1)).max(1) as usize)),
            None => Ok(wanted),
        }
    }

    fn sum(
        &self,
        shard: (u32, u32),
        checkpoint: Option<&Path>,
        options: &Options,
    ) -> Result<(Sum, Computed)> {
        let request = self.request(shard)?;
        let saved = checkpoint.map(|path| self.resume(&request, path)).transpose()?.flatten();
        let (mut sum, shape) = saved.unwrap_or_else(|| {
            let shape = self.choose(&request);
            let [start, end] =
                [shard.0 - 1, shard.0].map(|index| shape.get().shard_end(index, shard.1));
            (
                Sum {
                    request,
                    shape: shape.get().words(),
                    start,
                    cursor: start,
                    end,
                    ..Sum::default()
                },
                shape,
            )
        });
        let totals = totals(&shape, &request).unwrap_or(0);
        let threads = self.threads(&shape, totals, options)?;
        let supply = Supply::new(self.source, Sieve::new(options)?);
        let clock = Clock::new(if self.engine == Engine::Classical {
            classical::PHASES
        } else {
            ht::PHASES
        });
        let mut recovered = Vec::new();
        match &shape {
            AnyShape::Small(shape) => {
                runner::run((shape, &supply), &mut sum, checkpoint, threads, options)?
            }
            AnyShape::Classical(shape) => {
                sum.totals.resize(totals as usize, 0);
                let job = Classical::new(*shape, &supply, &clock, std::mem::take(&mut sum.totals))?;
                runner::run((shape, &job), &mut sum, checkpoint, threads, options)?;
                recovered = job.recovered();
            }
            AnyShape::HelfgottThompson(shape) => {
                let job = HelfgottThompson::new(shape, &supply, &clock, Crew::new(threads))?;
                runner::run((shape, &job), &mut sum, checkpoint, threads, options)?;
            }
        }
        Ok((
            sum,
            Computed {
                value: 0,
                threads,
                phases: clock.read(),
                served: supply.served(),
                recovered,
            },
        ))
    }
}

/// How many totals a request keeps with this shape, or `None` if it cannot use the shape.
fn totals(shape: &AnyShape, request: &Request) -> Option<u64> {
    match shape {
        AnyShape::Classical(shape) if request.recovering => shape.recovery_totals(),
        _ => Some(0),
    }
}
