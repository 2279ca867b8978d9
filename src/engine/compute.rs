//! A request for one isolated value.

use std::path::{Path, PathBuf};

use mtable_format::sum::Request;

use super::choice::{Engine, check_argument};
use super::computed::Computed;
use super::methods;
use super::plan::{self, ComputeDetails};
use super::source::Source;
use super::supply::Supply;
use super::work::Work;
use crate::base::device::Device;
use crate::base::entry::enter;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{BASE_MEMORY, Limits};
use crate::base::options::Options;
use crate::base::shard;
use crate::cost::costs;
use crate::cost::plan::Plan;
use crate::cost::price::Price;
use crate::gpu::Gpu;
use crate::sieve::{self, Sieve};
use crate::storage::lock::Claim;
use crate::storage::{disk, lookup};

/// The shard that is all of the work.
const WHOLE: (u32, u32) = (1, 1);

/// M(x), by the classical engine and the live sieve, or up to 2^16 by the sieve alone.
///
/// ```
/// assert_eq!(mtable::mertens(10u128.pow(12), &mtable::Options::new())?, 62366);
/// # Ok::<(), mtable::Error>(())
/// ```
pub fn mertens(x: u128, options: &Options) -> Result<i64> {
    if x <= sieve::KEPT_TO {
        return enter(|| options.check().map(|()| sieve::kept(x)));
    }
    Ok(Compute::new(x).run(options)?.value())
}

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
    device: Device,
    source: Option<&'a dyn Source>,
    u_factor: Option<f64>,
    nu_ratio: Option<f64>,
    v_factor: Option<f64>,
    height_factor: Option<f64>,
    checkpoint: Option<PathBuf>,
    recover: bool,
}

impl<'a> Compute<'a> {
    /// A request for M(x), by the classical engine and the live sieve.
    pub fn new(x: u128) -> Self {
        Self {
            x,
            engine: Engine::default(),
            device: Device::default(),
            source: None,
            u_factor: None,
            nu_ratio: None,
            v_factor: None,
            height_factor: None,
            checkpoint: None,
            recover: false,
        }
    }

    /// Chooses the algorithm.
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Chooses what it runs on. A GPU is refused with another engine than the classical one, and with
    /// [`recover`](Self::recover), [`u_factor`](Self::u_factor) or [`nu_ratio`](Self::nu_ratio).
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// Takes μ and M from `source` as far as it reaches, and sieves the rest.
    pub fn source(self, source: &'a dyn Source) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Sets the classical engine's sieve bound to about `factor`·x^(2/3).
    ///
    /// Any positive constant gives the same value. One far from useful is moved nearer.
    pub fn u_factor(self, factor: f64) -> Self {
        Self { u_factor: Some(factor), ..self }
    }

    /// Sets the classical engine's split between S1 and S2 to about `ratio`·√y.
    pub fn nu_ratio(self, ratio: f64) -> Self {
        Self { nu_ratio: Some(ratio), ..self }
    }

    /// Sets the Helfgott–Thompson engine's split to about `factor`·x^(2/5).
    pub fn v_factor(self, factor: f64) -> Self {
        Self { v_factor: Some(factor), ..self }
    }

    /// Sets the analytic engine's height T to `factor`·√x. A greater one narrows its window.
    pub fn height_factor(self, factor: f64) -> Self {
        Self { height_factor: Some(factor), ..self }
    }

    /// Saves the run's state to `path` every 20 seconds and when it stops, and resumes from there.
    /// A file that is damaged, or that belongs to another request, is refused and left alone,
    /// as is one that another run is using.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Also finds the values M(⌊x/k⌋) that the classical engine can recover, at about twice the time.
    pub fn recover(self) -> Self {
        Self { recover: true, ..self }
    }

    /// The expected core-seconds, by a model that was fitted to one machine. [`plan`](Self::plan)
    /// scales that to the machine at hand.
    pub fn core_seconds(&self) -> Result<f64> {
        enter(|| Ok(self.work(WHOLE, None)?.core_seconds()))
    }

    /// The time and memory that [`run`](Self::run) would take. It writes nothing, and times a smaller
    /// run for half a second at most, or for a few seconds on a GPU.
    pub fn plan(&self, options: &Options) -> Result<Plan<ComputeDetails>> {
        enter(|| {
            let work = self.work(WHOLE, self.checkpoint.as_deref())?;
            plan::plan(work.on(self.gpu()?), options)
        })
    }

    /// The same for [`run_shard`](Self::run_shard).
    pub fn plan_shard(
        &self,
        index: u32,
        count: u32,
        part: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Plan<ComputeDetails>> {
        enter(|| {
            let (work, _) = self.shard_work((index, count), part.as_ref())?;
            plan::plan(work.on(self.gpu()?), options)
        })
    }

    /// Computes M(x).
    pub fn run(&self, options: &Options) -> Result<Computed> {
        enter(|| self.run_whole(options, |work| work.fit(&Limits::of(options)?, options)))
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
        enter(|| {
            let part = part.as_ref();
            let place = |path: &Path| Result::Ok(std::path::absolute(lookup::followed(path)?).ok());
            let own = match self.checkpoint.as_deref() {
                Some(own) if place(own)? != place(part)? => Some(own),
                _ => None,
            };
            let claims = own.into_iter().chain([part]).map(|path| Claim::new(path, options));
            let _held = claims.collect::<Result<Vec<_>>>()?;
            let (work, checkpoint) = self.shard_work((index, count), part)?;
            let mut work = work.on(self.gpu()?);
            let threads = work.fit(&Limits::of(options)?, options)?;
            if let Some(earlier) = &work.cut_like {
                options.warn(format_args!(
                    "an earlier mtable began {}, so this shard is cut as that one is, and will merge with it; \
                     a whole new set in another folder would be quicker",
                    earlier.display()
                ));
            }
            let computed = self.carry_out(&mut work, Some(checkpoint), threads, options)?;
            if checkpoint != part {
                disk::replace(part, &work.sum.encode())?;
            }
            Ok(computed)
        })
    }

    /// Whether the checkpoint has been read, and is damaged or belongs to another request.
    pub(crate) fn is_checkpoint_useless(&self) -> Result<bool> {
        self.request(WHOLE)?;
        match self.work(WHOLE, self.checkpoint.as_deref()) {
            Err(error) if matches!(error.kind(), ErrorKind::Refused | ErrorKind::Damaged) => {
                Ok(true)
            }
            read => read.map(|_| false),
        }
    }

    /// What [`run_within`](Self::run_within) takes, by the model.
    pub(crate) fn price(&self, limits: Limits) -> Result<Price> {
        let mut work = self.work(WHOLE, None)?;
        let threads = work.fit_or_take_least(&limits);
        let (memory, engine_seconds) = (work.size_for(threads, &limits), work.core_seconds());
        let mut least_memory = BASE_MEMORY;
        if limits.asked.is_some() {
            let nothing = Limits { bytes: 0, ..limits };
            work.make_lean_if_needed(&nothing);
            least_memory = work.size_for(1, &nothing);
        }
        let price =
            Price::of(engine_seconds, Limits { cores: limits.cores.min(threads), ..limits });
        Ok(Price { engine_seconds, threads, memory, least_memory, ..price })
    }

    /// M(x), as a step of other work whose memory has been planned already. So if `limits` are too
    /// tight, it takes the least that it can, and neither refuses nor warns.
    pub(crate) fn run_within(&self, limits: Limits, options: &Options) -> Result<i64> {
        if limits.asked.is_some() {
            sieve::forget_primes();
        }
        Ok(self.run_whole(options, |work| Ok(work.fit_or_take_least(&limits)))?.value())
    }

    /// `fit` chooses the threads.
    fn run_whole(
        &self,
        options: &Options,
        fit: impl FnOnce(&mut Work) -> Result<usize>,
    ) -> Result<Computed> {
        let checkpoint = self.checkpoint.as_deref();
        let _held = checkpoint.map(|path| Claim::new(path, options)).transpose()?;
        let mut work = self.work(WHOLE, checkpoint)?.on(self.gpu()?);
        let threads = fit(&mut work)?;
        let computed = self.carry_out(&mut work, checkpoint, threads, options)?;
        Ok(Computed { value: methods::finish(&work.sum.request, work.sum.partial)?, ..computed })
    }

    /// Opens any GPU that was asked for.
    fn gpu(&self) -> Result<Option<Gpu>> {
        let is_folded = self.recover || self.u_factor.or(self.nu_ratio).is_some();
        match self.device {
            Device::Cpu => Ok(None),
            _ if self.engine != Engine::Classical => {
                Err(Error::refused("only the classical engine runs on a GPU"))
            }
            _ if is_folded => Err(Error::refused(
                "a GPU cannot recover values, or take a u factor or a ν ratio; those need the folded form",
            )),
            Device::Gpu => Gpu::open().map(Some),
        }
    }

    fn request(&self, shard: (u32, u32)) -> Result<Request> {
        let Self { x, engine, u_factor, nu_ratio, v_factor, height_factor, .. } = *self;
        check_argument(x)?;
        let mut given = [u_factor, nu_ratio, v_factor, height_factor].into_iter().flatten();
        if let Some(bad) = given.find(|c| !(*c > 0.0 && c.is_finite())) {
            return Err(Error::refused(format_args!(
                "a tuning constant must be positive, and {bad} is not"
            )));
        }
        if self.recover && engine != Engine::Classical {
            return Err(Error::refused("only the classical engine recovers values"));
        }
        shard::check(shard)?;
        let constants = match engine {
            Engine::Analytic => [height_factor, None, None],
            _ => [u_factor, nu_ratio, v_factor],
        };
        let constants = constants.map(|constant| constant.map_or(0, f64::to_bits));
        let recovering = self.recover && x >= methods::smallest(engine);
        Ok(Request { x, engine: engine as u32, constants, shard, recovering })
    }

    /// The work as `checkpoint` has it, or else from its start.
    fn work(&self, shard: (u32, u32), checkpoint: Option<&Path>) -> Result<Work> {
        let request = self.request(shard)?;
        let from_the_start = self.source.filter(|source| *source.range().start() <= 1);
        let stored =
            from_the_start.map_or(0, |source| source.stored_to().min(*source.range().end()));
        let saved =
            checkpoint.map(|path| Work::saved(self.engine, request, stored, path)).transpose()?;
        Ok(saved.flatten().unwrap_or_else(|| match checkpoint {
            Some(part) if shard.1 > 1 => Work::beside(self.engine, request, stored, part),
            _ => Work::new(self.engine, request, stored),
        }))
    }

    /// A shard's work, and the file that is its checkpoint.
    fn shard_work<'b>(&'b self, shard: (u32, u32), part: &'b Path) -> Result<(Work, &'b Path)> {
        if self.recover {
            return Err(Error::refused("recovery needs the whole run, so it cannot be sharded"));
        }
        let work = self.work(shard, Some(part))?;
        match self.checkpoint.as_deref().filter(|_| !work.is_done()) {
            Some(own) if lookup::exists(own)? => Ok((self.work(shard, Some(own))?, own)),
            own => Ok((work, own.unwrap_or(part))),
        }
    }

    fn carry_out(
        &self,
        work: &mut Work,
        checkpoint: Option<&Path>,
        threads: usize,
        options: &Options,
    ) -> Result<Computed> {
        match &work.gpu {
            Some(_) if !work.uses_gpu() && work.core_seconds() > costs::WORTH_A_TRIAL => options
                .warn("the GPU will be idle: this work is in the folded form, which only the CPU runs"),
            Some(gpu) if gpu.is_emulated() => options.warn(format_args!(
                "the only GPU found is {}, which is software, and slower than the CPU alone",
                gpu.name()
            )),
            _ => {}
        }
        let supply = Supply::new(self.source, Sieve::new(options)?);
        work.run(&supply, checkpoint, threads, options)
    }
}
