//! What stays on the GPU from one unit to the next, and running tasks against it.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::windows::Windows;
use crate::arith::wheel::Wheel::Of210;
use crate::arith::wheel::{DIVISORS, RESIDUES};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::options::Options;
use crate::engine::classical::pieces::PERIOD;
use crate::engine::classical::three_way::lanes::Lanes;
use crate::engine::classical::three_way::window::Window;
use crate::gpu::{Buffer, Gpu};

/// The threads of a workgroup.
pub(super) const THREADS: u64 = 256;

/// The most t in a tile, whose table then just fits the shared memory. Each thread adds up 29 entries, and an
/// odd number keeps them in different banks.
pub(super) const TILE: u64 = 29 * THREADS;

/// The most tasks that are run at once. That is about 2^30 pairs, which keeps within any driver's time limit.
pub(super) const MOST_TASKS: u64 = 1 << 12;

/// The most bytes of the held μ that are kept on the GPU.
pub(crate) const MOST_HELD_BYTES: u64 = 1 << 30;

/// The bytes that a lane takes, here and on its way.
pub(crate) const LANE_BYTES: u64 = 3 * size_of::<Lane>() as u64;

/// `Wide` of common.wgsl.
pub(super) type Wide = [u64; 2];

pub(super) fn wide(y: u128) -> Wide {
    [y as u64, (y >> 64) as u64]
}

/// `Lane` of dense.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Lane {
    y: Wide,
    a: u32,
    mobius: i32,
}

/// What each of a task's three sums is to be multiplied by.
pub(super) type Factors = [i64; 3];

/// The whole source of the program whose own part is `body`.
pub(super) fn program(body: &str) -> String {
    let common = include_str!("common.wgsl");
    format!(
        "const THREADS = {THREADS}u; const TILE = {TILE}u; const PERIOD = {PERIOD}u;\n{common}{body}"
    )
}

pub(crate) struct Resident {
    pub gpu: Gpu,
    /// Divides the lengths of tiles, runs and windows, and the tasks that are run at once. It is 1 except in tests.
    pub(super) shrink: u64,
    wheel: Buffer,
    /// The first turns of the μ that is held, and their number.
    held: Buffer,
    turns: u64,
    /// The a of the present dense stage, and their slots.
    pub(super) lanes: Buffer,
    slots: Range<u64>,
}

impl Resident {
    /// Keeps as much of `held` as fits so many `bytes`, and the GPU's own limit.
    pub(crate) fn new(gpu: &Gpu, held: &Window, bytes: u64, shrink: u64) -> Result<Self> {
        let residues = RESIDUES.iter().map(|&residue| i32::from(residue));
        let counts = (0..210).map(|residue| Of210.count(residue) as i32);
        let divisors = DIVISORS.iter().map(|&(d, sign)| d as i32 * sign as i32).chain([0]);
        let wheel: Vec<i32> = residues.chain(counts).chain(divisors).collect();
        let turns = held.turns().end.min(bytes.min(gpu.largest_buffer()) / 16);
        Ok(Self {
            gpu: gpu.clone(),
            shrink,
            wheel: gpu.upload(&wheel)?,
            held: gpu.upload(held.words(0..turns))?,
            turns,
            lanes: gpu.upload::<Lane>(&[])?,
            slots: 0..0,
        })
    }

    /// The first integer whose μ is not on the GPU.
    pub(crate) fn first_unheld(&self) -> u64 {
        210 * self.turns
    }

    pub(super) fn windows(&self) -> Windows {
        Windows::past(self.turns, self.shrink)
    }

    /// Copies the a of a stage, unless they are there already.
    pub(crate) fn ready(&mut self, lanes: &Lanes) -> Result<()> {
        if self.slots != lanes.slots {
            let lane = |(place, slot)| Lane {
                y: wide(lanes.y(place)),
                a: Of210.integer(slot) as u32,
                mobius: lanes.mobius[place].into(),
            };
            let all: Vec<Lane> = lanes.slots.clone().enumerate().map(lane).collect();
            (self.lanes, self.slots) = (self.gpu.upload(&all)?, lanes.slots.clone());
        }
        Ok(())
    }

    /// Runs each task through `program`, and adds up their sums, each times its factor. `more` are the
    /// program's bindings past those of common.wgsl.
    pub(super) fn sum<T: Pod>(
        &self,
        program: &str,
        windows: &Windows,
        more: &[&Buffer],
        tasks: impl Iterator<Item = (T, Factors)>,
        options: &Options,
    ) -> Result<i128> {
        let (gpu, mut tasks, mut total) = (&self.gpu, tasks.peekable(), 0);
        if tasks.peek().is_none() {
            return Ok(0);
        }
        let (words, origins) = (gpu.upload(&windows.words)?, gpu.upload(&windows.origins)?);
        while tasks.peek().is_some() {
            options.check_cancelled()?;
            let (some, factors): (Vec<T>, Vec<Factors>) =
                tasks.by_ref().take(MOST_TASKS.div_ceil(self.shrink) as usize).unzip();
            let listed = gpu.upload(&some)?;
            let inputs = [&[&listed, &self.wheel, &self.held, &words, &origins], more].concat();
            let results: Vec<[i64; 4]> = gpu.run(program, &inputs, some.len())?;
            for (([sums @ .., mark], factors), number) in results.iter().zip(factors).zip(1..) {
                if *mark != number {
                    let message = format!("{} left some of its work undone", gpu.name());
                    return Err(Error::new(ErrorKind::Io, message));
                }
                let product = |(&sum, factor)| i128::from(sum) * i128::from(factor);
                total += sums.iter().zip(factors).map(product).sum::<i128>();
            }
        }
        Ok(total)
    }
}
