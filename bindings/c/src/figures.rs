//! The figures that papers print: statistics, bounds, quotients and counts of squarefree integers.

use std::ffi::{c_char, c_int, c_uint};

use mtable::{Formula, Query, Quotients, Result, Table};

use crate::pointers::{self, Out, fit, list, required, room, wide};
use crate::questions::query;
use crate::settings::options;
use crate::status::guard;

/// The fields of `mtable_figures`, in the order of [`mtable::Stats::named`].
type Stats = [u64; 6];

#[repr(C)]
struct Breach {
    n: u64,
    value: i64,
    bound: f64,
}

impl From<mtable::Breach> for Breach {
    fn from(mtable::Breach { n, value, bound, .. }: mtable::Breach) -> Self {
        Self { n, value, bound }
    }
}

#[repr(C)]
struct Row {
    n: u64,
    value: i64,
}

#[unsafe(no_mangle)]
extern "C" fn mtable_stats(table: Option<&Table>, first: u64, last: u64, out: Out<Stats>) -> c_int {
    guard(|| {
        let out = required(out, "out")?;
        out.write(query(table).stats(first..=last)?.named().map(|(_, figure)| figure));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_histogram(
    table: Option<&Table>,
    first: u64,
    last: u64,
    out: *mut u64,
    bins: usize,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for room for `bins` counts.
        let places = unsafe { room(out, bins) }?;
        for (place, count) in places.iter_mut().zip(query(table).histogram(bins, first..=last)?) {
            place.write(count);
        }
        Ok(())
    })
}

/// # Safety
/// Unless it is null, `bound` is a C string.
pub unsafe fn formula(bound: *const c_char) -> Result<Formula> {
    // SAFETY: the caller has promised that.
    required(unsafe { pointers::path(bound) }, "bound")?.to_string_lossy().parse()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_breaches(
    table: Option<&Table>,
    bound: *const c_char,
    first: u64,
    last: u64,
    out: *mut Breach,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a C string.
        let (bound, count) = (unsafe { formula(bound) }?, required(count, "count")?);
        if out.is_null() && capacity == 0 {
            count.write(query(table).count_breaches(&bound, first..=last)? as usize);
            return Ok(());
        }
        let breaches = query(table).breaches(&bound, first..=last)?;
        // SAFETY: the header asks for room for `capacity` breaches.
        list(
            breaches.map(|breach| breach.map(Breach::from)),
            unsafe { room(out, capacity) }?,
            count,
        )
    })
}

/// Writes the one breach that `find` gives, if there is one, and to `found` whether there is.
fn one_breach(
    out: Out<Breach>,
    found: Out<c_int>,
    find: impl FnOnce() -> Result<Option<mtable::Breach>>,
) -> Result<()> {
    let (out, found, breach) = (required(out, "out")?, required(found, "found")?, find()?);
    out.write(breach.map_or(Breach { n: 0, value: 0, bound: 0.0 }, Breach::from));
    found.write(breach.is_some().into());
    Ok(())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_first_breach(
    table: Option<&Table>,
    bound: *const c_char,
    first: u64,
    last: u64,
    out: Out<Breach>,
    found: Out<c_int>,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a C string.
        let bound = unsafe { formula(bound) }?;
        one_breach(out, found, || query(table).breaches(&bound, first..=last)?.next().transpose())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_last_breach(
    table: Option<&Table>,
    bound: *const c_char,
    first: u64,
    last: u64,
    out: Out<Breach>,
    found: Out<c_int>,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a C string.
        let bound = unsafe { formula(bound) }?;
        one_breach(out, found, || query(table).last_breach(&bound, first..=last))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_quotients(
    x: u64,
    threads: c_uint,
    out: *mut Row,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        let len = *required(count, "count")?.write(Quotients::len_of(x) as usize);
        if out.is_null() && capacity == 0 {
            return Ok(());
        }
        // SAFETY: the header asks for room for `capacity` rows, and this is no more.
        let places = unsafe { room(out, fit(len as u128, capacity)?) }?;
        let quotients = Query::new(&options(threads)).quotients(x.into())?;
        for (place, (n, value)) in places.iter_mut().zip(quotients.iter()) {
            place.write(Row { n, value });
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_squarefree(
    high: u64,
    low: u64,
    threads: c_uint,
    out_high: Out<u64>,
    out_low: Out<u64>,
) -> c_int {
    guard(|| {
        let (out_high, out_low) = (required(out_high, "out_high")?, required(out_low, "out_low")?);
        Query::new(&options(threads)).squarefree_counts(&[wide(high, low)], |counts| {
            out_high.write((counts[0] >> 64) as u64);
            out_low.write(counts[0] as u64);
            Ok(())
        })
    })
}
