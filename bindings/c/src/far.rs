//! Estimates, batches of values, and questions about any range up to 10^26.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ops::RangeInclusive;

use mtable::{Query, Result, Table};

use crate::compute::engine;
use crate::figures::formula;
use crate::pointers::{self, Out, input, required, room, wide};
use crate::questions::{extrema, level, measure};
use crate::settings::options;
use crate::status::{guard, refused};

// Which items of a list are wanted, in mtable.h.
const ALL: c_int = 0;
const FIRST: c_int = 1;
const LAST: c_int = 2;

#[repr(C)]
#[derive(Clone, Copy)]
struct Wide {
    high: u64,
    low: u64,
}

impl From<u128> for Wide {
    fn from(n: u128) -> Self {
        Self { high: (n >> 64) as u64, low: n as u64 }
    }
}

impl From<Wide> for u128 {
    fn from(Wide { high, low }: Wide) -> Self {
        wide(high, low)
    }
}

#[repr(C)]
struct Point {
    n: Wide,
    value: i64,
}

impl From<(u128, i64)> for Point {
    fn from((n, value): (u128, i64)) -> Self {
        Self { n: n.into(), value }
    }
}

#[repr(C)]
struct Request<'a> {
    first: Wide,
    last: Wide,
    engine: c_int,
    threads: c_uint,
    table: Option<&'a Table>,
    known: *const Point,
    known_count: usize,
    checkpoint: *const c_char,
}

/// The query that a `request` describes, and its range.
///
/// # Safety
/// Its pointers are as the header asks.
unsafe fn asked<'a>(request: Option<&Request<'a>>) -> Result<(Query<'a>, RangeInclusive<u128>)> {
    let request = required(request, "query")?;
    // SAFETY: the caller has promised both.
    let (known, checkpoint) = unsafe {
        (input(request.known, request.known_count, "known")?, pointers::path(request.checkpoint))
    };
    let known: Vec<_> = known.iter().map(|point| (point.n.into(), point.value)).collect();
    let query = Query::new(&options(request.threads)).engine(engine(request.engine)?);
    let query = request.table.into_iter().fold(query, Query::table).known(&known)?;
    Ok((
        checkpoint.into_iter().fold(query, Query::checkpoint),
        request.first.into()..=request.last.into(),
    ))
}

type Visit = Option<unsafe extern "C" fn(*const Point, *mut c_void) -> c_int>;

/// Shows `visit` each of the `points` that `list` gives, until it has had enough.
fn show<I: Iterator<Item = Result<(u128, i64)>>>(
    (visit, context): (Visit, *mut c_void),
    list: impl FnOnce() -> Result<I>,
) -> Result<()> {
    let visit = required(visit, "visit")?;
    for point in list()? {
        // SAFETY: the program gave these two together, and the point outlives the call.
        if unsafe { visit(&Point::from(point?), context) } != 0 {
            break;
        }
    }
    Ok(())
}

/// # Safety
/// Unless it is null, `n` leads to `count` items.
unsafe fn arguments(n: *const Wide, count: usize) -> Result<Vec<u128>> {
    // SAFETY: the caller has promised that.
    Ok(unsafe { input(n, count, "n") }?.iter().map(|&n| n.into()).collect())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_estimate(
    n: *const Wide,
    count: usize,
    error: f64,
    threads: c_uint,
    out: *mut [f64; 2],
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for `count` arguments, and room for as many estimates.
        let (arguments, places) = unsafe { (arguments(n, count)?, room(out, count)?) };
        for (place, found) in
            places.iter_mut().zip(Query::new(&options(threads)).estimates(&arguments, error)?)
        {
            place.write([found.value, found.error]);
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_values(
    request: Option<&Request>,
    n: *const Wide,
    count: usize,
    out: *mut i64,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for `count` arguments, and room for as many values.
        let ((query, _), arguments, places) =
            unsafe { (asked(request)?, arguments(n, count)?, room(out, count)?) };
        let mut places = places.iter_mut();
        query.values(mtable::Function::Mertens, &arguments, |values| {
            values.iter().zip(&mut places).for_each(|(&value, place)| _ = place.write(value));
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_minmax(
    request: Option<&Request>,
    of: c_int,
    least: Out<Point>,
    greatest: Out<Point>,
) -> c_int {
    guard(|| {
        let places = [required(least, "least")?, required(greatest, "greatest")?];
        // SAFETY: the header asks for a sound query.
        let (query, range) = unsafe { asked(request) }?;
        for (place, point) in places.into_iter().zip(query.wide().minmax(measure(of)?, range)?) {
            place.write(point.into());
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_find(
    request: Option<&Request>,
    of: c_int,
    value: i64,
    which: c_int,
    visit: Visit,
    context: *mut c_void,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a sound query.
        let ((query, range), level) = (unsafe { asked(request) }?, level(of, value)?);
        let (wide, point) = (query.wide(), |n: Result<u128>| n.map(|n| (n, value)));
        match which {
            ALL => show((visit, context), || Ok(wide.find(level, range)?.map(point))),
            FIRST => show((visit, context), || {
                Ok(wide.find_first(level, range)?.into_iter().map(Ok).map(point))
            }),
            _ => Err(refused("`which` must be MTABLE_ALL or MTABLE_FIRST")),
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_extrema(
    request: Option<&Request>,
    kind: c_int,
    visit: Visit,
    context: *mut c_void,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a sound query.
        let (query, range) = unsafe { asked(request) }?;
        show((visit, context), || query.wide().extrema(extrema(kind)?, range))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_breaches(
    request: Option<&Request>,
    bound: *const c_char,
    which: c_int,
    visit: Visit,
    context: *mut c_void,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a sound query and a C string.
        let ((query, range), bound) = unsafe { (asked(request)?, formula(bound)?) };
        let (wide, point) =
            (query.wide(), |breach: mtable::BreachAt<u128>| (breach.n, breach.value));
        let one = |breach: Option<_>| breach.into_iter().map(point).map(Ok);
        match which {
            ALL => {
                show((visit, context), || Ok(wide.breaches(&bound, range)?.map(|it| it.map(point))))
            }
            FIRST => show((visit, context), || wide.first_breach(&bound, range).map(one)),
            LAST => show((visit, context), || wide.last_breach(&bound, range).map(one)),
            _ => Err(refused("`which` must be MTABLE_ALL, MTABLE_FIRST or MTABLE_LAST")),
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_stats(request: Option<&Request>, out: Out<[Wide; 6]>) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a sound query.
        let ((query, range), out) = (unsafe { asked(request) }?, required(out, "out")?);
        out.write(query.wide().stats(range)?.named().map(|(_, figure)| figure.into()));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_far_histogram(
    request: Option<&Request>,
    out: *mut Wide,
    bins: usize,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a sound query, and room for `bins` counts.
        let ((query, range), places) = unsafe { (asked(request)?, room(out, bins)?) };
        for (place, count) in places.iter_mut().zip(query.wide().histogram(bins, range)?) {
            place.write(count.into());
        }
        Ok(())
    })
}
