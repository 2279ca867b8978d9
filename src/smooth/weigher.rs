//! Σ μ(n)·w(n) for each cell that a scan passes through.
//!
//! Every cell has the same weight as a function of v = log(n/centre)/ε, so one table of it serves all. A long
//! cell is weighed in panels, as the window of an isolated value is. In a short one w is a quadratic across
//! each line, whose three moments are read off its bytes. Either is good to 3·10^−4.

use std::ops::Range;

use mtable_format::centres::{self, Band, CENTRE_BITS};
use mtable_format::line::{Line, SPAN};
use mtable_format::smooth::SHARPNESS;

use super::bump::integral;
use super::levers::{Levers, panel_len};
use crate::arith::fit::Fit;
use crate::base::lazy::Lazy;
use crate::sieve::Segment;
use crate::simd::{dispatch, scalar};

/// The weight is a polynomial on each of so many equal pieces, with so many terms.
const PIECES: usize = 128;
const TERMS: usize = 6;

/// The error that panels may add to a cell's sum, and the fewest lines at which they beat the bytes.
const PANEL_ERROR: f64 = 3e-4;
const SHORTEST_PANEL: u64 = 32;

/// The bytes of a plane that hold places.
const BYTES: usize = 30;

/// Second moments are kept in this unit, so that those of a line add up within 16 bits.
const UNIT: i32 = 128;

struct Tables {
    /// w on each piece, in a variable that runs from −1 to 1 there.
    pieces: Vec<[f64; TERMS]>,
    /// For each value of each byte of a plane, its second moment about the middle times 2^16, plus its first.
    moments: Box<[[i32; 256]; BYTES]>,
    levers: Levers,
}

static TABLES: Lazy<Tables> = Lazy::new(|| {
    let (fit, area) = (Fit::new(TERMS), 2.0 * integral(SHARPNESS, 1.0));
    let piece = |piece: usize| {
        let v = |z: f64| ((2 * piece + 1) as f64 + z) / PIECES as f64 - 1.0;
        let [weight] = fit.of(0.0, |z| [(0.5 - integral(SHARPNESS, v(z.high)) / area).into()]);
        std::array::from_fn(|power| weight.0.get(power).map_or(0.0, |term| term.high))
    };
    let levers = Levers::new();
    let moments = |byte: usize| {
        let offsets: [i32; 8] = std::array::from_fn(|bit| levers.of(byte, bit).into());
        std::array::from_fn(|bits| {
            let set = offsets.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
            let (first, second) = set.fold((0, 0), |(a, b), (_, at)| (a + at, b + at * at));
            (((second + UNIT / 2) / UNIT) << 16) + first
        })
    };
    Tables {
        pieces: (0..PIECES).map(piece).collect(),
        moments: Box::new(std::array::from_fn(moments)),
        levers,
    }
});

/// The sums of consecutive cells, as the lines that cover them come by.
pub(super) struct Weigher {
    /// The cells that are not finished.
    cells: Range<u64>,
    /// The sum so far of each cell that has been begun. Its n before the cell all have the weight 1.
    pub sums: Vec<f64>,
    /// How many of those are finished.
    pub finished: usize,
}

impl Weigher {
    pub(super) fn new(cells: Range<u64>) -> Self {
        Self { cells, sums: Vec::new(), finished: 0 }
    }

    /// The lines that cover a cell.
    pub(super) fn lines(cell: u64) -> Range<u64> {
        let extent = centres::extent(cell);
        (extent.start + 1) / SPAN..extent.end / SPAN + 1
    }

    /// Takes all the lines of the next segment, whose values stand for M.
    pub(super) fn add(&mut self, segment: &Segment) {
        let held = segment.first_line..segment.first_line + segment.lines.len() as u64;
        for (cell, at) in self.cells.clone().zip(self.finished..) {
            let all = Self::lines(cell);
            if all.start >= held.end {
                break;
            }
            let [start, end] = [all.start.max(held.start), all.end.min(held.end)];
            let lines = &segment.lines[(start - held.start) as usize..(end - held.start) as usize];
            if start == all.start {
                self.sums.push((segment.offset + i64::from(lines[0].coarse())) as f64);
            }
            self.sums[at] += dispatch!(segment.backend, |_| weigh(cell, start, lines));
            if end == all.end {
                (self.cells.start, self.finished) = (cell + 1, at + 1);
            }
        }
    }
}

/// The weight along one cell.
struct Slope {
    /// The middle of the first line, and the step to the next, as shares of the centre.
    start: f64,
    step: f64,
    /// The pieces in a unit of log n.
    pieces: f64,
}

impl Slope {
    /// For the lines of `cell` from `first` on.
    fn new(cell: u64, first: u64) -> Self {
        let (band, line) = (Band::of(cell), i128::from(SPAN) << CENTRE_BITS);
        let centre = band.centre(cell) as i128;
        let distance = i128::from(first) * line + line / 2 - centre;
        let [start, step] = [distance, line].map(|it| it as f64 / centre as f64);
        Self { start, step, pieces: PIECES as f64 / band.delta() }
    }

    /// The first terms of w's series in the integers from the middle of a line, which need not be whole.
    #[inline(always)]
    fn at(&self, line: f64, pieces: &[[f64; TERMS]]) -> [f64; 4] {
        let share = self.start + line * self.step;
        // No share is above a thousandth, so three terms give its logarithm.
        let place =
            share * (1.0 - share * (0.5 - share * (1.0 / 3.0))) * self.pieces + (PIECES / 2) as f64;
        let piece = (place as i32).clamp(0, PIECES as i32 - 1);
        let (z, [a, b, c, d, e, f]) =
            (2.0 * (place - f64::from(piece)) - 1.0, pieces[piece as usize]);
        // How far z moves from one integer to the next.
        let pace = 2.0 * self.pieces * self.step * (1.0 - share) * (1.0 / SPAN as f64);
        [
            a + z * (b + z * (c + z * (d + z * (e + z * f)))),
            pace * (b + z * (2.0 * c + z * (3.0 * d + z * (4.0 * e + z * 5.0 * f)))),
            pace * pace * (c + z * (3.0 * d + z * 6.0 * e)),
            pace * pace * pace * (d + z * 4.0 * e),
        ]
    }
}

/// Σ μ(n)·w(n) over some lines of a cell, from the line `first`.
#[inline(always)]
fn weigh(cell: u64, first: u64, lines: &[Line]) -> f64 {
    let (Tables { pieces, moments, levers }, slope) = (&*TABLES, Slope::new(cell, first));
    let len = (Band::of(cell).delta() / slope.step) as u64;
    let mut total = 0.0;
    if let Some(panel) = panel_len(len, PANEL_ERROR).filter(|&panel| panel >= SHORTEST_PANEL) {
        for (lines, start) in lines.chunks(panel as usize).zip((0..).step_by(panel as usize)) {
            let half = (lines.len() - 1) as f64 / 2.0;
            let terms = slope.at(f64::from(start) + half, pieces);
            let mut distance = -half * SPAN as f64;
            for line in lines {
                let weight =
                    terms[0] + distance * (terms[1] + distance * (terms[2] + distance * terms[3]));
                total += f64::from(scalar(line.sum())) * weight;
                distance += SPAN as f64;
            }
            total += f64::from(levers.moment(lines)) * terms[1];
        }
        return total;
    }
    for (line, index) in lines.iter().zip(0i32..) {
        let bytes: &[[u8; 32]; 2] = bytemuck::cast_ref(line);
        let mut both = 0i32;
        for (at, moments) in moments.iter().enumerate() {
            let [plus, minus] = [moments[bytes[0][at] as usize], moments[bytes[1][at] as usize]];
            both = scalar(both.wrapping_add(plus).wrapping_sub(minus));
        }
        let [first, second] = [i32::from(both as i16), UNIT * (both.wrapping_add(1 << 15) >> 16)];
        let terms = slope.at(index.into(), pieces);
        total += f64::from(scalar(line.sum())) * terms[0]
            + f64::from(first) * terms[1]
            + f64::from(second) * terms[2];
    }
    total
}
