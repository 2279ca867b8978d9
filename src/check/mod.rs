//! Independent checks of a claimed value.
