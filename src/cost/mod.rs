//! The cost model: what each unit of work takes, and what is done with such prices.

pub(crate) mod costs;
pub(crate) mod cut;
pub(crate) mod join;
pub(crate) mod plan;
pub(crate) mod price;
pub(crate) mod sample;
