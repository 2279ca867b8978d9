//! Independent checks of a claimed value.

pub(crate) mod explicit;
pub(crate) mod factor;
pub(crate) mod known;
mod meter;
pub(crate) mod parity;
pub(crate) mod plain;
