//! The arithmetic and the special functions of the analytic engine. None of it knows x.

pub(super) mod bump;
pub(super) mod complex;
pub(super) mod fit;
pub(super) mod siegel;
pub(super) mod turns;
pub(super) mod wide;
pub(super) mod zeta;
