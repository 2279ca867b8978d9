//! How one check came out.

use std::fmt;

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

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A verdict, with what was compared or why nothing was.
pub(super) struct Finding {
    pub verdict: Verdict,
    pub detail: String,
}

impl Finding {
    /// The finding of a check that ran.
    pub(super) fn new(agrees: bool, detail: String) -> Self {
        Self { verdict: if agrees { Verdict::Passed } else { Verdict::Failed }, detail }
    }

    pub(super) fn skipped(reason: String) -> Self {
        Self { verdict: Verdict::Skipped, detail: reason }
    }
}
