//! Questions about a range. Each is built once, by a method of [`Request`].
//!
//! `mtable_far_X` takes that request, and shows a list to a function. `mtable_X` makes a request of its table
//! and its range, and writes a list to an array.

use std::ffi::{c_int, c_void};

use mtable::{Formula, List, Question, Result, Sum, Table, Which};

use crate::lookups::held;
use crate::pointers::{Out, Text, answer, fill, first_of, list, required, room};
use crate::request::{Integer, Point, Request, Wide, extrema, formula, level, measure, which};
use crate::status::{guard, refused};

impl<'a> Request<'a> {
    fn minmax<N: Integer>(&self, of: c_int, [least, greatest]: [Out<Point<N>>; 2]) -> Result<()> {
        let (least, greatest) = (required(least, "least")?, required(greatest, "greatest")?);
        let [low, high] = Question::minmax(measure(of)?, self.range()).run(&self.query()?)?;
        least.write(low.into());
        greatest.write(high.into());
        Ok(())
    }

    fn find(&self, of: c_int, value: i64, which: Which) -> Result<List<'a, u128>> {
        Question::find(level(of, value)?, which, self.range()).run(&self.query()?)
    }

    fn extrema(&self, kind: c_int) -> Result<List<'a, (u128, i64)>> {
        let (kind, is_local) = extrema(kind)?;
        Question::extrema(kind, self.range()).local(is_local).run(&self.query()?)
    }

    fn breaches(&self, bound: &Text, which: Which) -> Result<List<'a, mtable::Breach>> {
        Question::breaches(&about_m(bound)?, which, self.range()).run(&self.query()?)
    }

    /// The fields of `mtable_figures`, in their order.
    fn stats<N: Integer>(&self) -> Result<[N; 6]> {
        let stats = Question::stats(self.range()).run(&self.query()?)?;
        Ok(stats.named().map(|(_, figure)| N::of(figure)))
    }

    /// # Safety
    /// As for [`room`].
    unsafe fn histogram<N: Integer>(&self, out: *mut N, bins: usize) -> Result<()> {
        // SAFETY: the caller has promised that.
        let out = unsafe { room(out, bins) }?;
        let counts = Question::histogram(bins, self.range()).run(&self.query()?)?;
        fill(out, counts.into_iter().map(N::of));
        Ok(())
    }
}

/// A claim whose breaches are to be given with integers as their values.
fn about_m(bound: &Text) -> Result<Formula> {
    let refusal = || refused("that statement is not about M; use mtable_breaches_of");
    Some(formula(bound)?).filter(|it| it.sum() == Sum::Mertens).ok_or_else(refusal)
}

type Visit = Option<unsafe extern "C" fn(*const Point<Wide>, *mut c_void) -> c_int>;

/// Shows `visit` each of the `points` that answer a request, until it has had enough.
fn show<'a, I: Iterator<Item = Result<(u128, i64)>>>(
    (request, visit, context): (Option<&Request<'a>>, Visit, *mut c_void),
    points: impl FnOnce(&Request<'a>) -> Result<I>,
) -> c_int {
    guard(|| {
        let (request, visit) = (required(request, "query")?, required(visit, "visit")?);
        for point in points(request)? {
            // SAFETY: the program gave these two together, and the point outlives the call.
            if unsafe { visit(&point?.into(), context) } != 0 {
                break;
            }
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_minmax(
    table: Option<&Table>,
    of: c_int,
    first: u64,
    last: u64,
    least: Out<Point<u64>>,
    greatest: Out<Point<u64>>,
) -> c_int {
    guard(|| Request::new(table, first, last).minmax(of, [least, greatest]))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_far_minmax(
    request: Option<&Request>,
    of: c_int,
    least: Out<Point<Wide>>,
    greatest: Out<Point<Wide>>,
) -> c_int {
    guard(|| required(request, "query")?.minmax(of, [least, greatest]))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_find(
    table: Option<&Table>,
    of: c_int,
    value: i64,
    first: u64,
    last: u64,
    out: *mut u64,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    let request = Request::new(table, first, last);
    let counted = || Question::count(level(of, value)?, request.range()).run(&request.query()?);
    let found = || Ok(request.find(of, value, Which::All)?.map(|n| n.map(u64::of)));
    // SAFETY: the header asks for room for `capacity` arguments.
    guard(|| unsafe { list((out, capacity, count), counted, found) })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_find_first(
    table: Option<&Table>,
    of: c_int,
    value: i64,
    first: u64,
    last: u64,
    out: Out<u64>,
    found: Out<c_int>,
) -> c_int {
    let find = || Request::new(table, first, last).find(of, value, Which::First);
    guard(|| first_of((out, found), || Ok(find()?.map(|n| n.map(u64::of)))))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_far_find(
    request: Option<&Request>,
    of: c_int,
    value: i64,
    wanted: c_int,
    visit: Visit,
    context: *mut c_void,
) -> c_int {
    show((request, visit, context), |request| {
        Ok(request.find(of, value, which(wanted)?)?.map(move |n| Ok((n?, value))))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_extrema(
    table: Option<&Table>,
    kind: c_int,
    first: u64,
    last: u64,
    out: *mut Point<u64>,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    let points = || Request::new(Some(held(table, first, last)?), first, last).extrema(kind);
    let counted = || points()?.try_fold(0, |seen, point| point.map(|_| seen + 1));
    // SAFETY: the header asks for room for `capacity` extrema.
    guard(|| unsafe { list((out, capacity, count), counted, points) })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_far_extrema(
    request: Option<&Request>,
    kind: c_int,
    visit: Visit,
    context: *mut c_void,
) -> c_int {
    show((request, visit, context), |request| request.extrema(kind))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_stats(
    table: Option<&Table>,
    first: u64,
    last: u64,
    out: Out<[u64; 6]>,
) -> c_int {
    guard(|| answer(out, || Request::new(table, first, last).stats()))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_far_stats(request: Option<&Request>, out: Out<[Wide; 6]>) -> c_int {
    guard(|| answer(out, || required(request, "query")?.stats()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_histogram(
    table: Option<&Table>,
    first: u64,
    last: u64,
    out: *mut u64,
    bins: usize,
) -> c_int {
    // SAFETY: the header asks for room for `bins` counts.
    guard(|| unsafe { Request::new(table, first, last).histogram(out, bins) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_histogram(
    request: Option<&Request>,
    out: *mut Wide,
    bins: usize,
) -> c_int {
    // SAFETY: the header asks for room for `bins` counts.
    guard(|| unsafe { required(request, "query")?.histogram(out, bins) })
}

/// `mtable_breach`.
#[repr(C)]
#[derive(Default)]
struct Breach {
    n: u64,
    value: i64,
    bound: f64,
}

impl From<mtable::Breach> for Breach {
    fn from(mtable::Breach { n, value, bound, .. }: mtable::Breach) -> Self {
        Self { n: u64::of(n), value, bound }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_breaches(
    table: Option<&Table>,
    bound: Text,
    first: u64,
    last: u64,
    out: *mut Breach,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    let request = Request::new(table, first, last);
    let counted =
        || Question::count_breaches(&about_m(&bound)?, request.range()).run(&request.query()?);
    let breaches = || request.breaches(&bound, Which::All);
    // SAFETY: the header asks for room for `capacity` breaches.
    guard(|| unsafe { list((out, capacity, count), counted, breaches) })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_first_breach(
    table: Option<&Table>,
    bound: Text,
    first: u64,
    last: u64,
    out: Out<Breach>,
    found: Out<c_int>,
) -> c_int {
    let request = Request::new(table, first, last);
    guard(|| first_of((out, found), || request.breaches(&bound, Which::First)))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_last_breach(
    table: Option<&Table>,
    bound: Text,
    first: u64,
    last: u64,
    out: Out<Breach>,
    found: Out<c_int>,
) -> c_int {
    let request = Request::new(table, first, last);
    guard(|| first_of((out, found), || request.breaches(&bound, Which::Last)))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_far_breaches(
    request: Option<&Request>,
    bound: Text,
    wanted: c_int,
    visit: Visit,
    context: *mut c_void,
) -> c_int {
    show((request, visit, context), |request| {
        let breaches = request.breaches(&bound, which(wanted)?)?;
        Ok(breaches.map(|breach| breach.map(|breach| (breach.n, breach.value))))
    })
}
