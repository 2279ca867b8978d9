//! What several checks say together.

use std::fmt;

use super::request::Outcome;
use super::verdict::Verdict;

/// How far a claimed value has been borne out.
///
/// ```
/// use mtable::{Check, Conclusion, Options};
///
/// // M(10^6) is 212, but parity cannot tell that from 214.
/// let outcome = Check::Parity.run(1_000_000, 214, &Options::new())?;
/// assert_eq!(Conclusion::of(&[outcome]), Conclusion::Plausible);
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Conclusion {
    /// An [exact](super::Check::is_exact) check passed, and none failed.
    Exact,
    /// Other checks of the value passed, and none failed.
    Plausible,
    /// A check failed.
    Wrong,
    /// No check that looks at the value ran.
    Untested,
}

impl Conclusion {
    /// What the `outcomes` of checks of one value add up to.
    pub fn of(outcomes: &[Outcome]) -> Self {
        let with = |verdict| outcomes.iter().filter(move |outcome| outcome.verdict == verdict);
        if with(Verdict::Failed).next().is_some() {
            Self::Wrong
        } else if with(Verdict::Passed).any(|outcome| outcome.check.is_exact()) {
            Self::Exact
        } else if with(Verdict::Passed).any(|outcome| outcome.check.needs_value()) {
            Self::Plausible
        } else {
            Self::Untested
        }
    }
}

impl fmt::Display for Conclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
