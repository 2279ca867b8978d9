//! Mending a damaged table.

mod run;

pub use run::repair;
