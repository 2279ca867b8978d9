//! The Mertens function M(n) = μ(1) + … + μ(n): tables of it, and isolated values.
//!
//! | To | Use |
//! | --- | --- |
//! | write a table | [`Build`], and [`merge`] for shards |
//! | look values up, or list zeros and extrema | [`Table`] |
//! | ask about a range, or get values that a table may lack | [`Query`], and [`Question`] to plan or keep one |
//! | prove a bound, or find its least constant | [`Formula`], [`Question::prove`], [`Question::best_constant`] |
//! | count signs, or get M at every ⌊x/k⌋ | [`Query::stats`], [`Quotients`] |
//! | estimate M, or ask about a range up to 10^26 | [`Query::estimates`], [`Query::engine`] |
//! | prove bounds on M(n)/√n, up to 10^26 | [`Question::enclose`] |
//! | ask the same of Σ μ(n)/n, or of its smoothing | [`Sum`], [`Question::sums`], [`Formula::of`] |
//! | draw any of those | `Picture`, with the feature `plot` |
//! | walk along μ or M | [`Stream`], [`mobius`], [`mobius_sum`] |
//! | compute one value | [`mertens`], or [`Compute`] for more control |
//! | test a value, or test and mend a table | [`Check`], [`verify_deep`], [`repair`] |
//! | set threads, progress and cancellation | [`Options`] |
//! | see how well work would use many cores | [`Profile`] |
//!
//! ```
//! use mtable::{Build, Options, Table};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("mertens.mtab");
//! Build::new(&path, 10_000_000).run(&Options::new())?;
//! let table = Table::open(&path)?;
//! assert_eq!(table.get(10_000_000)?, 1037);
//! assert_eq!(table.count_zeros(..)?, 12546);
//! # Ok::<(), mtable::Error>(())
//! ```
//!
//! The library never prints and never exits. docs/code-map.md says how its modules fit together.

#![cfg_attr(test, allow(clippy::disallowed_methods))]

mod arith;
mod bands;
mod base;
mod build;
mod check;
mod cost;
mod engine;
mod formula;
mod gpu;
#[cfg(feature = "plot")]
mod picture;
mod plain;
mod proof;
mod query;
mod repair;
mod sieve;
mod simd;
mod smooth;
mod storage;
mod table;

pub use base::advice::Remedy;
pub use base::device::Device;
pub use base::error::{Error, ErrorKind, Result};
pub use base::kernel::Kernel;
pub use base::layout::Layout;
pub use base::options::Options;
pub use base::profile::Profile;
pub use base::range_engine::RangeEngine;
pub use base::sum::Sum;
pub use build::{Build, BuildDetails, Census, merge};
pub use check::{Check, Conclusion, Outcome, Verdict, verify_deep};
pub use cost::plan::Plan;
pub use engine::{
    Compute, ComputeDetails, Computed, Engine, GpuShare, MAX_ARGUMENT, Quotients, Source,
    check_argument, mertens,
};
pub use formula::Formula;
#[cfg(feature = "plot")]
pub use picture::{Chart, ChartFile, Picture, Sampled, evenly_spaced};
pub use proof::{Audit, AuditedTerm, Margin};
pub use query::{
    BestConstant, Breach, EnclosedRow, Enclosure, Estimate, Extreme, Function, Integrals, Kind,
    Level, List, Measure, Method, Part, Proof, ProofList, ProvedLine, Query, Question, RATIOS_FROM,
    Shares, Stats, Stream, Which, kind, mobius, mobius_sum,
};
pub use repair::repair;
pub use sieve::Sieve;
pub use storage::destination::Destination;
pub use storage::mapping::watch_mappings;
pub use table::{Damage, Extrema, Extremum, Info, Listing, Table};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustPage;
