//! The compiled half of the Python package. `mtable/*.py` reads the arguments, and has the public names.

#![cfg(feature = "extension")]

mod errors;
mod keywords;
mod query;
mod reader;
mod runner;

#[pyo3::pymodule]
mod _mtable {
    #[pymodule_export]
    use crate::{
        query::{Query, mobius},
        reader::Reader,
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "it is Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
