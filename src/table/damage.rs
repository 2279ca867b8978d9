//! What verifying and repairing report.

/// A range of a table that cannot be trusted.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Damage {
    /// The first n affected.
    pub from: u64,
    /// The last n affected.
    pub to: u64,
    /// What is affected there: `dense`, `checkpoints`, `cells`, `zeros`, `records`, `peaks`, `envelope`,
    /// `values` or `file`.
    pub part: &'static str,
    /// The first fault found in the range.
    pub cause: String,
}

impl Damage {
    /// Adds this to a list, in which it joins the last entry if it carries that on.
    pub(crate) fn join(self, list: &mut Vec<Self>) {
        match list.last_mut().filter(|last| {
            last.part == self.part
                && last.from <= self.from
                && self.from <= last.to.saturating_add(1)
        }) {
            Some(last) => last.to = last.to.max(self.to),
            None => list.push(self),
        }
    }
}
