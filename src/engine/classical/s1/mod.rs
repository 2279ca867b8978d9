//! The folded form's lookups at ⌊y/n⌋, for the terms whose argument lies in one block. μ(n) picks the table, so
//! that one lookup gives a term of S1 and its term of S2.

mod across;
mod along;
mod block;
mod pass;
mod rows;

pub(super) use block::{Block, LONGEST as LONGEST_BLOCK, LaneSum, block_len};
pub(super) use pass::sum;
pub(super) use rows::SignList;
