//! The calls and settings that an error's advice may name. Each front end has its own words for them.

use std::path::PathBuf;

/// Something that advice tells the user to run or to set. See [`Error::with_advice`](crate::Error::with_advice).
///
/// It displays as the Rust call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// A [`repair`](crate::repair) of this file.
    Repair(PathBuf),
    /// Leave to replace a file, or to give up earlier work.
    Force,
    /// The zstd layout.
    Zstd,
    /// A dense tier that ends at this n.
    DenseTo(u64),
    /// No dense tier, and a stride of ten to this power.
    Sparse(u32),
    /// The last n of a build.
    Last,
    /// The folder of pending sums.
    Sums,
    /// The analytic engine's height factor.
    HeightFactor,
    /// The classical engine.
    Classical,
    /// The analytic engine, for a build.
    Analytic,
    /// Extrema that count from the start of their range.
    Local,
    /// The build that adds the events to this table, which has these first and last n.
    Events(PathBuf, u64, u64),
}

impl std::fmt::Display for Remedy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Repair(path) => write!(f, "repair({path:?})"),
            Self::Force => f.write_str("force()"),
            Self::Zstd => f.write_str("layout(Layout::Zstd)"),
            Self::DenseTo(n) => write!(f, "dense_to({n})"),
            Self::Sparse(power) => write!(f, "dense_to(0).stride(10u64.pow({power}))"),
            Self::Last => f.write_str("last n"),
            Self::Sums => f.write_str("sums()"),
            Self::HeightFactor => f.write_str("height_factor()"),
            Self::Classical => f.write_str("Engine::Classical"),
            Self::Analytic => f.write_str("engine(RangeEngine::Analytic)"),
            Self::Local => f.write_str("local(true)"),
            Self::Events(path, from, to) => write!(f, "Build::new({path:?}, {to}).from({from})"),
        }
    }
}
