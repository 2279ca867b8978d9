//! What a table holds.

use std::ffi::c_int;

use mtable::{Error, ErrorKind, Result, Source, Stream, Table};

use crate::pointers::{Out, Room, answer, cleared, fit, input, list, required, room};
use crate::settings::options;
use crate::status::{guard, refused};

#[unsafe(no_mangle)]
extern "C" fn mtable_get(table: Option<&Table>, n: u64, out: Out<i64>) -> c_int {
    guard(|| answer(out, || required(table, "table")?.get(n)))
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
        let (table, len) = (held(table, first, last)?, range_len(first, last, capacity)?);
        // SAFETY: the header asks for room for `capacity` values, and `len` is no more.
        let out = unsafe { room(out, len) }?;
        read_all(Stream::mertens(first..=last, &options(0))?.table(table), out)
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
        let (table, len) = (held(table, first, last)?, range_len(first, last, capacity)?);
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
    let counted = || required(table, "table")?.count_zeros(first..=last);
    let zeros = || required(table, "table")?.zeros(first..=last);
    // SAFETY: the header asks for room for `capacity` zeros.
    guard(|| unsafe { list((out, capacity, count), counted, zeros) })
}

/// The table, if it holds every n of `first..=last`.
pub fn held(table: Option<&Table>, first: u64, last: u64) -> Result<&Table> {
    let table = required(table, "table")?;
    // Every table contains 0, so the n after it counts too. The failed lookup words the error.
    let ends = [first, first.max(1).min(last), last];
    match ends.into_iter().find(|&n| first <= last && !table.contains(n)) {
        Some(n) => table.get(n).map(|_| table),
        None => Ok(table),
    }
}

/// The length of `first..=last`, if that fits in `capacity`.
fn range_len(first: u64, last: u64, capacity: usize) -> Result<usize> {
    if first > last {
        let message = format_args!("the range {first}..{last} ends before it starts");
        return Err(Error::new(ErrorKind::OutOfRange, message));
    }
    fit(u128::from(last - first) + 1, capacity)
}

pub fn read_all(mut stream: Stream, out: Room<i64>) -> Result<()> {
    let mut rest = cleared(out);
    while let count @ 1.. = stream.read(rest)? {
        rest = &mut rest[count..];
    }
    Ok(())
}
