//! M and μ at given arguments.
//!
//! `one` finds the cheapest way to one value of M, `batch` to many, and `mobius` to many of μ. A `stream` is cut into
//! `subranges`, each read, looked up, or sieved by a `cursor`. `squarefree` and `sums` have what no table holds, and
//! `sums_at` has m and m̌.

mod batch;
pub(super) mod cursor;
pub(super) mod mobius;
pub(super) mod one;
mod squarefree;
pub(super) mod stream;
mod subranges;
mod sums;
mod sums_at;

pub(super) mod kinds {
    pub use super::batch::Values;
    pub use super::squarefree::SquarefreeCounts;
    pub use super::stream::EveryNth;
    pub use super::sums::{AllQuotients, MobiusSum};
    pub use super::sums_at::{SumEstimates, Sums};
}
