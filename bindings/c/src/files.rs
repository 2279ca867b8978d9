//! Making, mending, opening and describing a table.

use std::ffi::{c_char, c_int, c_uint};

use mtable::{Build, Listing, RangeEngine, Table};

use crate::pointers::{self, Out, required};
use crate::settings::options;
use crate::status::guard;

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_build(
    path: *const c_char,
    first: u64,
    last: u64,
    threads: c_uint,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a C string.
        let path = required(unsafe { pointers::path(path) }, "path")?;
        Build::new(path, last).from(first).run(&options(threads)).map(drop)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_build_analytic(
    path: *const c_char,
    first: u64,
    last: u64,
    with_events: c_int,
    threads: c_uint,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a C string.
        let path = required(unsafe { pointers::path(path) }, "path")?;
        let build = Build::new(path, last).from(first).engine(RangeEngine::Analytic);
        if with_events == 0 { build.without_events() } else { build }.run(&options(threads))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_repair(
    path: *const c_char,
    threads: c_uint,
    mended: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for a C string.
        let path = required(unsafe { pointers::path(path) }, "path")?;
        required(mended, "mended")?.write(mtable::repair(path, &options(threads))?.len());
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_open(path: *const c_char, out: Out<Option<Box<Table>>>) -> c_int {
    guard(|| {
        let out = required(out, "out")?.write(None);
        // SAFETY: the header asks for a C string.
        let path = required(unsafe { pointers::path(path) }, "path")?;
        *out = Some(Box::new(Table::open_with(path, &options(0))?));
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
extern "C" fn mtable_bounds(table: Option<&Table>, first: Out<u64>, last: Out<u64>) -> c_int {
    guard(|| {
        let range = required(table, "table")?.range();
        required(first, "first")?.write(*range.start());
        required(last, "last")?.write(*range.end());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_complete(table: Option<&Table>, out: Out<c_int>) -> c_int {
    guard(|| {
        required(out, "out")?.write(required(table, "table")?.is_complete().into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_format_version(table: Option<&Table>, out: Out<c_uint>) -> c_int {
    guard(|| {
        required(out, "out")?.write(required(table, "table")?.info().format_version);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_events(table: Option<&Table>, listing: Out<c_int>, risk: Out<f64>) -> c_int {
    guard(|| {
        let info = required(table, "table")?.info();
        required(listing, "listing")?.write(match info.events {
            Listing::Proved => 0,
            Listing::None => 2,
            _ => 1,
        });
        required(risk, "risk")?.write(info.risk);
        Ok(())
    })
}
