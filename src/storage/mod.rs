//! The library's files: looking them up, mapping, locks, durable writes and replacing.

pub(crate) mod destination;
pub(crate) mod disk;
#[cfg(test)]
pub(crate) mod faults;
pub(crate) mod files;
pub(crate) mod journal;
pub(crate) mod lock;
pub(crate) mod lookup;
pub(crate) mod mapping;
mod mounts;
pub(crate) mod partial;
pub(crate) mod unreadable;
mod writable;
