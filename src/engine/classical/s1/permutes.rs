//! S1 for terms whose arguments lie close together: a row of 32 is looked up at once, in a piece of
//! the block that is brought into registers.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::{Zeroable, cast, cast_mut, cast_slice_mut};

use super::super::tile::{TILE, Tile};
use super::rows::{Across, Along, NARROW, ROWS, Rows, SHIFTED, WIDE, integers, invert};
use crate::simd::permuter::Vector;
use crate::simd::{MAGIC, Permuter, Simd};

/// The values in a chunk. A page, which one permutation reads, is any two chunks in a row.
const CHUNK: usize = 512;

/// A row that needs more pages than this is faster by plain loads.
pub(super) const MOST_PAGES: usize = 8;

/// The greatest spread of a row that fits them, with a margin for rounding.
pub(super) const WIDEST: f64 = ((2 * MOST_PAGES - 1) * CHUNK - 64) as f64;

/// The pages that hold a row whose real quotients are at most `spread` apart. They start at a chunk,
/// and five more values cover the floors and the margin in [`Compact::add`].
pub(super) fn pages(spread: f64) -> usize {
    1 + (spread as usize).saturating_add(CHUNK + 5) / (2 * CHUNK)
}

/// A block at three bits a value.
pub(super) struct Compact {
    permuter: Permuter,
    /// The argument before the block, and its first value.
    after: u64,
    base: i64,
    /// For every sixteenth value, a lane in each of three vectors: the value less `base`, and the
    /// bits of the next steps that go up, and that go down. Spare chunks follow, for whole pages.
    chunks: Vec<[Vector; 3]>,
}

impl Compact {
    /// `values` are the running sums of `mobius`, and no two differ by 2^15.
    pub(super) fn new(
        permuter: Permuter,
        (after, values): (u64, &[i32]),
        mobius: &[i8],
        spare: Option<Self>,
    ) -> Self {
        let mut chunks = spare.map_or_else(Vec::new, |spare| spare.chunks);
        chunks.resize(values.len().div_ceil(CHUNK) + 2 * MOST_PAGES, Zeroable::zeroed());
        let (steps, rest) = mobius[1..].as_chunks::<CHUNK>();
        let last: [i8; CHUNK] = from_fn(|at| rest.get(at).copied().unwrap_or(0));
        let parts = chunks.iter_mut().zip(values.chunks(CHUNK)).zip(steps.iter().chain([&last]));
        permuter.enter(
            #[inline(always)]
            || {
                for (([starts, ups, downs], part), steps) in parts {
                    let starts: &mut [i16; 32] = cast_mut(starts);
                    for (start, value) in starts.iter_mut().zip(part.iter().step_by(16)) {
                        *start = (value - values[0]) as i16;
                    }
                    let [ups, downs] = [ups, downs].map(cast_mut::<_, [u64; 8]>);
                    for (word, &steps) in steps.as_chunks::<64>().0.iter().enumerate() {
                        [ups[word], downs[word]] = permuter.signs_8(cast(steps));
                    }
                }
            },
        );
        Self { permuter, after, base: values[0].into(), chunks }
    }

    /// For each lane, the sum of M(y/n) over the n in the wheel slots `steps`. Each argument is in
    /// the block, and each row is within [`WIDEST`].
    pub(super) fn across(&self, tile: &Tile, steps: Range<u64>) -> [i64; TILE] {
        match tile.wide {
            false => self.rows_across::<NARROW>(tile, steps),
            true if tile.is_close() && steps.end < 1 << 38 => {
                self.rows_across::<SHIFTED>(tile, steps)
            }
            true => self.rows_across::<WIDE>(tile, steps),
        }
    }

    /// The same, with each lane's own `steps`, whose ends are multiples of 32.
    pub(super) fn along(&self, tile: &Tile, steps: &[Range<u64>; TILE]) -> [i64; TILE] {
        let rows = steps.each_ref().map(|steps| steps.start / TILE as u64..steps.end / TILE as u64);
        match tile.wide {
            true => self.rows_along::<WIDE>(tile, rows),
            false => self.rows_along::<NARROW>(tile, rows),
        }
    }

    fn rows_across<const WAY: u8>(&self, tile: &Tile, steps: Range<u64>) -> [i64; TILE] {
        let simd = self.permuter.simd();
        let mut totals = [self.base * (steps.end - steps.start) as i64; TILE];
        self.permuter.enter(
            #[inline(always)]
            || {
                let high = simd.load_four(&if WAY == SHIFTED { tile.gaps() } else { tile.high });
                let low = simd.load_four(&tile.low);
                let (least, gap) = ((tile.high[TILE - 1], tile.low[TILE - 1]), tile.gap());
                // A 32-bit sum holds 2^16 rows.
                for part in steps.clone().step_by(1 << 16) {
                    let (end, mut sums) = (steps.end.min(part + (1 << 16)), Zeroable::zeroed());
                    let mut n: [f64; ROWS] = integers(part);
                    for first in (part..end).step_by(ROWS) {
                        let rows = Across::<WAY> { high, low, least, n, inverses: invert(&mut n) };
                        let size =
                            (ROWS.min((end - first) as usize), pages(gap * rows.inverses[0]));
                        self.add(&rows, size, (least.0, &rows.inverses), &mut sums);
                    }
                    let sums: [[i32; TILE / 2]; 2] = cast(sums);
                    for (lane, total) in totals.iter_mut().enumerate() {
                        let at = Permuter::place(4, lane);
                        *total += i64::from(sums[at % 2][at / 2]);
                    }
                }
            },
        );
        totals
    }

    fn rows_along<const WAY: u8>(&self, tile: &Tile, mut left: [Range<u64>; TILE]) -> [i64; TILE] {
        /// The rows whose reciprocals are found once for all the lanes.
        const SHARED: usize = 2 * ROWS;
        let (simd, mut totals) = (self.permuter.simd(), [0; TILE]);
        let mut divisors = [[[simd.splat(0.0); 4]; SHARED]; 2];
        let mut smallest = [0.0; SHARED + ROWS];
        while let Some(first) =
            left.iter().filter(|rows| !rows.is_empty()).map(|rows| rows.start).min()
        {
            let end = left.iter().map(|rows| rows.end).fold(0, u64::max).min(first + SHARED as u64);
            self.permuter.enter(
                #[inline(always)]
                || {
                    let [all_n, inverses] =
                        divisors.each_mut().map(|rows| cast_slice_mut::<_, [f64; TILE]>(rows));
                    let mut n: [f64; TILE] = integers(first * TILE as u64);
                    for row in 0..(end - first) as usize {
                        (all_n[row], inverses[row]) = (n, invert(&mut n));
                        smallest[row] = inverses[row][TILE - 1];
                    }
                    let [all_n, inverses] = &divisors;
                    for (lane, left) in left.iter_mut().enumerate() {
                        let (high, mut sums) = (tile.high[lane], Zeroable::zeroed());
                        let (y, mut count) = ((simd.splat(high), simd.splat(tile.low[lane])), 0);
                        while let now @ 1.. = end.min(left.end).saturating_sub(left.start) as usize
                        {
                            let (at, now) = ((left.start - first) as usize, now.min(ROWS));
                            let rows =
                                Along::<WAY> { y, n: &all_n[at..], inverses: &inverses[at..] };
                            let largest = bytemuck::cast_slice::<_, f64>(rows.inverses)[0];
                            let size = (now, pages(high * (largest - smallest[at])));
                            let smallest = smallest[at..].first_chunk().expect("spare rows follow");
                            self.add(&rows, size, (high, smallest), &mut sums);
                            (left.start, count) = (left.start + now as u64, count + now * TILE);
                        }
                        let sum: i32 = cast::<_, [i32; TILE]>(sums).iter().sum();
                        totals[lane] += i64::from(sum) + self.base * count as i64;
                    }
                },
            );
        }
        totals
    }

    /// Adds the values of `count` rows, less the base, to `sums`. A row's least argument is about
    /// `y` times its entry of `inverses`.
    #[inline(always)]
    fn add(
        &self,
        rows: &impl Rows,
        (count, pages): (usize, usize),
        (y, inverses): (f64, &[f64; ROWS]),
        sums: &mut [Vector; 2],
    ) {
        let (permuter, mut origins, mut chunks) = (self.permuter, [0.0; ROWS], [0; ROWS]);
        for row in 0..ROWS {
            // The estimate is within 1/1000, so two values before it is before the row.
            let before = y * inverses[row] - (self.after + 3) as f64;
            let chunk = (before / CHUNK as f64).floor().max(0.0);
            origins[row] = rows.origin(row, (self.after + 1) as f64 + chunk * CHUNK as f64);
            chunks[row] = (chunk + MAGIC).to_bits();
        }
        for (row, (&origin, &chunk)) in (0..count).zip(origins.iter().zip(&chunks)) {
            let places = rows.places(permuter, row, origin);
            let (indices, chunk) = (permuter.sixteenth_16(places), chunk as u32 as usize);
            debug_assert!(cast::<_, [u16; TILE]>(indices).iter().all(|&at| at < 64 * pages as u16));
            let mut found = [indices; 3];
            let pages = self.chunks[chunk..chunk + 2 * pages].as_chunks::<2>().0;
            if let [page] = pages {
                self.pick(page, &mut found, !0);
            } else {
                for (index, page) in pages.iter().enumerate() {
                    self.pick(page, &mut found, permuter.on_page_16(indices, index));
                }
            }
            let [start, up, down] = found;
            *sums = permuter.widen_16(*sums, permuter.walk_16(start, up, down, places));
        }
    }

    /// Replaces the indices in `mask` by their entries, in each of a page's three tables.
    #[inline(always)]
    fn pick(&self, page: &[[Vector; 3]; 2], indices: &mut [Vector; 3], mask: u32) {
        for (part, indices) in indices.iter_mut().enumerate() {
            *indices = self.permuter.pick_16([page[0][part], page[1][part]], *indices, mask);
        }
    }
}
