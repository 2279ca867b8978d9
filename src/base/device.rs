//! The devices, as users name them.

use super::names::named;

/// What a computation runs on. The value is the same on either, and so are checkpoints and shards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// The CPU's threads.
    #[default]
    Cpu,
    /// A GPU beside those threads, for the classical engine. It is refused in a build without the feature `gpu`.
    Gpu,
}

named!(Device, [(Device::Cpu, "cpu"), (Device::Gpu, "gpu")], "the devices are cpu and gpu");
