//! The pages of a skim's pending sums.
