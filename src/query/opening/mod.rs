//! Exact values of M over the parts of a range that must be seen.
//!
//! Those parts are joined and cut into `tasks`. A `sweep` reads or sieves them in parallel, each as a `piece`.

pub(super) mod piece;
pub(super) mod sweep;
pub(super) mod tasks;
