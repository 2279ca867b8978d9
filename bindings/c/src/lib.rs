//! The C interface of mtable. `include/mtable.h` documents each call.
//!
//! A pointer to one object arrives as an `Option` of a reference or a box, which has the same ABI.

mod compute;
mod files;
mod lookups;
mod pointers;
mod proofs;
mod questions;
mod request;
mod settings;
mod status;
mod sums;
