//! Making the damaged pages of a table, or of an unfinished build, again in place.
//!
//! `run` is the whole of a repair. `header` makes the file open again, and `pages` then finds what is
//! damaged, for `tiers`, `smooth` and `framed` to make again through a `draft`. Only pages that are already
//! damaged are written, with any bounds that follow from them, so a kill at any moment leaves the file no worse.
//! Frames that do not fit the room of the old ones are the exception: `rewrite` then replaces the file.

mod draft;
mod framed;
mod header;
mod pages;
mod rewrite;
mod run;
mod search;
mod smooth;
mod stored;
mod suspects;
#[cfg(test)]
mod tests;
mod tiers;

pub(crate) use pages::mend;
pub use run::repair;
pub(crate) use search::Search;
pub(crate) use stored::Stored;
