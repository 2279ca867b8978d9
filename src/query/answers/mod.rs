//! The kinds of question about a range. Each says which bounds on M it must see inside, and folds what it finds
//! there, in order. None knows where those bounds come from.
//!
//! `extrema` draws on `peaks` and `summits`, and shares the `best` point so far with the `columns` of `minmax`. A `proof` is the
//! record of a search for `breaches`, which each task has as `suspects`. A least `constant` starts from the guess of a
//! `survey`. `sum_suspects` and `sum_extremes` are what those need of m and m̌.

mod best;
mod breaches;
mod columns;
mod constant;
mod enclose;
mod extrema;
mod find;
mod histogram;
mod integrals;
mod minmax;
mod peaks;
mod proof;
mod stats;
mod sum_extremes;
mod sum_suspects;
mod summits;
mod survey;
mod suspects;
mod weight;

pub use constant::BestConstant;
pub use enclose::{EnclosedRow, Enclosure, ProvedLine};
pub use find::Level;
pub use integrals::Integrals;
pub use proof::{Proof, ProofList};
pub use stats::{Shares, Stats};
pub use sum_extremes::Extreme;
pub use suspects::Breach;

pub use crate::query::route::scan::Which;

pub(super) mod kinds {
    pub use super::breaches::{Breaches, CountBreaches};
    pub use super::constant::FindConstant;
    pub use super::enclose::{Enclose, EncloseShard};
    pub use super::extrema::ListExtrema;
    pub use super::find::{Count, Find};
    pub use super::histogram::{Histogram, LogHistogram};
    pub use super::integrals::Integrate;
    pub use super::minmax::{Columns, Minmax, SumColumns, SumMinmax};
    pub use super::proof::{Prove, ProveCounting, ProveListing};
    pub use super::stats::{LogSigns, Signs};
}
