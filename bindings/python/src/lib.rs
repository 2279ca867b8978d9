//! The Python interface of mtable. The comments on its public items are their docstrings.

mod compute;
mod errors;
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
        figures::{bound, breaches, count_breaches, histogram, quotients, squarefree, stats},
        files::{build, repair},
        questions::{find, minmax},
        ranges::{mertens_range, mobius, mobius_range, mobius_sum},
        table::Table,
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "it is Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
