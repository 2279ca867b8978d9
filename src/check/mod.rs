//! Independent checks of a claimed value, and of a table's mathematics.

mod conclusion;
mod deep;
mod estimate;
mod explicit;
mod factor;
mod kernels;
pub(crate) mod known;
mod recompute;
mod request;
#[cfg(test)]
mod tests;
mod verdict;

pub use conclusion::Conclusion;
pub use deep::verify_deep;
pub use request::{Check, Outcome};
pub use verdict::Verdict;
