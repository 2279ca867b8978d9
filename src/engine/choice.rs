//! The engines that there are, and the arguments that they take.

use std::{fmt, str::FromStr};

use crate::base::error::{Error, Result};

/// The largest x whose M(x) the engines compute: 10^26.
pub const MAX_ARGUMENT: u128 = 10u128.pow(26);

/// Refuses an `x` past [`MAX_ARGUMENT`].
pub fn check_argument(x: u128) -> Result<()> {
    if x > MAX_ARGUMENT {
        return Err(Error::out_of_range(format_args!("{x} is past the limit of 1e26")));
    }
    Ok(())
}

/// An algorithm for isolated values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The classical O(x^(2/3)) method, which is exact.
    #[default]
    Classical = 0,
    /// The O(x^(3/5)) method of Helfgott and Thompson, which is exact and slower.
    #[serde(rename = "ht")]
    HelfgottThompson = 1,
    /// An integral along the critical line, in about √x steps. Its error is estimated and not proved,
    /// and a sum that is not close to an integer of the right parity is an error.
    Analytic = 2,
}

/// In the order of the numbers that files store.
const ENGINES: [(Engine, &str); 3] = [
    (Engine::Classical, "classical"),
    (Engine::HelfgottThompson, "ht"),
    (Engine::Analytic, "analytic"),
];

impl Engine {
    /// The engine that a file's number stands for.
    pub(super) fn stored_as(number: u32) -> Option<Self> {
        ENGINES.get(number as usize).map(|&(engine, _)| engine)
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(ENGINES[*self as usize].1)
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = ENGINES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name));
        found
            .map(|&(engine, _)| engine)
            .ok_or_else(|| Error::refused("the engines are classical, ht and analytic"))
    }
}
