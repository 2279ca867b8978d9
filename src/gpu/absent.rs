//! The GPU of a build without the feature `gpu`. Neither type has a value, so only `open` can be called.

use std::convert::Infallible;

use bytemuck::Pod;

use crate::base::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Gpu(Infallible);

pub(crate) enum Buffer {}

impl Gpu {
    pub(crate) fn open() -> Result<Self> {
        Err(Error::refused(
            "this build of mtable cannot use a GPU; build it again with `--features gpu`",
        ))
    }

    pub(crate) fn name(&self) -> &str {
        match self.0 {}
    }

    pub(crate) fn is_emulated(&self) -> bool {
        match self.0 {}
    }

    pub(crate) fn largest_buffer(&self) -> u64 {
        match self.0 {}
    }

    pub(crate) fn backlog(&self) -> usize {
        match self.0 {}
    }

    pub(crate) fn upload<T: Pod>(&self, _: &[T]) -> Result<Buffer> {
        match self.0 {}
    }

    pub(crate) fn run<R: Pod>(&self, _: &str, _: &[&Buffer], _: usize) -> Result<Vec<R>> {
        match self.0 {}
    }
}
