//! The sums over c of the missing pairs, as tasks: each a run of the c of one a and d.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::resident::{MOST_TASKS, Resident, Wide, program, wide};
use super::windows::Windows;
use crate::arith::wheel::TURN;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::cut;
use crate::engine::classical::three_way::missing::MissingPairs;
use crate::engine::classical::three_way::tables::Tables;
use crate::engine::supply::Supply;

/// The most c in a task. Each term is below 2^47, so their sum fits 64 bits.
const LONGEST_RUN: u64 = 1 << 13;

/// `Task` of missing.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Task {
    y: Wide,
    first_turn: u64,
    first: u32,
    end: u32,
    window: u32,
    mobius: i32,
}

/// What a unit's positions stand for.
#[derive(Clone, Copy)]
pub(crate) enum By {
    /// The c. The GPU must then hold M′ at every y/c.
    Divisor,
    /// The arguments y/c of M′, which the present leg has.
    Argument,
}

/// The sum of [`MissingPairs::sum`] over `all`, for the terms at some `positions`.
pub(crate) fn sum(
    resident: &Resident,
    supply: &Supply,
    tables: &Tables,
    all: &[MissingPairs],
    (by, positions): (By, Range<u64>),
    options: &Options,
) -> Result<i128> {
    let (program, held) = (program(include_str!("missing.wgsl")), &tables.held.window);
    let (longest, mut total) = (resident.windows().longest, 0);
    let mut run = |tasks: &mut Vec<_>, windows: &Windows| {
        total += resident.sum(&program, windows, &[], tasks.drain(..), options)?;
        Result::Ok(())
    };
    for span in cut::parts(positions, longest) {
        let mut values = resident.windows();
        if let By::Argument = by {
            values.add(span.start + 1..=span.end, &tables.over(1).window, supply)?;
        }
        let (mut windows, mut tasks) = (values.clone(), Vec::new());
        for missing in all {
            let Range { start, end } = missing.positions;
            let own = match by {
                By::Divisor => span.start.clamp(start, end)..span.end.clamp(start, end),
                By::Argument => missing.reaching(&span),
            };
            for chunk in cut::parts(own, longest) {
                options.check_cancelled()?;
                let window = windows.add(chunk.start + 1..=chunk.end, held, supply)?;
                let slots = Of210.slots(chunk.start, chunk.end);
                for slots in cut::parts(slots, LONGEST_RUN.div_ceil(resident.shrink)) {
                    let (first_turn, first) =
                        (slots.start / TURN as u64, slots.start % TURN as u64);
                    let task = Task {
                        y: wide(missing.y),
                        first_turn,
                        first: first as u32,
                        end: (first + slots.end - slots.start) as u32,
                        window,
                        mobius: held.mobius(missing.slot).into(),
                    };
                    tasks.push((task, [missing.sign, 0, 0]));
                }
                if windows.are_full(&values) || tasks.len() as u64 >= MOST_TASKS {
                    run(&mut tasks, &windows)?;
                    windows = values.clone();
                }
            }
        }
        run(&mut tasks, &windows)?;
    }
    Ok(total)
}
