//! Arithmetic that knows nothing of μ or M. It gives the same bits on every machine.

pub(crate) mod complex;
pub(crate) mod f106;
pub(crate) mod fit;
pub(crate) mod interval;
pub(crate) mod roots;
pub(crate) mod turns;
pub(crate) mod wheel;
