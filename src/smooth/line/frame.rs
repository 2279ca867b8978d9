//! All that varies slowly along a block, as polynomials.
//!
//! θ is its tangent at the block's middle, in exact turns, plus a small bend.

use std::ops::Range;
use std::sync::OnceLock;

use crate::arith::complex::Complex;
use crate::arith::f106::F106;
use crate::arith::fit::{Fit, Polynomial};
use crate::arith::turns::Turns;
use crate::smooth::constants::Constants;
use crate::smooth::siegel::{Remainder, theta};

/// Enough for 22 digits of each function, over all the points that share a length of the main sum.
const NODES: usize = 36;

/// So many nodes are tried first, for any tolerance above this.
const FEW_NODES: usize = 16;
const QUICK_TOLERANCE: f64 = 1e-13;

/// The functions of a frame: the cosine and sine of θ's bend; the Riemann–Siegel remainder; and the
/// two parts of K(s)/s.
pub(super) const FUNCTIONS: usize = 5;

/// An angle that grows evenly along the line.
#[derive(Clone, Copy)]
pub(super) struct LinearPhase {
    pub at_zero: Turns,
    pub slope: Turns,
}

impl LinearPhase {
    /// That of x^(it).
    pub(super) fn of_x(constants: &Constants) -> Self {
        let slope = Turns::of(constants.centre().ln() / constants.period);
        Self { at_zero: Turns::default(), slope }
    }

    pub(super) fn at(self, point: u64) -> Turns {
        self.at_zero + self.slope * point as i64
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self { at_zero: self.at_zero + other.at_zero, slope: self.slope + other.slope }
    }

    pub(super) fn reversed(self) -> Self {
        Self { at_zero: -self.at_zero, slope: -self.slope }
    }
}

pub(super) struct Frame {
    pub points: Range<u64>,
    /// The terms of ζ's main sum.
    pub length: usize,
    /// The tangent of θ.
    pub theta: LinearPhase,
    pub x: LinearPhase,
    /// Functions of [`Frame::place`].
    pub functions: [Polynomial; FUNCTIONS],
    /// What the last two are to be multiplied by, for a point and its conjugate.
    pub scale: f64,
}

impl Frame {
    /// Where a point lies, from −1 to 1.
    pub(super) fn place(&self, point: f64) -> F106 {
        let len = (self.points.end - self.points.start) as f64;
        F106::from(2.0 * (point - self.points.start as f64) + 1.0 - len) / len
    }
}

/// s at a point.
pub(super) fn argument(constants: &Constants, point: F106) -> Complex {
    Complex::new(0.5, point * F106::TAU / constants.period)
}

/// 2√x/L.
pub(super) fn spacing(constants: &Constants) -> F106 {
    constants.centre().sqrt() * 2.0 / constants.period
}

pub(super) struct Frames {
    constants: Constants,
    fit: Fit,
    quick_fit: Fit,
    /// It takes 40 ms, which a short line never needs.
    remainder: OnceLock<Remainder>,
}

impl Frames {
    pub(super) fn new(constants: Constants) -> Self {
        Self {
            constants,
            fit: Fit::new(NODES),
            quick_fit: Fit::new(FEW_NODES),
            remainder: OnceLock::new(),
        }
    }

    /// The frame of points that share a length of the main sum, to within `tolerance`.
    pub(super) fn over(&self, points: Range<u64>, tolerance: f64) -> Frame {
        let (constants, remainder) =
            (&self.constants, self.remainder.get_or_init(|| Remainder::new(&self.fit)));
        let length = constants.length_at(points.start).expect("the block is high enough");
        let (middle, half) =
            (points.start.midpoint(points.end), (points.end - points.start) as f64 / 2.0);
        let square = F106::of(middle) / constants.period;
        let (value, slope) = (theta(square), square.ln() / (2.0 * constants.period));
        let (transform, spacing) = (constants.transform(), spacing(constants));
        // K is greatest at the start.
        let first = transform(argument(constants, F106::of(points.start)));
        let scale = first.to_f64().l1_norm() * spacing.high;
        let functions = |z: F106| {
            let point = (z + 1.0) * half + (points.start as f64 - 0.5);
            let square = point / constants.period;
            let bend = Turns::of(theta(square) - value - slope * (point - middle as f64)).unit();
            let weight = transform(argument(constants, point)).scale(spacing / scale);
            [bend.re, bend.im, remainder.at(square.sqrt(), length, tolerance), weight.re, weight.im]
        };
        // Most blocks are a small part of those that share a length, and few nodes serve them. They do if
        // the last two terms are negligible, one of which an odd or an even function would lack anyway.
        let is_settled =
            |found: &[Polynomial; FUNCTIONS]| found.iter().all(|it| it.0.len() + 2 <= FEW_NODES);
        let quick = (tolerance > QUICK_TOLERANCE).then(|| self.quick_fit.of(tolerance, functions));
        let functions =
            quick.filter(is_settled).unwrap_or_else(|| self.fit.of(tolerance, functions));
        let slope = Turns::of(slope);
        let theta = LinearPhase { at_zero: Turns::of(value) - slope * middle as i64, slope };
        Frame {
            points,
            length: length as usize,
            theta,
            x: LinearPhase::of_x(constants),
            functions,
            scale,
        }
    }
}
