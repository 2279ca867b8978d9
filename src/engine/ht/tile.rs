//! Tiles of the free part, each summed in time linear in its sides.
//!
//! A strip is n = n₀ + t for −b ≤ t < b. A tile is some consecutive rows that share a fraction p/q close
//! to the slope y/n₀². Write y/n₀ = w + ρ/q with ρ rounded. Then y/n = w + (ρ − p·t)/q + ε, and
//!
//! - the rounding of ρ puts at most 0.501 into q·ε,
//! - the slope puts in at most 0.49, for a row is in the tile only while it does,
//! - the curve adds between 0 and 1, by the choice of b.
//!
//! So −1 < q·ε < 2, and ⌊y/n⌋ is the floor of that line except in two classes of n modulo q: those
//! where ρ − p·t is 0 or −1. There it is the line's nearest integer f, less one if y < f·n. Since
//! |y − f·n| < 3n, the low 64 bits decide that, and only the choice of p/q needs wide arithmetic.

use std::ops::Range;

use libm::cbrt;

use super::rows::Rows;
use crate::simd::{Backend, MAGIC, dispatch};

/// b³ is at most this times m²n²/x. A wider strip has fewer rows to visit, but more tiles to set up.
pub(super) const BALANCE: f64 = 0.6;

/// Classes longer than this are searched rather than walked.
const LONGEST_WALK: usize = 32;

/// The rows whose w and ρ are found together, as vectors.
const BATCH: usize = 256;

/// The bound of q. A convergent is then within 1/(2.1·b·q) of the slope.
fn denominator_bound(b: u64) -> u64 {
    2 * b + b / 10 + 1
}

/// The b of a strip that starts after `n`, for rows from `m` on.
pub(super) fn half_width(x: u128, m: u64, n: u64) -> u64 {
    let (m, n, x) = (m as f64, n as f64, x as f64);
    cbrt((BALANCE * m * m * n * n / x).min(0.45 * m * n * n * n / x)).min(n / 2.0) as u64
}

/// Whether a strip of 2b integers after `after` keeps the bounds above for rows up to `y`.
pub(super) fn fits(y: u128, after: u64, b: u64) -> bool {
    let (y, n, q, b) = (y as f64, (after + 1) as f64, denominator_bound(b) as f64, b as f64);
    let curve = q * y * b * b / (n * n * n);
    // w is estimated in a double, and the line's sums are held in 32 bits.
    let line = 2.0 * q * (q * (y / (n * n) + 1.0 / b) + 2.0);
    curve < 0.999 && y / n < (1u64 << 48) as f64 && line < (1u64 << 31) as f64
}

/// The last convergent p/q of `above`/`below` with q at most `bound`.
fn convergent(mut above: u128, mut below: u128, bound: u64) -> (u64, u64) {
    let (mut older, mut newer) = ((0, 1), (1, 0));
    while let Some(digit) = above.checked_div(below)
        && digit.saturating_mul(newer.1).saturating_add(older.1) <= bound.into()
    {
        (older, newer) = (newer, (digit * newer.0 + older.0, digit * newer.1 + older.1));
        (above, below) = (below, above - digit * below);
    }
    (newer.0 as u64, newer.1 as u64)
}

/// What a tile knows for one ρ.
#[derive(Clone, Copy, Default)]
struct Class {
    /// Σ μ(n)·⌊(ρ − p·t)/q⌋ over the strip.
    line: i32,
    /// The offset of the first n in the strip with q | ρ − p·t, and that quotient.
    offset: u32,
    level: i32,
}

/// A strip, and the tables of its current tile.
pub(super) struct Strip {
    backend: Backend,
    first: u64,
    b: u64,
    /// μ over the strip, then zeros, so that every class can be walked for the same length.
    mobius: Vec<i8>,
    total: i64,
    p: u64,
    q: usize,
    /// The sum of μ at each offset and those q, 2q, ... before it.
    strided: Vec<i32>,
    classes: Vec<Class>,
}

impl Strip {
    /// The strip of n = after + 1, after + 2, ..., given an even number of values of μ(n).
    pub(super) fn new(backend: Backend, after: u64, mobius: &[i8]) -> Self {
        let b = mobius.len() as u64 / 2;
        assert!(b > 0 && mobius.len().is_multiple_of(2));
        let total = mobius.iter().map(|&mu| i64::from(mu)).sum();
        let mobius = [mobius, &vec![0; denominator_bound(b) as usize]].concat();
        Self {
            backend,
            first: after + 1,
            b,
            mobius,
            total,
            p: 0,
            q: 1,
            strided: Vec::new(),
            classes: Vec::new(),
        }
    }

    /// Σ μ(m)·μ(n)·⌊y/n⌋ over the strip and every row.
    pub(super) fn sum(&mut self, rows: &Rows) -> i128 {
        let square = u128::from(self.first + self.b).pow(2);
        let (mut row, mut total) = (0, 0);
        while row < rows.len() {
            assert!(fits(rows.y(row), self.first - 1, self.b));
            let (p, q) = convergent(rows.y(row), square, denominator_bound(self.b));
            // The least y with b·(p − q·y/n₀²) ≤ 0.49.
            let slack = square * 49 / u128::from(100 * self.b);
            let least = (u128::from(p) * square).saturating_sub(slack).div_ceil(q.into());
            let end = first_false(row + 1..rows.len(), |row| rows.y(row) >= least);
            self.prepare(p, q as usize);
            total += match (2 * self.b as usize).div_ceil(self.q) {
                1 => self.tile(rows, row..end, |y, w, class| self.walk(y, w, class, 1)),
                2 => self.tile(rows, row..end, |y, w, class| self.walk(y, w, class, 2)),
                3 => self.tile(rows, row..end, |y, w, class| self.walk(y, w, class, 3)),
                len @ ..=LONGEST_WALK => {
                    self.tile(rows, row..end, |y, w, class| self.walk(y, w, class, len))
                }
                _ => self.tile(rows, row..end, |y, w, class| self.search(y, w, class)),
            };
            row = end;
        }
        total
    }

    /// Makes the tables for the slope p/q: a [`Class`] for each ρ from 0 to q + 1.
    fn prepare(&mut self, p: u64, q: usize) {
        (self.p, self.q) = (p, q);
        let len = (2 * self.b as usize).next_multiple_of(q);
        self.strided.clear();
        self.strided.extend(self.mobius[..len].iter().map(|&mu| i32::from(mu)));
        // Σ j·μ over the j-th member of every class.
        let mut later = 0;
        for start in (q..len).step_by(q) {
            let (before, after) = self.strided[start - q..start + q].split_at_mut(q);
            later += (start / q) as i64 * i64::from(after.iter().sum::<i32>());
            after.iter_mut().zip(before).for_each(|(sum, before)| *sum += *before);
        }

        // p·t = whole·q + ρ, stepped along the first q offsets.
        let (p, modulus, start) = (p as i64, q as i64, -(p as i64) * self.b as i64);
        let (mut whole, mut rho) = (start.div_euclid(modulus), start.rem_euclid(modulus));
        let (step, mut line) = ((p / modulus, p % modulus), -p * later);
        self.classes.resize(q + 2, Class::default());
        for (offset, &sum) in self.strided[len - q..].iter().enumerate() {
            self.classes[rho as usize] =
                Class { line: sum, offset: offset as u32, level: -whole as i32 };
            line -= whole * i64::from(sum);
            let wraps = rho >= modulus - step.1;
            rho += std::hint::select_unpredictable(wraps, step.1 - modulus, step.1);
            whole += step.0 + i64::from(wraps);
        }
        for rho in q..q + 2 {
            self.classes[rho] =
                Class { level: self.classes[rho - q].level + 1, ..self.classes[rho - q] };
        }
        // `line` is now the sum for ρ = q − 1. Lowering ρ by q lowers each floor by 1, so the sum
        // for ρ = −1 is `line − total`. Raising ρ by 1 then adds the μ of one class.
        let mut line = (line - self.total) as i32;
        for class in &mut self.classes {
            line += class.line;
            class.line = line;
        }
    }

    /// Σ μ(m)·μ(n)·⌊y/n⌋ over the strip and the rows in `range`. `below(y, w, class)` gives the sum
    /// of μ(n) over the members of a class that have y < f·n.
    #[inline(always)]
    fn tile(
        &self,
        rows: &Rows,
        range: Range<usize>,
        below: impl Fn(u64, u64, Class) -> i32,
    ) -> i128 {
        let (mut wholes, mut rest, mut places) = (0i128, 0i64, [[0; BATCH]; 2]);
        for first in range.clone().step_by(BATCH) {
            let batch = first..range.end.min(first + BATCH);
            let sum = dispatch!(self.backend, |_| self.place(rows, batch.clone(), &mut places));
            wholes += i128::from(sum);
            let members = rows.words[batch.clone()].iter().zip(&rows.signs[batch]);
            for ((&y, &sign), (&w, &rho)) in members.zip(places[0].iter().zip(&places[1])) {
                let rho = rho as u32 as usize;
                let (short, exact) = (self.classes[rho + 1], self.classes[rho]);
                let row = short.line - below(y, w, exact) - below(y, w, short);
                rest += i64::from(row) * i64::from(sign);
            }
        }
        wholes * i128::from(self.total) + i128::from(rest)
    }

    /// Writes the w of some rows, and their ρ in the low 32 bits. Returns Σ μ(m)·w.
    #[inline(always)]
    fn place(
        &self,
        rows: &Rows,
        batch: Range<usize>,
        [all_w, all_rho]: &mut [[u64; BATCH]; 2],
    ) -> i64 {
        let centre = self.first + self.b;
        let (inverse, scale) = (1.0 / centre as f64, self.q as f64 / centre as f64);
        let members = rows.words[batch.clone()].iter().zip(&rows.high[batch.clone()]);
        let mut total = 0;
        for (((&y, &high), &sign), (w, rho)) in
            members.zip(&rows.signs[batch]).zip(all_w.iter_mut().zip(all_rho))
        {
            // `fits` holds the quotient below 2^48, so the nearest integer to its estimate is w or w + 1.
            let nearest = (high * inverse + MAGIC).to_bits() - MAGIC.to_bits();
            let over = y.wrapping_sub(nearest.wrapping_mul(centre));
            *w = nearest - (over >> 63);
            let over = over.wrapping_add(centre & (over as i64 >> 63) as u64);
            *rho = ((f64::from_bits(MAGIC.to_bits() + over) - MAGIC) * scale + MAGIC).to_bits();
            total += *w as i64 * i64::from(sign);
        }
        total
    }

    /// y − f·n at the member of a class that is `steps` after its first.
    #[inline(always)]
    fn excess(&self, y: u64, w: u64, class: Class, steps: usize) -> i64 {
        let f = w.wrapping_add_signed(class.level.into()).wrapping_sub(steps as u64 * self.p);
        y.wrapping_sub(
            f.wrapping_mul(self.first + u64::from(class.offset) + (steps * self.q) as u64),
        ) as i64
    }

    #[inline(always)]
    fn walk(&self, y: u64, w: u64, class: Class, len: usize) -> i32 {
        let term = |steps: usize| {
            let mu = self.mobius[class.offset as usize + steps * self.q];
            i32::from(mu) & (self.excess(y, w, class, steps) >> 63) as i32
        };
        (0..len).map(term).sum()
    }

    /// The excess is a convex quadratic along a class, so it is negative on one interval. Few
    /// slopes have a q this small, and on average a row still takes constant time.
    fn search(&self, y: u64, w: u64, class: Class) -> i32 {
        let len = (2 * self.b as usize - class.offset as usize).div_ceil(self.q);
        let excess = |steps: usize| self.excess(y, w, class, steps);
        let lowest = first_false(0..len - 1, |steps| excess(steps + 1) < excess(steps));
        if excess(lowest) >= 0 {
            return 0;
        }
        let start = first_false(0..lowest, |steps| excess(steps) >= 0);
        let end = first_false(lowest..len, |steps| excess(steps) < 0);
        let before = |steps: usize| {
            steps
                .checked_sub(1)
                .map_or(0, |last| self.strided[class.offset as usize + last * self.q])
        };
        before(end) - before(start)
    }
}

/// The first index of `range` at which `holds` is false, or its end. It must not turn true again.
#[inline(always)]
fn first_false(range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut len) = (range.start, range.len());
    while len > 1 {
        low += std::hint::select_unpredictable(holds(low + len / 2), len / 2, 0);
        len -= len / 2;
    }
    low + usize::from(len == 1 && holds(low))
}
