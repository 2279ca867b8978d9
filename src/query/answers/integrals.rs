//! The sums of M(n), of |M(n)| and of M(n)²/(n(n + 1)), which are integrals of M over real x.
//!
//! Every n counts, so all of the range is opened. A line of the sieve is added up at once, from its moments.

use std::ops::{RangeBounds, RangeInclusive};

use mtable_format::line::{Line, SPAN};
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::opening::piece::{Piece, View, Watcher};
use crate::query::opening::{sweep, tasks};
use crate::query::point::{Point, real};
use crate::query::question::{Kind, Question, Work};
use crate::sieve::{MIDDLE, Moments, with_moments};
use crate::table::blocks::Block;

/// From this n on, a line's moments give its part of the mean square closely enough for [`DIGITS`].
const BY_MOMENTS: u128 = 1 << 24;
const DIGITS: usize = 12;

/// Integrals of M from a range's first n to its last plus 1. See [`Question::integrals`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Integrals {
    /// The sum of M(n).
    pub integral: i128,
    /// The sum of |M(n)|.
    pub integral_abs: i128,
    /// The sum of M(n)²/(n(n + 1)), which is the integral of (M(x)/x)². It is rounded to 12 digits.
    pub mean_square: f64,
}

impl Integrals {
    fn add(&mut self, other: Self) {
        self.integral += other.integral;
        self.integral_abs += other.integral_abs;
        self.mean_square += other.mean_square;
    }

    /// Adds a `line` that starts at `n`, where M is `start`.
    #[inline(always)]
    fn add_line(&mut self, Point { n, value: start }: Point, line: &Line, moments: Moments) {
        let (Moments { powers: [zeroth, first, second, _], squares }, (plus, minus)) =
            (moments, line.counts());
        if n < BY_MOMENTS || (start - i64::from(minus)..=start + i64::from(plus)).contains(&0) {
            let mut value = start;
            for (mu, n) in line.mobius().into_iter().zip(n..) {
                value += i64::from(mu);
                self.see(Point { n, value });
            }
            return;
        }
        let sum = SPAN as i64 * start + i64::from(MIDDLE as i32 * zeroth - first);
        (self.integral, self.integral_abs) =
            (self.integral + i128::from(sum), self.integral_abs + i128::from(sum.abs()));
        // With M = start + P, the three terms are those of start², of 2·start·P and of P². The weight is expanded
        // about the line's middle. In the last term, j² stands at its mean.
        let (start, n, [half, whole]) = (start as f64, real(n), [MIDDLE, SPAN].map(|it| it as f64));
        let ([a, b, c], r) = ([zeroth, first, second].map(f64::from), 1.0 / (n + half));
        let rise = r * (a * half / (n + whole) - r * (b - r * c));
        let [level, tilted] = squares.map(f64::from);
        let wander = r * r * (level - r * (tilted - r * half * half * level));
        self.mean_square += start * (start * whole / (n * (n + whole)) + 2.0 * rise) + wander;
    }

    fn of_block(View { block, origin }: View) -> Self {
        let mut sums = Self::default();
        let Block::Lines(segment) = block else {
            View { block, origin }.show(&mut sums);
            return sums;
        };
        let (first, last) = segment.range.clone().into_inner();
        let whole = first.div_ceil(SPAN)
            ..(last / SPAN + u64::from(last % SPAN == SPAN - 1)).max(first.div_ceil(SPAN));
        let mut one_by_one = |part: RangeInclusive<u64>| {
            if !part.is_empty() {
                View { block: &Block::Lines(segment.part(part)), origin }.show(&mut sums);
            }
        };
        if whole.is_empty() {
            one_by_one(first..=last);
            return sums;
        }
        one_by_one(first..=whole.start * SPAN - 1);
        one_by_one(whole.end * SPAN..=last);
        let lines = &segment.lines[(whole.start - segment.first_line) as usize..]
            [..(whole.end - whole.start) as usize];
        let mut n = origin + u128::from(whole.start * SPAN);
        with_moments(segment.backend, lines, |line, moments| {
            sums.add_line(
                Point { n, value: segment.offset + i64::from(line.coarse()) },
                line,
                moments,
            );
            n += u128::from(SPAN);
        });
        sums
    }
}

impl Watcher for Integrals {
    #[inline(always)]
    fn wants(&self, _: i64, _: i64) -> bool {
        true
    }

    #[inline(always)]
    fn see(&mut self, Point { n, value }: Point) {
        let (n, size) = (real(n), value as f64);
        self.add(Self {
            integral: value.into(),
            integral_abs: value.abs().into(),
            mean_square: size * size / (n * (n + 1.0)),
        });
    }
}

/// The kind of [`Question::integrals`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Integrate;

impl Question<Integrate> {
    /// The sums of M(n) and of |M(n)| over `range`, exactly, and that of M(n)²/(n(n + 1)). Every n is read or sieved.
    ///
    /// ```
    /// use mtable::{Options, Query, Question};
    ///
    /// let found = Question::integrals(1..=10).run(&Query::new(&Options::new()))?;
    /// assert_eq!([found.integral, found.integral_abs], [-11, 13]);
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn integrals(range: impl RangeBounds<u128>) -> Self {
        Self::new(Integrate, range)
    }
}

impl Kind for Integrate {
    type Answer<'a> = Integrals;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Integrals>> {
        let Some(whole) = context.begin(range, ("integrals", self), "the integrals")? else {
            return Ok(Work::done(Integrals::default()));
        };
        let adding = Price::of(real(whole.len()) * costs::MOMENTS, context.limits()?);
        Ok(Work::new(tasks::price(context, &[whole])?.then(adding), move |context| {
            total(context, whole)
        }))
    }
}

fn total(context: &Context, whole: Interval) -> Result<Integrals> {
    let look = |piece: &Piece| {
        let mut sums = Integrals::default();
        piece.blocks(piece.interval, |view| sums.add(Integrals::of_block(view))).map(|()| sums)
    };
    let mut total = Integrals::default();
    sweep::over(context, &[whole], look, |sums| total.add(sums))?;
    let rounded = format!("{:.*e}", DIGITS - 1, total.mean_square);
    Ok(Integrals { mean_square: rounded.parse().expect("it is a number"), ..total })
}
