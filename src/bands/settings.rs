//! What only tests change in the making of a smooth tier.

use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The least time between two savings of a pass.
    pub save_every: Duration,
    /// What the variance of M across a span is multiplied by. Below 1, the margins are too small.
    pub caution: f64,
    /// The share of each line that is left out, from its middle.
    pub lost_share: f64,
    /// Whether a pass is made even where the sieve would be quicker.
    pub always_passes: bool,
}

impl Settings {
    pub(crate) const USUAL: Self = Self {
        save_every: Duration::from_secs(150),
        caution: 1.0,
        lost_share: 0.0,
        always_passes: false,
    };
}
