//! The Mertens function M(n) = μ(1) + … + μ(n): tables of it, and isolated values.
//!
//! | To | Use |
//! | --- | --- |
//! | write a table | [`Build`], and [`merge`] for shards |
//! | look values up, or list zeros and extrema | [`Table`] |
//! | walk along μ or M | [`Stream`], [`mobius_sum`] |
//! | compute one value | [`mertens`], or [`Compute`] for more control |
//! | test a value or a table | [`Check`], [`verify_deep`] |
//! | set threads, progress and cancellation | [`Options`] |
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

mod advice;
mod build;
mod check;
mod engine;
mod entry;
mod error;
mod layout;
mod memory;
mod merge;
mod options;
mod parallel;
mod plain;
mod query;
mod seed;
mod shard;
mod sieve;
mod simd;
mod storage;
mod table;
mod units;

pub use build::*;
pub use check::*;
pub use engine::*;
pub use error::{Error, ErrorKind, Result};
pub use layout::Layout;
pub use merge::merge;
pub use options::Options;
pub use query::*;
pub use sieve::*;
pub use simd::Kernel;
pub use table::*;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustPage;
