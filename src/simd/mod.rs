//! The only module that names an instruction set.
//!
//! Each inner loop is written once over [`Simd`], marked `#[inline(always)]`, and entered through
//! [`dispatch!`], which compiles it for every back end and picks one at run time.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod system;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use backend::{Backend, dispatch};
pub(crate) use system::{Aligned, huge_pages, prefetch, scalar};
pub(crate) use vector::{MAGIC, Simd};
