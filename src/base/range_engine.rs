//! The two ways to learn M over a long range.

use mtable_format::header::Whole;

use super::names::named;

/// How M is found over a range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RangeEngine {
    /// Every integer is accounted for, so each list is proved to be whole.
    #[default]
    Sieve,
    /// The smooth M says where to look, and only those cells are sieved. Every value and every listed
    /// event is checked. That no event is missing is an estimate.
    Analytic,
}

const ENGINES: [(RangeEngine, &str); 2] =
    [(RangeEngine::Sieve, "sieve"), (RangeEngine::Analytic, "analytic")];

impl RangeEngine {
    /// The one that builds a table.
    pub(crate) fn of(whole: Whole) -> Self {
        if whole.is_smooth() { Self::Analytic } else { Self::Sieve }
    }
}

named!(RangeEngine, ENGINES, "the engines for a range are sieve and analytic");
