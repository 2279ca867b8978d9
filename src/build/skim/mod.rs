//! Skimming the sparse tier.

#[derive(Clone, Debug, Default)]
pub(super) struct Settings;
