//! Σ μ(n)·w(n) for each cell that a scan passes through.
//!
//! Every cell has the same weight as a function of v = log(n/centre)/ε, so one table of it serves all.
//! Across a line of 360 integers w is a quadratic, and the line's three moments are read off its bytes.
//! That is good to 3·10^−4 in the shortest cells, and costs a tenth of their sieving. The `weights` of an
//! isolated value are far more accurate, but fit a polynomial for each panel of each window.

use std::ops::Range;

use mtable_format::centres::{self, Band, CENTRE_BITS};
use mtable_format::line::{Line, SPAN};
use mtable_format::smooth::SHARPNESS;

use super::bump::integral;
use crate::arith::fit::Fit;
use crate::base::lazy::Lazy;
use crate::sieve::Segment;
use crate::simd::{dispatch, scalar};

/// The weight is a polynomial on each of so many equal pieces, with so many terms.
const PIECES: usize = 128;
const TERMS: usize = 6;

/// The middle of a line, as an offset.
const MIDDLE: i32 = SPAN as i32 / 2;

/// The bytes of a plane that hold places.
const BYTES: usize = 30;

/// Second moments are kept in this unit, so that those of a line add up within 16 bits.
const UNIT: i32 = 128;

struct Tables {
    /// w on each piece, in a variable that runs from −1 to 1 there.
    pieces: Vec<[f64; TERMS]>,
    /// For each value of each byte of a plane, its second moment about the middle times 2^16, plus its first.
    moments: Box<[[i32; 256]; BYTES]>,
}

static TABLES: Lazy<Tables> = Lazy::new(|| {
    let (fit, area) = (Fit::new(TERMS), 2.0 * integral(SHARPNESS, 1.0));
    let piece = |piece: usize| {
        let v = |z: f64| ((2 * piece + 1) as f64 + z) / PIECES as f64 - 1.0;
        let [weight] = fit.of(0.0, |z| [(0.5 - integral(SHARPNESS, v(z.high)) / area).into()]);
        std::array::from_fn(|power| weight.0.get(power).map_or(0.0, |term| term.high))
    };
    let moments = |byte: usize| {
        let offsets: [i32; 8] = std::array::from_fn(|bit| offset_of(byte, bit) - MIDDLE);
        std::array::from_fn(|bits| {
            let set = offsets.iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
            let (first, second) = set.fold((0, 0), |(a, b), (_, at)| (a + at, b + at * at));
            (((second + UNIT / 2) / UNIT) << 16) + first
        })
    };
    Tables {
        pieces: (0..PIECES).map(piece).collect(),
        moments: Box::new(std::array::from_fn(moments)),
    }
});

/// The offset in its line of the integer that a bit of a plane stands for.
fn offset_of(byte: usize, bit: usize) -> i32 {
    let mut line = Line::default();
    bytemuck::bytes_of_mut(&mut line)[byte] = 1 << bit;
    line.mobius().iter().position(|&mu| mu != 0).expect("each of these bits is a place") as i32
}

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

/// Σ μ(n)·w(n) over some lines of a cell, from the line `first`.
#[inline(always)]
fn weigh(cell: u64, first: u64, lines: &[Line]) -> f64 {
    let (Tables { pieces, moments }, band) = (&*TABLES, Band::of(cell));
    let centre = band.centre(cell) as i128;
    let distance = ((i128::from(first * SPAN) + i128::from(MIDDLE)) << CENTRE_BITS) - centre;
    // The first line's middle and the step to the next, as shares of the centre.
    let [mut share, step] =
        [distance, i128::from(SPAN) << CENTRE_BITS].map(|it| it as f64 / centre as f64);
    let (start, each_piece) = (share, PIECES as f64 / band.delta());
    let mut total = 0.0;
    for (line, index) in lines.iter().zip(1i32..) {
        let bytes: &[[u8; 32]; 2] = bytemuck::cast_ref(line);
        let mut both = 0i32;
        for (at, moments) in moments.iter().enumerate() {
            let [plus, minus] = [moments[bytes[0][at] as usize], moments[bytes[1][at] as usize]];
            both = scalar(both.wrapping_add(plus).wrapping_sub(minus));
        }
        let (lever, inertia) = (i32::from(both as i16), both.wrapping_add(1 << 15) >> 16);

        // No share is above a thousandth, so three terms give its logarithm.
        let place =
            share * (1.0 - share * (0.5 - share * (1.0 / 3.0))) * each_piece + (PIECES / 2) as f64;
        let piece = (place as i32).clamp(0, PIECES as i32 - 1);
        let (z, [a, b, c, d, e, f]) =
            (2.0 * (place - f64::from(piece)) - 1.0, pieces[piece as usize]);
        let value = a + z * (b + z * (c + z * (d + z * (e + z * f))));
        let slope = b + z * (2.0 * c + z * (3.0 * d + z * 4.0 * e));
        let bend = c + z * 3.0 * d;
        // How far z moves from one integer to the next.
        let pace = 2.0 * each_piece * step * (1.0 - share) * (1.0 / SPAN as f64);
        total += f64::from(scalar(line.sum())) * value
            + pace * (f64::from(lever) * slope + pace * f64::from(inertia * UNIT) * bend);
        share = start + f64::from(index) * step;
    }
    total
}
