//! The checks that there are, what each costs, and running one.

use std::{fmt, str::FromStr};

use super::verdict::{Finding, Verdict};
use super::{estimate, explicit, kernels, known, recompute};
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::units;
use crate::cost::{costs, sample};
use crate::engine::{Compute, Engine, check_argument};
use crate::plain::parity;
use crate::query;

/// A test of a claimed M(x).
///
/// ```
/// use mtable::{Check, Options, Verdict};
///
/// let outcome = Check::Parity.run(1_000_000, 213, &Options::new())?;
/// assert_eq!(outcome.verdict, Verdict::Failed);
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Check {
    /// Against a published value.
    Known,
    /// Against the Helfgott–Thompson engine.
    Engines,
    /// Against M(x − r) with other constants, plus μ of the last r integers by factoring.
    Nearby,
    /// Against the parity of the count of squarefree integers, from a separate plain sieve.
    Parity,
    /// Against the explicit formula, truncated at 2,000 zeros of ζ. It tests only the leading digits.
    Explicit,
    /// Against a run that recovers the values M(x/k), a sample of which the other engine recomputes.
    Recovered,
    /// The classical engine's sums over μ at x, against their definition, on sampled ranges.
    S2,
    /// Its sums over M at x, against plain division over a surrogate M, on sampled ranges.
    S1,
    /// Against the analytic engine, at a height that it never chooses itself. It tests every digit,
    /// but its bound on the error is an estimate, so it is not [exact](Self::is_exact).
    Analytic,
    /// Against an [estimate](crate::Query::estimates). It tests only the leading digits, but several times as
    /// closely as the explicit formula does.
    Estimate,
}

/// The result of one check.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Which check.
    pub check: Check,
    /// How it came out.
    pub verdict: Verdict,
    /// What was compared, or why nothing was, for people.
    pub detail: String,
    /// The time that it took.
    pub seconds: f64,
}

impl Check {
    /// Every check.
    pub const ALL: &[Self] = &[
        Self::Known,
        Self::Engines,
        Self::Nearby,
        Self::Parity,
        Self::Explicit,
        Self::Recovered,
        Self::S2,
        Self::S1,
        Self::Analytic,
        Self::Estimate,
    ];

    /// The checks worth trying at `x`. They include `Estimate` only where every exact recomputation is slow,
    /// and `Analytic` only where it is also quicker than all of them.
    pub fn defaults(x: u128) -> Result<Vec<Self>> {
        check_argument(x)?;
        enter(|| {
            let exact = Self::Engines.core_seconds(x)?.min(Self::Nearby.core_seconds(x)?);
            let is_slow = exact > costs::BRIEF_CHECK;
            let pays = is_slow && Self::Analytic.core_seconds(x)? < exact;
            let is_worth_it = |check: &Self| match check {
                Self::Analytic => pays,
                Self::Estimate => is_slow,
                _ => true,
            };
            Ok(Self::ALL.iter().copied().filter(is_worth_it).collect())
        })
    }

    /// Whether the check looks at the claimed value. The others test the code that would compute it.
    pub fn needs_value(self) -> bool {
        !matches!(self, Self::S2 | Self::S1)
    }

    /// Whether a pass makes the verdict [`Exact`](super::Conclusion::Exact): the value was
    /// published, or has been found again in integers.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Known | Self::Engines | Self::Nearby | Self::Recovered)
    }

    /// Tests the claim that M(x) = `value`, however long that takes.
    pub fn run(self, x: u128, value: i64, options: &Options) -> Result<Outcome> {
        enter(|| self.run_within(f64::INFINITY, x, value, options))
    }

    /// The same, but skips the check if it is expected to take more than a minute.
    pub fn run_if_affordable(self, x: u128, value: i64, options: &Options) -> Result<Outcome> {
        enter(|| self.run_within(costs::AFFORDABLE_CHECK, x, value, options))
    }

    /// Roughly how many seconds [`run`](Self::run) will take.
    pub fn seconds(self, x: u128, options: &Options) -> Result<f64> {
        check_argument(x)?;
        enter(|| Ok(self.core_seconds(x)? / options.core_count()? as f64))
    }

    /// Whether [`run_if_affordable`](Self::run_if_affordable) would run the check.
    pub fn is_affordable(self, x: u128, options: &Options) -> Result<bool> {
        Ok(self.seconds(x, options)? <= costs::AFFORDABLE_CHECK)
    }

    fn run_within(self, limit: f64, x: u128, value: i64, options: &Options) -> Result<Outcome> {
        let expected = self.seconds(x, options)?;
        let (found, seconds) = sample::timed(|| {
            if expected <= limit {
                return self.find(x, value, &self.announced(options));
            }
            let time = units::duration(expected);
            Ok(Finding::skipped(format!("it would take about {time} on this machine")))
        });
        found.map(|Finding { verdict, detail }| Outcome { check: self, verdict, detail, seconds })
    }

    /// Says that this check has begun, and returns options that put its name before each later phase.
    fn announced(self, options: &Options) -> Options {
        options.phase(&format!("{self} check"));
        let outer = options.clone();
        options.clone().phases(move |phase| outer.phase(&format!("{self} check: {phase}")))
    }

    fn core_seconds(self, x: u128) -> Result<f64> {
        match self {
            Self::Known | Self::Explicit | Self::S2 | Self::S1 => Ok(0.0),
            Self::Engines => Compute::new(x).engine(Engine::HelfgottThompson).core_seconds(),
            Self::Nearby => recompute::nearby_core_seconds(x),
            Self::Analytic => recompute::analytic_request(x).core_seconds(),
            Self::Estimate => Ok(query::estimate_seconds(x.max(1))),
            Self::Parity => Ok(parity::core_seconds(x)),
            Self::Recovered => {
                Ok(costs::RECOVERED_CHECK_FACTOR * Compute::new(x).recover().core_seconds()?)
            }
        }
    }

    fn find(self, x: u128, value: i64, options: &Options) -> Result<Finding> {
        match self {
            Self::Known => Ok(against_published(x, value)),
            Self::Engines => recompute::engines(x, value, options),
            Self::Nearby => recompute::nearby(x, value, options),
            Self::Parity => against_parity(x, value, options),
            Self::Explicit => Ok(explicit::check(x, value)),
            Self::Recovered => recompute::recovered(x, value, options),
            Self::S2 => kernels::s2(x, options),
            Self::S1 => kernels::s1(x, options),
            Self::Analytic => recompute::analytic(x, value, options),
            Self::Estimate => estimate::check(x, value, options),
        }
    }
}

fn against_published(x: u128, value: i64) -> Finding {
    match known::published(x) {
        Some(known) => {
            Finding::new(known.value == value, format!("{} has {}", known.source, known.value))
        }
        None => Finding::skipped("no published value is on record for this argument".into()),
    }
}

fn against_parity(x: u128, value: i64, options: &Options) -> Result<Finding> {
    let count = parity::count_squarefree(x, options)?;
    Ok(Finding::new(parity::agrees(count, value), format!("{count} integers are squarefree")))
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Check {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|check| check.to_string().eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                let names: Vec<String> = Self::ALL.iter().map(Self::to_string).collect();
                Error::refused(format_args!("the checks are {}", names.join(", ")))
            })
    }
}
