//! The way through a range.
//!
//! The `router` gives each part a source. A `walk` asks those for ever finer bounds, and yields in order what a
//! question still wants. A `scan` opens that, in rounds.

pub(super) mod router;
pub(super) mod scan;
pub(super) mod walk;
