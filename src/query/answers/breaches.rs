//! The n at which |M(n)| is greater than a claimed bound. Only cells that could hold one are opened.

use std::ops::RangeBounds;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::formula::{Bound, Formula, Thresholds};
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::list::List;
use crate::query::opening::piece::{Piece, Watcher};
use crate::query::point::Point;
use crate::query::question::{Kind, Question, Work};
use crate::query::route::scan::{Scan, Which};
use crate::query::sources::source::{BoundedPart, Goal};

/// The most breaches that a task of a list keeps, and about the most that wait to be read.
const KEPT: usize = 1 << 15;

/// An n at which a bound fails.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Breach {
    /// The argument. In a claim about real x, it is the floor of an x at which that fails.
    pub n: u128,
    /// M(n).
    pub value: i64,
    /// The bound there, rounded. The comparison does not use this.
    pub bound: f64,
}

/// A point at which the bound is not proved to hold.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Suspect {
    point: Point,
    /// Whether it is proved to fail.
    is_decided: bool,
}

impl Suspect {
    fn decided(self) -> Result<Point> {
        let Point { n, value } = self.point;
        self.is_decided.then_some(self.point).ok_or_else(|| {
            Error::refused(format_args!(
                "cannot decide whether the bound holds at n = {n}, where M is {value}: the two sides may be equal, \
                 so write the bound more simply, or leave that n out of the range"
            ))
        })
    }

    fn breach(self, bound: &Bound) -> Result<Breach> {
        self.decided().map(|Point { n, value }| Breach {
            n,
            value,
            bound: bound.value(n, value.abs()),
        })
    }
}

/// The greatest |M| within some bounds.
#[inline(always)]
pub(super) fn size(low: i64, high: i64) -> i64 {
    high.max(low.saturating_neg())
}

fn could_break(bound: &Bound, cell: &BoundedPart) -> bool {
    size(cell.low, cell.high) > bound.thresholds(cell.interval.range()).safe
}

/// A claim, in the words of a checkpoint of release 0.2. That had no claims about real x, so those must match none.
fn named(bound: &Formula) -> String {
    format!("{}{}", bound.text(), if bound.is_real { " for real x" } else { "" })
}

/// What one task has found.
#[derive(Default, Serialize, Deserialize)]
struct Found {
    /// The first few suspects, the last, and the first that is not decided.
    first: Vec<Suspect>,
    last: Option<Suspect>,
    undecided: Option<Suspect>,
    count: u64,
}

/// The search of one task.
struct Search<'a> {
    bound: &'a Bound,
    /// For the block that is being looked through.
    thresholds: Thresholds,
    /// How many of the first suspects are wanted, or `None` if instead all are to be counted.
    wanted: Option<usize>,
    found: Found,
}

impl Watcher for Search<'_> {
    #[inline(always)]
    fn wants(&self, low: i64, high: i64) -> bool {
        size(low, high) > self.thresholds.safe && self.wanted != Some(self.found.first.len())
    }

    #[inline(never)]
    fn see(&mut self, point: Point) {
        let size = size(point.value, point.value);
        let verdict = if size > self.thresholds.doomed {
            Some(true)
        } else {
            self.bound.is_exceeded(point.n, size)
        };
        if verdict != Some(false) {
            let (suspect, found) =
                (Suspect { point, is_decided: verdict.is_some() }, &mut self.found);
            found.first.extend(self.wanted.map(|_| suspect));
            found.undecided = found.undecided.or((!suspect.is_decided).then_some(suspect));
            (found.last, found.count) = (Some(suspect), found.count + 1);
        }
    }
}

fn search(piece: &Piece, bound: &Bound, wanted: Option<usize>) -> Result<Found> {
    let mut search = Search {
        bound,
        thresholds: bound.thresholds(piece.interval.range()),
        wanted,
        found: Found::default(),
    };
    piece.blocks(piece.interval, |block| {
        search.thresholds = bound.thresholds(block.range());
        block.show(&mut search);
    })?;
    Ok(search.found)
}

/// The kind of [`Question::breaches`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Breaches {
    pub(super) bound: Formula,
    pub(super) which: Which,
}

/// The kind of [`Question::count_breaches`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CountBreaches {
    pub(super) bound: Formula,
}

impl Question<Breaches> {
    /// The n in `range` with |M(n)| > `bound`.
    ///
    /// Each comparison is proved, and equality holds unless the claim has `<`. It is refused if the bound is undefined anywhere in
    /// the range, or if the answer rests on a comparison that cannot be decided.
    pub fn breaches(bound: &Formula, which: Which, range: impl RangeBounds<u128>) -> Self {
        Self::new(Breaches { bound: bound.clone(), which }, range)
    }
}

impl Question<CountBreaches> {
    /// How many [`breaches`](Question::breaches) there are.
    pub fn count_breaches(bound: &Formula, range: impl RangeBounds<u128>) -> Self {
        Self::new(CountBreaches { bound: bound.clone() }, range)
    }
}

impl Kind for Breaches {
    type Answer<'a> = List<'a, Breach>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let Self { bound, which } = self;
        let rows = ["each", "the first", "the last"][*which as usize];
        let words = format_args!("{rows} breach of {}", named(bound));
        let interval = context.begin(range, ("breaches", self), words)?;
        let bound = Bound::new(bound, interval.map(Interval::range))?;
        let wants = {
            let bound = bound.clone();
            move |cell: &BoundedPart| could_break(&bound, cell)
        };
        let mut scan = Scan::new(context, interval, (*which).into(), &wants)?;
        Ok(Work::new(scan.list_price(context, &wants)?, move |context| {
            if *which != Which::Last {
                return which.of(all(context.clone(), bound, scan));
            }
            let look = |piece: &Piece| search(piece, &bound, None);
            let last = scan.last(context, &wants, look, |found| found.last)?;
            last.map(|suspect| suspect.breach(&bound)).transpose().map(List::only)
        }))
    }

    fn finish<'a>(list: Self::Answer<'a>, context: Context<'a>) -> Result<Self::Answer<'a>> {
        Ok(list.ending_with(move || context.tidy()))
    }
}

impl Kind for CountBreaches {
    type Answer<'a> = u64;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let bound = &self.bound;
        let words = format_args!("how many breaches of {}", named(bound));
        let interval = context.begin(range, ("count_breaches", self), words)?;
        let bound = Bound::new(bound, interval.map(Interval::range))?;
        let wants = {
            let bound = bound.clone();
            move |cell: &BoundedPart| could_break(&bound, cell)
        };
        let look = move |piece: &Piece| {
            let found = search(piece, &bound, None)?;
            found.undecided.map(Suspect::decided).transpose().map(|_| found.count)
        };
        let (mut scan, mut total) = (Scan::new(context, interval, Goal::Every, &wants)?, 0);
        Ok(Work::new(scan.walk.price(context, &wants, &|_| 0.0)?, move |context| {
            while scan.round(context, &wants, &look, |count: u64| total += count)? {}
            Ok(total)
        }))
    }
}

/// Every breach of a `scan`, in order.
fn all(context: Context<'_>, bound: Bound, mut scan: Scan) -> List<'_, Breach> {
    List::new(move |ready| {
        // A round may hold more breaches than memory does. Then the next starts after the last one kept.
        let mut suspects: Vec<Suspect> = Vec::new();
        let look = |piece: &Piece| search(piece, &bound, Some(KEPT));
        let keep = |found: Found| {
            if suspects.len() < KEPT {
                suspects.extend(found.first);
            }
        };
        let mut is_left = scan.round(&context, &|cell| could_break(&bound, cell), look, keep)?;
        if let Some(&Suspect { point, .. }) = suspects.last().filter(|_| suspects.len() >= KEPT) {
            scan.go_back_to(point);
            is_left = true;
        }
        for suspect in suspects {
            ready.push_back(suspect.breach(&bound)?);
        }
        Ok(is_left)
    })
}
