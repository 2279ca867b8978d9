//! The product as its users meet it. All of these tests are one program, which is linked once.

#![allow(clippy::disallowed_methods)]

mod forge;
mod hostile;
mod repair;

// These run the command line.
#[cfg(feature = "cli")]
mod analytic;
#[cfg(feature = "cli")]
mod arguments;
#[cfg(feature = "cli")]
mod build;
#[cfg(feature = "cli")]
mod check;
#[cfg(feature = "cli")]
mod claims;
#[cfg(feature = "cli")]
mod common;
#[cfg(feature = "cli")]
mod compute;
mod compute_memory;
#[cfg(feature = "cli")]
mod damage;
#[cfg(feature = "cli")]
mod enclose;
#[cfg(feature = "cli")]
mod far;
#[cfg(feature = "cli")]
mod figures;
#[cfg(feature = "cli")]
mod get;
#[cfg(feature = "cli")]
mod gpu;
#[cfg(feature = "cli")]
mod habits;
#[cfg(feature = "cli")]
mod input;
#[cfg(feature = "cli")]
mod interruption;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod memory;
#[cfg(feature = "cli")]
mod plans;
#[cfg(feature = "cli")]
mod queries;
#[cfg(feature = "cli")]
mod questions;
#[cfg(feature = "cli")]
mod reference;
#[cfg(feature = "cli")]
mod safety;
#[cfg(feature = "cli")]
mod sums;
