//! The only module that touches a file: mapping, locks, durable writes and replacing.

pub(crate) mod disk;
pub(crate) mod files;
pub(crate) mod limits;
pub(crate) mod lock;
mod writable;
