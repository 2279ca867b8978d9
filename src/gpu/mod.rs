//! A GPU: the only code that names `wgpu`. It knows nothing of what its programs compute.
//!
//! With the feature `gpu`, `adapter` opens one and runs programs on it. Without it, `absent` has the same
//! calls for a GPU that can never be opened, so that no other file depends on the feature.

#[cfg(not(feature = "gpu"))]
mod absent;
#[cfg(feature = "gpu")]
mod adapter;
#[cfg(feature = "gpu")]
mod failure;

#[cfg(not(feature = "gpu"))]
pub(crate) use absent::{Buffer, Gpu};
#[cfg(feature = "gpu")]
pub(crate) use adapter::{Buffer, Gpu};
