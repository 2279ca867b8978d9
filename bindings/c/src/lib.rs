//! The C interface of mtable. `include/mtable.h` documents each call.
//!
//! A pointer to one object arrives as an `Option` of a reference or a box, which has the same ABI.

mod pointers;
mod status;

use std::ffi::{CStr, OsStr, c_char, c_int, c_uint};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;

use mtable::{Error, ErrorKind, Extrema, Options, Result, Source, Stream, Table};

use pointers::{Out, cleared, input, required, room};
use status::{guard, refused};

#[repr(C)]
struct Extremum {
    n: u64,
    value: i64,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_open(path: *const c_char, out: Out<Option<Box<Table>>>) -> c_int {
    guard(|| {
        let out = required(out, "out")?.write(None);
        required((!path.is_null()).then_some(()), "path")?;
        // SAFETY: `path` is not null, so it is a C string.
        let path = unsafe { CStr::from_ptr(path) };
        *out = Some(Box::new(Table::open(OsStr::from_bytes(path.to_bytes()))?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_close(table: Option<Box<Table>>) {
    guard(|| {
        drop(table);
        Ok(())
    });
}

#[unsafe(no_mangle)]
extern "C" fn mtable_last_error() -> *const c_char {
    status::last_message()
}

#[unsafe(no_mangle)]
extern "C" fn mtable_bounds(table: Option<&Table>, first: Out<u64>, last: Out<u64>) -> c_int {
    guard(|| {
        let range = required(table, "table")?.range();
        required(first, "first")?.write(*range.start());
        required(last, "last")?.write(*range.end());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_get(table: Option<&Table>, n: u64, out: Out<i64>) -> c_int {
    guard(|| {
        required(out, "out")?.write(required(table, "table")?.get(n)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_get_many(
    table: Option<&Table>,
    n: *const u64,
    count: usize,
    out: *mut i64,
) -> c_int {
    guard(|| {
        let table = required(table, "table")?;
        // SAFETY: the header asks for `count` arguments.
        let arguments = unsafe { input(n, count, "n") }?;
        if n.addr().abs_diff(out.addr()) < size_of_val(arguments) {
            return Err(refused("`n` and `out` overlap"));
        }
        // SAFETY: the header asks for room for `count` values, and it is apart from `arguments`.
        table.get_many(arguments, cleared(unsafe { room(out, count) }?))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_range(
    table: Option<&Table>,
    first: u64,
    last: u64,
    out: *mut i64,
    capacity: usize,
) -> c_int {
    guard(|| {
        let table = required(table, "table")?;
        let len = range_len(table, first, last, capacity)?;
        // SAFETY: the header asks for room for `capacity` values, and `len` is no more.
        let mut rest = cleared(unsafe { room(out, len) }?);
        let mut stream = Stream::mertens(first..=last, &Options::new())?.table(table);
        while let count @ 1.. = stream.read(rest)? {
            rest = &mut rest[count..];
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_mobius(
    table: Option<&Table>,
    first: u64,
    last: u64,
    out: *mut i8,
    capacity: usize,
) -> c_int {
    guard(|| {
        let table = required(table, "table")?;
        let len = range_len(table, first, last, capacity)?;
        // SAFETY: the header asks for room for `capacity` values, and `len` is no more.
        Source::mobius(table, first, cleared(unsafe { room(out, len) }?))
    })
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
        let kind = match kind {
            0 => Extrema::Records,
            1 => Extrema::Peaks,
            2 => Extrema::Ratio,
            _ => return Err(refused(format_args!("{kind} is not a kind of extremum"))),
        };
        let mut extrema = table
            .extrema(kind, first..=last)?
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
extern "C" fn mtable_compute(high: u64, low: u64, threads: c_uint, out: Out<i64>) -> c_int {
    guard(|| {
        let (x, out) = (u128::from(high) << 64 | u128::from(low), required(out, "out")?);
        out.write(mtable::mertens(x, &Options::new().threads(threads as usize))?);
        Ok(())
    })
}

/// The length of `first..=last`, if the table holds all of it and it fits in `capacity`.
fn range_len(table: &Table, first: u64, last: u64, capacity: usize) -> Result<usize> {
    if first > last {
        let message = format_args!("the range {first}..{last} ends before it starts");
        return Err(Error::new(ErrorKind::OutOfRange, message));
    }
    // Every table contains 0, so the n after it counts too. The failed lookup words the error.
    if let Some(n) = [first, first.max(1).min(last), last].into_iter().find(|&n| !table.contains(n))
    {
        table.get(n)?;
    }
    fit(u128::from(last - first) + 1, capacity)
}

/// Writes `items` to `out`, and to `count` how many there are, even if they do not fit.
fn list<T>(
    items: impl Iterator<Item = Result<T>>,
    out: &mut [MaybeUninit<T>],
    count: &mut MaybeUninit<usize>,
) -> Result<()> {
    let count = count.write(0);
    for item in items {
        let item = item?;
        if let Some(place) = out.get_mut(*count) {
            place.write(item);
        }
        *count += 1;
    }
    fit(*count as u128, out.len()).map(drop)
}

fn fit(len: u128, capacity: usize) -> Result<usize> {
    let fitting = usize::try_from(len).ok().filter(|&len| len <= capacity);
    fitting.ok_or_else(|| refused(format_args!("there are {len} results but room for {capacity}")))
}
