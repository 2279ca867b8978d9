//! Independent checks of a claimed value, and of a table's mathematics.

mod conclusion;
mod deep;
mod explicit;
mod factor;
pub(crate) mod known;
mod recompute;
#[cfg(test)]
mod tests;

use std::time::Instant;
use std::{fmt, str::FromStr};

pub use conclusion::Conclusion;
pub use deep::verify_deep;

use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::units;
use crate::engine::classical::audit::{self, Sample};
use crate::engine::{Compute, Engine, check_argument};
use crate::plain::meter::metered;
use crate::plain::{self, parity};
use crate::sieve::Sieve;

/// A check is affordable if it is expected to take at most this many seconds.
const AFFORDABLE: f64 = 60.0;

/// A recomputation of at most this many core-seconds leaves no need for a cheaper one.
const BRIEF: f64 = 10.0;

/// The least x at which the kernels have terms to sample.
const LEAST_SAMPLED: u128 = 1_000_000;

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
    /// The classical engine's sums over μ at x, against their definition, on sampled stretches.
    S2,
    /// Its sums over M at x, against plain division over a surrogate M, on sampled stretches.
    S1,
    /// Against the analytic engine, at a height that it never chooses itself. It tests every digit,
    /// but its bound on the error is an estimate, so it is not [exact](Self::is_exact).
    Analytic,
}

/// How a check came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It ran and agreed.
    Passed,
    /// It ran and disagreed.
    Failed,
    /// It does not apply, or would take too long.
    Skipped,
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

/// A verdict and its detail.
type Finding = (Verdict, String);

fn finding(agrees: bool, detail: String) -> Finding {
    (if agrees { Verdict::Passed } else { Verdict::Failed }, detail)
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
    ];

    /// The checks worth trying at `x`. `Analytic` is among them where an exact recomputation takes
    /// a while, and it is cheaper than any.
    pub fn defaults(x: u128) -> Result<Vec<Self>> {
        check_argument(x)?;
        enter(|| {
            let exact = Self::Engines.core_seconds(x)?.min(Self::Nearby.core_seconds(x)?);
            let pays = exact > BRIEF && Self::Analytic.core_seconds(x)? < exact;
            Ok(Self::ALL.iter().copied().filter(|&check| pays || check != Self::Analytic).collect())
        })
    }

    /// Whether the check looks at the claimed value. The others test the code that would compute it.
    pub fn needs_value(self) -> bool {
        !matches!(self, Self::S2 | Self::S1)
    }

    /// Whether a pass rests on exact arithmetic, and would not be given to any other value.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Known | Self::Engines | Self::Nearby | Self::Recovered)
    }

    /// Tests the claim that M(x) = `value`, however long that takes.
    pub fn run(self, x: u128, value: i64, options: &Options) -> Result<Outcome> {
        enter(|| self.run_within(f64::INFINITY, x, value, options))
    }

    /// The same, but skips the check if it is expected to take more than a minute.
    pub fn run_if_affordable(self, x: u128, value: i64, options: &Options) -> Result<Outcome> {
        enter(|| self.run_within(AFFORDABLE, x, value, options))
    }

    /// Roughly how many seconds [`run`](Self::run) will take.
    pub fn seconds(self, x: u128, options: &Options) -> Result<f64> {
        check_argument(x)?;
        enter(|| Ok(self.core_seconds(x)? / options.core_count()? as f64))
    }

    /// Whether [`run_if_affordable`](Self::run_if_affordable) would run the check.
    pub fn is_affordable(self, x: u128, options: &Options) -> Result<bool> {
        Ok(self.seconds(x, options)? <= AFFORDABLE)
    }

    fn run_within(self, limit: f64, x: u128, value: i64, options: &Options) -> Result<Outcome> {
        let (began, expected) = (Instant::now(), self.seconds(x, options)?);
        let (verdict, detail) = if expected > limit {
            let (time, name) = (units::duration(expected), self);
            (
                Verdict::Skipped,
                format!(
                    "it would take about {time} on this machine; ask for it with --only {name}"
                ),
            )
        } else {
            self.find(x, value, options)?
        };
        Ok(Outcome { check: self, verdict, detail, seconds: began.elapsed().as_secs_f64() })
    }

    fn core_seconds(self, x: u128) -> Result<f64> {
        match self {
            Self::Known | Self::Explicit | Self::S2 | Self::S1 => Ok(0.0),
            Self::Engines => Compute::new(x).engine(Engine::HelfgottThompson).core_seconds(),
            Self::Nearby => recompute::nearby_core_seconds(x),
            Self::Analytic => recompute::analytic_request(x).core_seconds(),
            Self::Parity => Ok(parity::core_seconds(x)),
            Self::Recovered => Ok(1.5 * Compute::new(x).recover().core_seconds()?),
        }
    }

    fn find(self, x: u128, value: i64, options: &Options) -> Result<Finding> {
        let skipped = |reason: String| (Verdict::Skipped, reason);
        Ok(match self {
            Self::Known => match known::published(x) {
                Some(known) => {
                    finding(known.value == value, format!("{} has {}", known.source, known.value))
                }
                None => skipped("no published value is on record for this argument".into()),
            },
            Self::Engines => recompute::engines(x, value, options)?,
            Self::Nearby => recompute::nearby(x, value, options)?,
            Self::Recovered => recompute::recovered(x, value, options)?,
            Self::Analytic => recompute::analytic(x, value, options)?,
            Self::Parity => {
                let count = metered(options, |progress| parity::count_squarefree(x, progress))?;
                finding(parity::agrees(count, value), format!("{count} integers are squarefree"))
            }
            Self::Explicit => match explicit::compare(x, value) {
                Some(found) => {
                    let explicit::Comparison { zeros, estimate, residual, spread, threshold } =
                        found;
                    let residual = format!(
                        "residual {residual:+.4}·√X, expected spread {spread:.4}, allowed {threshold:.3}"
                    );
                    finding(found.passed(), format!("{zeros} zeros give {estimate:.0}; {residual}"))
                }
                None => skipped(format!("the formula is too coarse below {}", explicit::MIN_X)),
            },
            Self::S2 | Self::S1 if x < LEAST_SAMPLED => {
                skipped(format!("there are too few terms below {LEAST_SAMPLED}"))
            }
            Self::S2 => judge(&audit::s2(x, Sieve::new(options)?, plain::mu)),
            Self::S1 => judge(&audit::s1(x, Sieve::new(options)?)?),
        })
    }
}

fn judge(samples: &[Sample]) -> Finding {
    match samples.iter().find(|sample| sample.fast != sample.plain) {
        Some(Sample { k, positions, fast, plain, .. }) => {
            let (first, last) = (positions.start + 1, positions.end);
            let k = k.map_or("every k".into(), |k| format!("k = {k}"));
            finding(
                false,
                format!(
                    "for {k} over {first}..{last} the engine gives {fast} and the definition {plain}"
                ),
            )
        }
        None => {
            let terms: u64 = samples.iter().map(|sample| sample.terms).sum();
            finding(terms > 0, format!("{terms} terms in {} sampled sums agree", samples.len()))
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Verdict {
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
