//! Where in a range M is zero, extreme, or at a given level.

use std::ffi::c_int;

use mtable::{Extrema, Level, Measure, Query, Result, Table};

use crate::pointers::{Out, list, required, room};
use crate::settings::options;
use crate::status::{guard, refused};

// What a question is about, in mtable.h.
const OF_VALUE: c_int = 0;
const OF_ABSOLUTE: c_int = 1;
const OF_RATIO: c_int = 2;

#[repr(C)]
struct Extremum {
    n: u64,
    value: i64,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_zeros(
    table: Option<&Table>,
    first: u64,
    last: u64,
    out: *mut u64,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        let (table, count) = (required(table, "table")?, required(count, "count")?);
        if out.is_null() && capacity == 0 {
            count.write(table.count_zeros(first..=last)? as usize);
            return Ok(());
        }
        // SAFETY: the header asks for room for `capacity` zeros.
        list(table.zeros(first..=last)?, unsafe { room(out, capacity) }?, count)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_extrema(
    table: Option<&Table>,
    kind: c_int,
    first: u64,
    last: u64,
    out: *mut Extremum,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        let (table, count) = (required(table, "table")?, required(count, "count")?);
        let mut extrema = table
            .extrema(extrema(kind)?, first..=last)?
            .map(|extremum| extremum.map(|(n, value)| Extremum { n, value }));
        if out.is_null() && capacity == 0 {
            count.write(extrema.try_fold(0, |seen, extremum| extremum.map(|_| seen + 1))?);
            return Ok(());
        }
        // SAFETY: the header asks for room for `capacity` extrema.
        list(extrema, unsafe { room(out, capacity) }?, count)
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_minmax(
    table: Option<&Table>,
    of: c_int,
    first: u64,
    last: u64,
    least: Out<Extremum>,
    greatest: Out<Extremum>,
) -> c_int {
    guard(|| {
        let places = [required(least, "least")?, required(greatest, "greatest")?];
        let extremes = query(table).minmax(measure(of)?, first..=last)?;
        for (place, (n, value)) in places.into_iter().zip(extremes) {
            place.write(Extremum { n, value });
        }
        Ok(())
    })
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
    guard(|| {
        let (query, level, count) = (query(table), level(of, value)?, required(count, "count")?);
        if out.is_null() && capacity == 0 {
            count.write(query.count(level, first..=last)? as usize);
            return Ok(());
        }
        // SAFETY: the header asks for room for `capacity` arguments.
        list(query.find(level, first..=last)?, unsafe { room(out, capacity) }?, count)
    })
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
    guard(|| {
        let (out, found) = (required(out, "out")?, required(found, "found")?);
        let n = query(table).find(level(of, value)?, first..=last)?.next().transpose()?;
        out.write(n.unwrap_or(0));
        found.write(n.is_some().into());
        Ok(())
    })
}

pub fn query(table: Option<&Table>) -> Query<'_> {
    table.into_iter().fold(Query::new(&options(0)), Query::table)
}

pub fn extrema(kind: c_int) -> Result<Extrema> {
    match kind {
        0 => Ok(Extrema::Records),
        1 => Ok(Extrema::Peaks),
        2 => Ok(Extrema::Ratio),
        4 => Ok(Extrema::RatioRecords),
        5 => Ok(Extrema::RatioSummits),
        _ => Err(refused(format_args!("{kind} is not a kind of extremum"))),
    }
}

pub fn measure(of: c_int) -> Result<Measure> {
    match of {
        OF_VALUE => Ok(Measure::Value),
        OF_RATIO => Ok(Measure::Ratio),
        _ => Err(refused("`of` must be MTABLE_OF_VALUE or MTABLE_OF_RATIO")),
    }
}

pub fn level(of: c_int, value: i64) -> Result<Level> {
    match (of, value.try_into()) {
        (OF_VALUE, _) => Ok(Level::Signed(value)),
        (OF_ABSOLUTE, Ok(size)) => Ok(Level::Absolute(size)),
        (OF_ABSOLUTE, Err(_)) => Err(refused("an absolute value cannot be negative")),
        _ => Err(refused("`of` must be MTABLE_OF_VALUE or MTABLE_OF_ABSOLUTE")),
    }
}
