//! A unit of the stage: each block of its t, for each piece that has a pair there.

use std::ops::Range;

use super::block::{Block, LONGEST};
use super::pass;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::{costs, cut};
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::three_way::tables::Tables;
use crate::engine::classical::three_way::window::Window;
use crate::engine::supply::Supply;
use crate::simd::{Backend, dispatch};

/// The sum over the pairs of the tables' lanes whose t has its position in `range`. The lengths of blocks are
/// divided by `shrink`.
pub(crate) fn sum(
    supply: &Supply,
    tables: &Tables,
    range: Range<u64>,
    shrink: u64,
    options: &Options,
) -> Result<i128> {
    let (backend, lanes, held) = (supply.sieve.backend, &tables.lanes, &tables.held.window);
    let sieve = |integers: Range<u64>| Window::new(supply, integers.start..=integers.end - 1);
    let (mut block, mut steps, mut total) = (Block::default(), Vec::new(), 0);
    for positions in cut::parts(range, LONGEST / shrink) {
        let is_busy = |&piece: &Piece| !lanes.busy(piece, &positions).is_empty();
        let Some(last) = Piece::all().filter(is_busy).last() else { continue };
        steps.clear();
        steps.resize((positions.end - positions.start) as usize, 0);
        let mut start = 0;
        for piece in Piece::all().take_while(|piece| piece.last() <= last.last()) {
            let (d, values) = (piece.last(), tables.over(piece.last()));
            start += piece.last_sign() * values.at(positions.start / d);
            dispatch!(backend, |_| add_steps(&values.window, piece, &positions, &mut steps));
            if !is_busy(&piece) {
                continue;
            }
            // Each block sieves its own windows, if its b may not be held.
            let is_held = held.has(positions.end / d);
            let len = if is_held { block_len(backend, piece) } else { LONGEST } / shrink;
            let (mut after, mut running) = (positions.start, start);
            while after < positions.end {
                let left = &steps[(after - positions.start) as usize..];
                let steps = &left[..left.len().min(len as usize)];
                running = dispatch!(backend, |_| block.fill(piece, after, running, steps));
                total += pass::sum(backend, &block, piece, lanes, held, &sieve, options)?;
                after = block.extent.end;
            }
        }
    }
    Ok(total)
}

/// The length of a block for a piece whose last divisor is d. The table of a short one fits the L2
/// cache. But each block costs a visit to every lane, and a lane's lookups lie over 4·d apart, so a
/// larger d needs longer blocks to repay that.
fn block_len(backend: Backend, piece: Piece) -> u64 {
    let shortest = costs::THREE_WAY_SHORTEST_BLOCK[backend.vector_class()];
    (4096 * piece.last()).next_power_of_two().clamp(shortest, LONGEST)
}

/// Adds the term μ(d)·M′(t/d) of the piece's last divisor d to M: that sets the step at each t =
/// d·n to μ(d)·μ(n). No other divisor has a step there, since n is coprime to 210.
#[inline(always)]
fn add_steps(window: &Window, piece: Piece, positions: &Range<u64>, steps: &mut [i8]) {
    let (d, sign, least) = (piece.last(), piece.last_sign() as i8, positions.start + 1);
    window.walk(Of210.slots(positions.start / d, positions.end / d), |n, mobius| {
        steps[(d * n - least) as usize] = sign * mobius;
    });
}
