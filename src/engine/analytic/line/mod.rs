//! The line: (1/L)·Σ G(½ + 2πij/L), a block of consecutive j at a time.
//!
//! `blocks` cuts it and says how accurate each block must be. The lowest go through `precise`, in
//! wide arithmetic. All others go through `fast`, in doubles. Both take D and the main sum of ζ
//! from non-uniform Fourier transforms, and all that varies slowly from a `frame`.

mod band;
mod blocks;
mod fast;
mod frame;
mod grid;
mod points;
mod precise;
mod recipe;
mod spread;
mod terms;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub(super) use blocks::Blocks;
use blocks::Method;
use fast::Fast;
use frame::Frames;
pub(super) use terms::{Series, Term};

use super::constants::Constants;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::simd::Backend;

pub(super) struct Line {
    blocks: Blocks,
    series: Series,
    frames: Frames,
    fast: Fast,
}

impl Line {
    pub(super) fn new(constants: Constants, series: Series, backend: Backend) -> Self {
        let (blocks, frames) = (Blocks::new(constants), Frames::new(constants));
        Self { blocks, series, frames, fast: Fast::new(backend) }
    }

    /// The sum over some points, in fixed point.
    pub(super) fn sum(&self, mut points: Range<u64>, options: &Options) -> Result<i128> {
        let mut total = 0i128;
        while !points.is_empty() {
            options.check_cancelled()?;
            let (end, method) = self.blocks.around(points.start);
            let block = points.start..end.min(points.end);
            points.start = block.end;
            total = total.wrapping_add(self.block(block, method));
        }
        Ok(total)
    }

    fn block(&self, points: Range<u64>, method: Method) -> i128 {
        match method {
            Method::Low => precise::low(&self.blocks.constants, &self.series, points),
            Method::Precise => precise::sum(&self.frames.over(points, 1e-22), &self.series),
            Method::Fast { accuracy } => {
                let frame = self.frames.over(points, accuracy / 64.0);
                self.fast.sum(&frame, &self.series, accuracy)
            }
        }
    }
}
