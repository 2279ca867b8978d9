//! The line: (1/L)·Σ G(½ + 2πij/L), a block of consecutive j at a time.
//!
//! `blocks` cuts it and says how accurate each block must be. The lowest go through `precise`, in
//! 106-bit arithmetic. All others go through `fast`, in doubles. Both take D and the main sum of ζ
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

pub(crate) use blocks::Blocks;
use blocks::Precision;
use fast::FastBlocks;
use frame::Frames;
pub(crate) use terms::{Series, Term};

use super::constants::Constants;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::simd::Backend;

/// What the blocks of one line share. Any number of threads may sum points of it at once.
pub(crate) struct CriticalLine {
    blocks: Blocks,
    series: Series,
    frames: Frames,
    fast: FastBlocks,
}

impl CriticalLine {
    pub(crate) fn new(constants: Constants, series: Series, backend: Backend) -> Self {
        let (blocks, frames) = (Blocks::new(constants), Frames::new(constants));
        Self { blocks, series, frames, fast: FastBlocks::new(backend) }
    }

    /// The sum over some points, in fixed point.
    pub(crate) fn sum(&self, mut points: Range<u64>, options: &Options) -> Result<i128> {
        let mut total = 0i128;
        while !points.is_empty() {
            options.check_cancelled()?;
            let (end, precision) = self.blocks.around(points.start);
            let block = points.start..end.min(points.end);
            points.start = block.end;
            total = total.wrapping_add(self.block(block, precision));
        }
        Ok(total)
    }

    fn block(&self, points: Range<u64>, precision: Precision) -> i128 {
        match precision {
            Precision::Low => precise::low(&self.blocks.constants, &self.series, points),
            Precision::Precise => precise::sum(&self.frames.over(points, 1e-22), &self.series),
            Precision::Fast { accuracy } => {
                let frame = self.frames.over(points, accuracy / 64.0);
                self.fast.sum(&frame, &self.series, accuracy)
            }
        }
    }
}
