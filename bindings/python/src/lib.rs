//! The Python interface of mtable. The comments on its public items are their docstrings.

#![cfg(feature = "extension")]

mod asker;
mod compute;
mod errors;
mod far;
mod figures;
mod files;
mod integers;
mod questions;
mod ranges;
mod runner;
mod slices;
mod table;

#[pyo3::pymodule]
mod _mtable {
    #[pymodule_export]
    use crate::{
        compute::{check, mertens, plan},
        far::{
            bound, breaches, count, count_breaches, estimate, extrema, find, histogram, minmax,
            stats, values, zeros,
        },
        figures::{quotients, squarefree},
        files::{build, repair},
        ranges::{mertens_range, mobius, mobius_range, mobius_sum},
        table::Table,
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "it is Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
