//! Independent checks of a claimed value.

pub(crate) mod known;
pub(crate) mod plain;
