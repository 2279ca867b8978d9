//! Reading a table: lookups in each tier, events, and verification.

pub(crate) mod blocks;
mod damage;
mod dense;
mod dense_state;
mod envelope;
mod events;
mod handle;
mod info;
pub(crate) mod smooth;
mod sparse;
mod verify;

pub use damage::Damage;
pub use events::{Extrema, Extremum};
pub use handle::Table;
pub use info::{Info, Listing};
