//! Which line is worth making for some spans, before what it leaves open is sieved.
//!
//! No choice here depends on the threads, so a question that is resumed takes the same steps.

use libm::{cbrt, exp2, sqrt};

use super::pass;
use crate::bands::Levels;
use crate::base::error::Result;
use crate::cost::costs;
use crate::cost::price::Price;
use crate::proof::Shape;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::opening::tasks;
use crate::query::point::real;
use crate::query::sources::smooth::spans::{self, Span};
use crate::query::sources::source::Search;
use crate::query::values::one;
use crate::sieve;

/// M is expected to stray beyond the two rough values of a span by so many times the root of their reach. If it goes
/// further, a second line or the sieve must make up for that.
const STRAYING: f64 = 1.0;

/// A line is made if it leaves less than this share of the time.
const WORTH_A_LINE: f64 = 0.8;

/// Margins are tried an octave apart, and then at so many steps an octave around the best.
const STEPS: i32 = 8;

/// The spans that are tried first, to pass over margins that are far too wide.
const SAMPLES: usize = 64;

pub(super) struct Outlook {
    /// The line, unless it is quicker to sieve the spans as they are.
    pub shape: Option<Shape>,
    /// The spans that it is expected to leave open, and the core-seconds of sieving those.
    pub open: Vec<Span>,
    sieving: f64,
}

/// What the choices of one outlook share.
pub(super) struct Choice<'c, 'a> {
    pub context: &'c Context<'a>,
    pub search: Search<'c>,
    pub columns: &'c [Interval],
    /// The bytes of all the spans of the survey, with their copies.
    pub held: u64,
    /// A line must have a narrower margin than this.
    pub widest: f64,
    /// Whether there is to be a line even if the sieve is quicker.
    pub is_forced: bool,
}

impl Outlook {
    fn seconds(&self) -> f64 {
        self.sieving + self.shape.map_or(0.0, |shape| shape.seconds())
    }

    /// What it is expected to take, for a lead of so many `spans`, where its survey has `held` bytes.
    pub(super) fn price(&self, context: &Context, spans: usize, held: u64) -> Result<Price> {
        let line = self.shape.map(|it| pass::price(context, &it, spans, held));
        let line = line.unwrap_or(Ok(Price::FREE))?;
        let Some(top) = self.open.last().map(|span| span.interval.last) else { return Ok(line) };
        // Of the anchors' price only the memory counts here, since their time is in the sieving's.
        let anchors = one::start_price(context, top)?.times(0.0);
        Ok(line.then(anchors).then(tasks::fitted(
            context,
            top,
            self.sieving / context.tuning.dearness,
        )?))
    }
}

impl Choice<'_, '_> {
    /// The quickest way with some rising `spans`.
    pub(super) fn best(&self, spans: &[Span]) -> Result<Outlook> {
        let (context, (first, last)) = (self.context, spans::hull(spans).into_inner());
        let alone = one::engine(context, last)?.core_seconds()?;
        let sieving = |open: &[Span]| self.sieving(open, alone);
        let mut best = Outlook { shape: None, open: Vec::new(), sieving: sieving(spans) };
        let mut least = if self.is_forced { f64::INFINITY } else { WORTH_A_LINE * best.sieving };
        let room = pass::room(context, spans.len(), self.held)?;
        // Its margin at a step, and the spans that it leaves of `open`. A line that cannot be the best ends a search.
        let loosest = self.widest.min(Shape::loosest(first + 1, last));
        let mut try_step = |step: i32, open: &[Span]| {
            let margin = loosest * exp2(-f64::from(step) / f64::from(STEPS));
            let shape = (least > costs::STARTING_A_PROOF)
                .then(|| Shape::within(first + 1, last, margin, room))??;
            if shape.seconds() >= least || shape.memory(1) > room && least.is_finite() {
                return None;
            }
            let samples: Vec<Span> =
                open.iter().copied().step_by(open.len() / SAMPLES + 1).collect();
            let is_useless = margin > 1.0 && self.left_by(&shape, &samples).len() == samples.len();
            let open = if is_useless { open.to_vec() } else { self.left_by(&shape, open) };
            let next = Outlook { shape: Some(shape), sieving: sieving(&open), open };
            let is_better = next.seconds() < least;
            if is_better {
                (least, best) = (next.seconds(), Outlook { open: next.open.clone(), ..next });
            }
            Some((next.open, is_better))
        };
        // A narrower margin leaves open only some of what a wider one does.
        let (mut open, mut around) = (spans.to_vec(), None);
        for step in (0..).step_by(STEPS as usize) {
            let Some((left, is_better)) = try_step(step, &open) else { break };
            let wider = std::mem::replace(&mut open, left);
            around = if is_better { Some((step, wider)) } else { around };
        }
        if let Some((middle, mut open)) = around {
            for step in (middle - STEPS + 1).max(1)..middle + STEPS {
                let Some((left, _)) = try_step(step, &open) else { break };
                open = left;
            }
        }
        best.open = if best.shape.is_none() { spans.to_vec() } else { best.open };
        Ok(best)
    }

    /// Those of `spans` that a line of some `shape` is expected to leave open, with the bounds that it is expected to give.
    fn left_by(&self, shape: &Shape, spans: &[Span]) -> Vec<Span> {
        let (Search { goal, last, wants }, blur, rest) =
            (self.search, shape.blur(), shape.expected_rest());
        let expected = |span: &Span| {
            let Interval { first, last } = span.interval;
            let margin = (rest + blur.over(first, last)) * sqrt(real(last));
            let ([a, b], reach) = (span.ends, margin + STRAYING * sqrt(span.reach));
            let (low, high) =
                (span.low.max((a.min(b) - reach) as i64), span.high.min((a.max(b) + reach) as i64));
            Span { low, high, reached: Levels::of_mean(a.midpoint(b), margin), ..*span }
        };
        let mut spans: Vec<Span> = spans.iter().map(expected).collect();
        goal.raise_levels(&mut spans, self.columns, last);
        spans.retain(|span| goal.is_open_to(span) && wants(&span.bounds()));
        spans
    }

    /// The core-seconds of sieving some rising spans, where a value of M at the top of their band takes `alone`.
    fn sieving(&self, open: &[Span], alone: f64) -> f64 {
        let Some(top) = open.last().map(|span| span.interval.last) else { return 0.0 };
        let len: u128 = open.iter().map(|span| span.interval.len()).sum();
        let each = self.context.tuning.dearness * sieve::seconds_each(top, len);
        let near = one::nearest(self.context, open[0].interval.first, Default::default()).n;
        let first = [open[0].interval.first.abs_diff(near + 1)].into_iter().zip(open);
        let gaps = open
            .windows(2)
            .map(|pair| (pair[1].interval.first - 1 - pair[0].interval.last, &pair[1]));
        // Each gap is sieved, or else M is computed at its end.
        let crossing = |(gap, next): (u128, &Span)| match gap {
            0 => 0.0,
            _ => {
                (each * real(gap)).min(alone * cbrt(real(next.interval.first) / real(top)).powi(2))
            }
        };
        each * real(len) + first.chain(gaps).map(crossing).sum::<f64>()
    }
}
