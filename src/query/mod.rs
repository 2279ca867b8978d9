//! The only module that chooses between reading, sieving, factoring and computing.

mod stream;

pub use stream::Stream;
