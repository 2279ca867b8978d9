//! The Mertens function.

mod check;
mod disk;
mod engine;
mod error;
mod options;
mod parallel;
mod shard;
mod sieve;
mod simd;

pub use engine::{Compute, Computed, Engine, MAX_ARGUMENT, Source, mertens};
pub use error::{Error, ErrorKind, Result};
pub use options::Options;
pub use sieve::{Sieve, mobius_sum};
pub use simd::Kernel;
