//! A unit of a dense stage as tasks: each tile of its t, for each piece, and for some lanes at a time.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::resident::{Factors, Resident, THREADS, TILE, program};
use super::windows::Windows;
use crate::arith::roots::square_root;
use crate::arith::wheel::DIVISORS;
use crate::arith::wheel::Wheel::Of210;
use crate::base::error::Result;
use crate::base::options::Options;
use crate::cost::cut;
use crate::engine::classical::pieces::Piece;
use crate::engine::classical::three_way::dense::sharing_windows;
use crate::engine::classical::three_way::lanes::{Lane, Lanes};
use crate::engine::classical::three_way::tables::Tables;
use crate::engine::supply::Supply;

/// The tiles in a *span*, whose tasks share their windows.
const SPAN: u64 = 512;

/// The pairs that a task aims at, where finding a lane's b counts as [`VISIT`] pairs. A thread then has under
/// 2^12 pairs, so its sums fit 32 bits.
const TASK_PAIRS: u64 = 1 << 18;
const VISIT: u64 = 8;

/// `Task` of dense.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Task {
    start: u64,
    len: u32,
    divisors: u32,
    first_lane: u32,
    lanes: u32,
    first_window: u32,
    padding: u32,
}

/// The sum over the pairs of the tables' lanes whose t has its position in `range`.
pub(crate) fn sum(
    resident: &Resident,
    supply: &Supply,
    tables: &Tables,
    range: Range<u64>,
    options: &Options,
) -> Result<i128> {
    let (program, mut total) = (program(include_str!("dense.wgsl")), 0);
    let (lanes, tile) = (&tables.lanes, TILE.div_ceil(resident.shrink));
    for span in cut::parts(range, SPAN * tile) {
        let is_busy = |&piece: &Piece| !lanes.busy(piece, &span).is_empty();
        let pieces: Vec<Piece> = Piece::all().filter(is_busy).collect();
        let (Some(&first), Some(&last)) = (pieces.first(), pieces.last()) else { continue };
        let mut steps = resident.windows();
        for (d, _) in last.divisors() {
            steps.add(span.start / d..=span.end / d, &tables.over(d).window, supply)?;
        }
        steps.repeat_to(DIVISORS.len());
        let mut run = |places: Range<usize>, windows: &Windows| {
            let tiles = cut::parts(span.clone(), tile);
            let tasks = tiles.flat_map(|tile| tasks(tables, &pieces, tile, places.clone()));
            total += resident.sum(&program, windows, &[&resident.lanes], tasks, options)?;
            Result::Ok(())
        };

        // The first lanes may have b that are not on the GPU. They are run whenever their windows are full.
        let mut left = lanes.busy(first, &span).start..lanes.busy(last, &span).end;
        let (places, far) = far_lanes(lanes, left.clone(), &span, resident.first_unheld());
        let mut windows = steps.clone();
        for sharing in sharing_windows(&far, steps.longest.into()).into_iter().rev() {
            let (end, lanes) = (places[sharing.end - 1] + 1, &far[sharing]);
            let slots = [lanes[lanes.len() - 1].slots.start, lanes[0].slots.end - 1];
            let [least, most] = slots.map(|slot| Of210.integer(slot));
            options.check_cancelled()?;
            windows.add(least..=most, &tables.held.window, supply)?;
            windows.repeat_to(DIVISORS.len() + end - left.start);
            if windows.are_full(&steps) {
                run(left.start..end, &windows)?;
                (left.start, windows) = (end, steps.clone());
            }
        }
        run(left, &windows)?;
    }
    Ok(total)
}

/// Those lanes at `places` that have a b from `unheld` on in a `span`: their places, and each with its slots of b.
fn far_lanes(
    lanes: &Lanes,
    places: Range<usize>,
    span: &Range<u64>,
    unheld: u64,
) -> (Vec<usize>, Vec<Lane>) {
    let with_b = |place: usize| {
        let (y, root) = (lanes.y(place), square_root(lanes.y(place)));
        let [last, after] =
            [span.start, span.end].map(|t| (y / u128::from(t + 1)).min(root.into()) as u64);
        let lane = Lane { slots: Of210.slots(after, last), ..Lane::default() };
        (last >= unheld).then_some((place, lane))
    };
    places.map_while(with_b).filter(|(_, lane)| !lane.slots.is_empty()).unzip()
}

/// The tasks of one `tile`, for the lanes at `places`. A task's sums leave out F and M at the tile's start, so those are its
/// factors.
fn tasks(
    tables: &Tables,
    pieces: &[Piece],
    tile: Range<u64>,
    places: Range<usize>,
) -> Vec<(Task, Factors)> {
    let (start, len) = (tile.start, tile.end - tile.start);
    let (mut tasks, mut divisors, mut f, mut mertens) = (Vec::new(), 0, 0, 0);
    for &piece in pieces {
        for (d, sign) in piece.divisors().skip(divisors) {
            f += sign * Of210.count(start / d) as i64;
            mertens += sign * tables.over(d).at(start / d);
            divisors += 1;
        }
        // From one b to the next, t falls by at least d.
        let each = Of210.count(len / piece.last()) + VISIT;
        let most = (TASK_PAIRS / each).next_multiple_of(THREADS) as usize;
        let busy = tables.lanes.busy(piece, &tile);
        let end = busy.end.min(places.end);
        for first in (busy.start.max(places.start)..end).step_by(most) {
            let task = Task {
                start,
                len: len as u32,
                divisors: divisors as u32,
                first_lane: first as u32,
                lanes: most.min(end - first) as u32,
                first_window: (DIVISORS.len() + first - places.start) as u32,
                padding: 0,
            };
            tasks.push((task, [1, f, mertens]));
        }
    }
    tasks
}
