//! The Mertens function.

mod check;
