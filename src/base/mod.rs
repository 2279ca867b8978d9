//! What every call needs: errors, options, limits, threads and memory.

pub(crate) mod advice;
pub(crate) mod device;
pub(crate) mod entry;
pub(crate) mod error;
pub(crate) mod floats;
pub(crate) mod kernel;
pub(crate) mod layout;
pub(crate) mod lazy;
pub(crate) mod limits;
pub(crate) mod machine;
pub(crate) mod memory;
pub(crate) mod names;
pub(crate) mod options;
pub(crate) mod profile;
pub(crate) mod range_engine;
pub(crate) mod shard;
pub(crate) mod sum;
pub(crate) mod threads;
pub(crate) mod units;
