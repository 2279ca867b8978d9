//! Values that a table holds.

use std::ffi::c_int;

use mtable::{Error, ErrorKind, Result, Source, Stream, Table};

use crate::pointers::{Out, cleared, fit, input, required, room};
use crate::settings::options;
use crate::status::{guard, refused};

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
        let mut stream = Stream::mertens(first..=last, &options(0))?.table(table);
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
