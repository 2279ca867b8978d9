//! One pass of the lanes through a block, some at a time, by the kernel that is cheaper for them.

use std::ops::Range;

use super::block::Block;
use super::rows::Rows;
use super::shared::{self, Lists};
use super::singly::Pairs;
use super::tally::Tally;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::costs;
use crate::cost::join::{Joined, Reach, join};
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::three_way::lanes::{Lane, Lanes, MOST_LISTED};
use crate::engine::classical::three_way::window::Window;
use crate::simd::{Backend, dispatch};

/// Lanes with fewer pairs than this on average take them singly.
const FEW_PAIRS: u64 = 20;

/// The sum of the terms of the pairs that `lanes` have in a block of `piece`. `sieve` makes a window over some
/// integers, for any b that is not `held`.
pub(crate) fn sum(
    backend: Backend,
    block: &Block,
    piece: Piece,
    lanes: &Lanes,
    held: &Window,
    sieve: &dyn Fn(Range<u64>) -> Result<Window>,
    options: &Options,
) -> Result<i128> {
    let (mut tally, mut rows, mut pairs) = (Tally::new(block), Rows::new(), Pairs::new());
    let mut lists = Lists::new(block);
    let mut add = |lanes: &mut [Lane], window: &Window| {
        let count: u64 = lanes.iter().map(|lane| lane.slots.end - lane.slots.start).sum();
        match count < FEW_PAIRS * lanes.len() as u64 {
            true => dispatch!(backend, |simd| pairs.sum(simd, lanes, window, &mut tally)),
            false => dispatch!(backend, |simd| shared::sum(
                simd, lanes, window, &mut rows, &mut lists, &mut tally
            )),
        }
    };
    let (busy, mut room) =
        (lanes.busy(piece, &block.extent), std::array::from_fn(|_| Lane::default()));
    for first in busy.clone().step_by(MOST_LISTED) {
        options.check_cancelled()?;
        let places = first..busy.end.min(first + MOST_LISTED);
        let lanes =
            dispatch!(backend, |simd| lanes.list(simd, places, piece, &block.extent, &mut room));
        let is_far = |lane: &Lane| !held.has(Of210.integer(lane.slots.end - 1));
        let (far, near) = lanes.split_at_mut(lanes.partition_point(is_far));
        for places in sharing_windows(far, u128::MAX) {
            let lanes = &mut far[places];
            let first = lanes.iter().map(|lane| lane.slots.start).fold(u64::MAX, u64::min);
            let window = sieve(Of210.integer(first)..Of210.integer(lanes[0].slots.end))?;
            add(lanes, &window);
        }
        add(near, held);
    }
    Ok(tally.total())
}

/// Cuts `lanes` wherever the gap between their b would take longer to sieve than another window to start, or
/// their window would pass `longest` integers. The parts come in the order of their b, so from the last lane.
pub(crate) fn sharing_windows(lanes: &[Lane], longest: u128) -> Vec<Range<usize>> {
    let integers = |slots: &Range<u64>| {
        u128::from(Of210.integer(slots.start))..u128::from(Of210.integer(slots.end))
    };
    let reach = |n: u128| {
        let gap = costs::starting_a_run(n) / costs::THREE_WAY_HELD_VALUE;
        Reach { gap: gap as u128, longest }
    };
    let rising = lanes.iter().rev().map(|lane| integers(&lane.slots)).enumerate();
    let places = |Joined { members, .. }| lanes.len() - members.end..lanes.len() - members.start;
    join(rising, reach).map(places).collect()
}
