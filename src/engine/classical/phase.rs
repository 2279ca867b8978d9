//! The phases that `--profile` times.

/// The names of the [`Phase`]s.
pub(in crate::engine) const PHASES: &[&str] =
    &["set-up", "sieve or table", "S1 with S2", "S2 alone", "S1, sparse"];

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Setup,
    Sieve,
    S1,
    S2,
    Tail,
}
