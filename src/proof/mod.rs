//! Proved bounds on M over a band of x, from the critical line. docs/proof.md has the theorem, and each lemma of it
//! is one function here. With another weight, the same line bounds the level of m or of m̌.
//!
//! | File | Job |
//! | --- | --- |
//! | `shape` | The constants of one line, how it is cut, and what it should cost. |
//! | `kernel`, `tails`, `poles` | From M to a finite sum along the line: the blur, what is cut off, and the residues. |
//! | `terms`, `sums`, `zeta`, `points` | The terms of that sum, eight stretches of the line at a time, each with its error. |
//! | `thin`, `samples` | From those terms to bounds on their sum, for every x of the band. |
//! | `bump`, `waves`, `fft`, `lanes` | The filters, the check of their errors, and the arithmetic under them. |
//! | `line`, `margin`, `curve` | A block of the line from end to end, the allowances that add up, and the bounds that result. |
//! | `audit` | What tools/check_proof.py checks. |
//!
//! `smooth/` sums the same line with errors that are only estimated. This one shares none of its arithmetic, so that
//! all that the proof rests on is in this folder.

mod audit;
mod bump;
mod curve;
mod fft;
mod kernel;
mod lanes;
mod line;
mod margin;
mod points;
mod poles;
mod samples;
mod shape;
mod sums;
mod tails;
mod terms;
#[cfg(test)]
mod tests;
mod thin;
mod waves;
mod zeta;

pub use audit::{Audit, AuditedTerm};
pub(crate) use curve::{Chords, Curve};
pub(crate) use line::{Fault, Line, Room};
pub use margin::Margin;
pub(crate) use shape::{LEAST_X, Shape};
