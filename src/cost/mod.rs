//! The cost model: what each unit of work takes, and the three things that are done with such prices.

pub(crate) mod cut;
pub(crate) mod engines;
pub(crate) mod join;
pub(crate) mod sample;
