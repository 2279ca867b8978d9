//! The n at which the size of a sum is greater than a claimed bound. Only cells that could hold one are opened.

use std::cell::Cell;
use std::ops::RangeBounds;

use serde::{Deserialize, Serialize};

use super::sum_suspects::SumClaim;
use super::suspects::{Breach, Claim, Found, KEPT, Suspect};
use crate::base::error::{Error, Result};
use crate::base::sum::Sum;
use crate::formula::{Bound, Formula};
use crate::query::context::Context;
use crate::query::interval::{Ends, Interval};
use crate::query::list::List;
use crate::query::opening::piece::Piece;
use crate::query::question::{Kind, Question, Work};
use crate::query::route::scan::{Scan, Which};
use crate::query::sources::source::{BoundedPart, Goal};
use crate::query::sums::gauge::Gauge;

/// A claim, in the words of a checkpoint of release 0.2. That had no claims about real x, nor about other sums, so
/// those must match none.
fn named(bound: &Formula) -> String {
    let is_new = bound.is_real || bound.sum() != Sum::Mertens;
    format!("{}{}", bound.text(), if is_new { ", in a later form" } else { "" })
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
    /// The n in `range` with |M(n)| > `bound`, or likewise for the [sum](Formula::sum) that it is about.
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

/// The claim of `bound` about m or m̌, unless it is about M or its range is empty.
fn of_sum<'a>(
    context: &mut Context<'a>,
    bound: &Bound,
    interval: Option<Interval>,
) -> Result<Option<SumClaim<'a>>> {
    let Some(whole) = interval.filter(|_| bound.sum() != Sum::Mertens) else { return Ok(None) };
    let gauge = Gauge::new(context, bound.sum(), whole, Sum::USUAL_ERROR)?;
    Ok(Some(SumClaim { bound: bound.clone(), gauge }))
}

impl Kind for Breaches {
    type Answer<'a> = List<'a, Breach>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let Self { ref bound, which } = *self;
        let rows = ["each", "the first", "the last"][which as usize];
        let words = format_args!("{rows} breach of {}", named(bound));
        let interval = context.begin(range, ("breaches", self), words)?;
        let bound = Bound::new(bound, interval.map(Interval::range))?;
        match of_sum(context, &bound, interval)? {
            Some(claim) => list(context, claim, which, interval),
            None => list(context, bound, which, interval),
        }
    }

    fn finish<'a>(list: Self::Answer<'a>, context: Context<'a>) -> Result<Self::Answer<'a>> {
        Ok(list.tidying(context))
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
        match of_sum(context, &bound, interval)? {
            Some(claim) => count(context, claim, interval),
            None => count(context, bound, interval),
        }
    }
}

fn list<'q, 'a: 'q>(
    context: &Context<'a>,
    claim: impl Claim + 'a,
    which: Which,
    interval: Option<Interval>,
) -> Result<Work<'q, 'a, List<'a, Breach>>> {
    let wants = |cell: &BoundedPart| claim.could_break(cell);
    let mut scan = Scan::new(context, interval, which.into(), &wants)?;
    Ok(Work::new(claim.beside(scan.list_price(context, &wants)?)?, move |context| {
        if which != Which::Last {
            return which.of(in_order(context.clone(), claim, which, scan));
        }
        let look = |piece: &Piece| claim.search(piece, Some(which));
        let last = scan.last(context, &|cell| claim.could_break(cell), look, |found| found.last)?;
        last.map(|suspect| claim.breach(suspect)).transpose().map(List::only)
    }))
}

/// A cell is not opened if it holds throughout, nor if it fails throughout and on each side. So cells of those two
/// kinds never adjoin, and one value tells which kind lies between two tasks.
fn count<'q, 'a: 'q>(
    context: &Context<'a>,
    claim: impl Claim + 'a,
    interval: Option<Interval>,
) -> Result<Work<'q, 'a, u64>> {
    let Some(whole) = interval else { return Ok(Work::done(0)) };
    // Until some cell has failed, no value is needed.
    let has_failed = Cell::new(false);
    let wants = |cell: &BoundedPart| is_mixed(&claim, cell, &has_failed);
    let mut scan = Scan::new(context, interval, Goal::Every, &wants)?;
    Ok(Work::new(claim.beside(scan.walk.price(context, &wants, &|_| 0.0)?)?, move |context| {
        let wants = |cell: &BoundedPart| is_mixed(&claim, cell, &has_failed);
        let look = |piece: &Piece| {
            let found = claim.search(piece, None)?;
            found.undecided.map(|it| claim.breach(it)).transpose().map(|_| found.count)
        };
        let unopened = |len: u128, n: u128| {
            let fails = len > 0 && has_failed.get() && claim.fails_at(&context.silent(), n)?;
            Result::Ok(if fails { len } else { 0 })
        };
        let (mut total, mut counted, mut is_left) = (0, whole.first - 1, true);
        while is_left {
            is_left = scan.round(context, &wants, look, |count: u128| total += count)?;
            for task in scan.opened() {
                total += unopened(task.first - 1 - counted, task.first - 1)?;
                counted = task.last;
            }
        }
        scan.reached().into_iter().for_each(|end| context.known.remember(end));
        total += unopened(whole.last - counted, counted + 1)?;
        let refusal = |_| {
            Error::out_of_range(format_args!(
                "the bound fails at {total} values of n, which is past 2^64"
            ))
        };
        total.try_into().map_err(refusal)
    }))
}

/// Whether `cell` could both keep a claim and break it. It notes if the cell only breaks it.
fn is_mixed(claim: &impl Claim, cell: &BoundedPart, has_failed: &Cell<bool>) -> bool {
    if !claim.could_break(cell) {
        return false;
    }
    let fails = claim.fails_around(cell);
    has_failed.set(has_failed.get() || fails);
    !fails
}

/// Every breach of a `scan`, in order, or at least the first.
fn in_order<'a, C: Claim + 'a>(
    context: Context<'a>,
    claim: C,
    which: Which,
    mut scan: Scan,
) -> List<'a, Breach> {
    List::new(move |ready| {
        // A round may hold more breaches than memory does. Then the next starts after the last one kept.
        let mut suspects: Vec<Suspect<C::Point>> = Vec::new();
        let look = |piece: &Piece| claim.search(piece, Some(which));
        let keep = |found: Found<C::Point>| {
            if suspects.len() < KEPT {
                suspects.extend(found.first);
            }
        };
        let mut is_left = scan.round(&context, &|cell| claim.could_break(cell), look, keep)?;
        if let Some(&Suspect { point, .. }) = suspects.last().filter(|_| suspects.len() >= KEPT) {
            let (n, known) = C::place(point);
            scan.go_back_to(n, known);
            is_left = true;
        }
        for suspect in suspects {
            ready.push_back(claim.breach(suspect)?);
        }
        Ok(is_left)
    })
}
