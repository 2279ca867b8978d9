//! The dense pairs and the missing pairs on a GPU. docs/gpu.md has the method.
//!
//! `dense` and `missing` each cut a unit into *tasks*, and the WGSL program of the same name gives each task
//! a workgroup. Both programs begin with `common.wgsl`. `resident` is what stays on the GPU, and runs the
//! tasks. `windows` is the μ that goes there with them.

pub(super) mod dense;
pub(super) mod missing;
mod resident;
#[cfg(all(test, feature = "gpu"))]
mod tests;
mod windows;

pub(super) use resident::{LANE_BYTES, MOST_HELD_BYTES, Resident};
pub(super) use windows::WORKER_BYTES;
