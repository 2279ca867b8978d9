//! The kinds of question about a range. Each says which bounds on M it must see inside, and folds what it finds
//! there, in order. None knows where those bounds come from.
//!
//! `extrema` draws on `peaks` and `summits`, and shares the `best` point so far with `minmax`.

mod best;
mod breaches;
mod extrema;
mod find;
mod histogram;
mod minmax;
mod peaks;
mod stats;
mod summits;

pub use breaches::Breach;
pub use find::Level;
pub use stats::Stats;

pub use crate::query::route::scan::Which;

pub(super) mod kinds {
    pub use super::breaches::{Breaches, CountBreaches};
    pub use super::extrema::ListExtrema;
    pub use super::find::{Count, Find};
    pub use super::histogram::Histogram;
    pub use super::minmax::{Columns, Minmax};
    pub use super::stats::Signs;
}
