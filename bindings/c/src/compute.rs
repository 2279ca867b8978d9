//! Values that need no table.

use std::ffi::{c_char, c_int, c_uint};
use std::ops::RangeInclusive;

use mtable::{
    Check, Compute, Conclusion, Engine, Error, ErrorKind, Function, Query, Result, Table,
};

use crate::pointers::{self, Out, cleared, required, room, wide};
use crate::settings::options;
use crate::status::{guard, refused};

/// The values of μ that are narrowed to bytes at a time.
const BATCH: usize = 1 << 12;

#[repr(C)]
struct Request<'a> {
    high: u64,
    low: u64,
    engine: c_int,
    threads: c_uint,
    height_factor: f64,
    max_memory: u64,
    table: Option<&'a Table>,
    checkpoint: *const c_char,
}

impl<'a> Request<'a> {
    fn compute(&self) -> Result<Compute<'a>> {
        let request = Compute::new(wide(self.high, self.low)).engine(engine(self.engine)?);
        // A comparison of doubles could raise a flag in the caller's state.
        let height = (self.height_factor.to_bits() != 0).then_some(self.height_factor);
        let request = height.into_iter().fold(request, Compute::height_factor);
        let memory = (self.max_memory != 0).then_some(self.max_memory);
        let request = memory.into_iter().fold(request, Compute::max_memory);
        // SAFETY: the header asks for a C string.
        let checkpoint = unsafe { pointers::path(self.checkpoint) };
        let request = checkpoint.into_iter().fold(request, Compute::checkpoint);
        Ok(self.table.into_iter().fold(request, |request, table| request.source(table)))
    }
}

pub fn engine(number: c_int) -> Result<Engine> {
    match number {
        0 => Ok(Engine::Classical),
        1 => Ok(Engine::HelfgottThompson),
        2 => Ok(Engine::Analytic),
        other => Err(refused(format_args!("{other} is not an engine"))),
    }
}

/// The `count` integers from `first`, if there are any. The library refuses an end that saturates.
fn span(first: u128, count: u64) -> Option<RangeInclusive<u128>> {
    Some(first..=first.saturating_add(count.checked_sub(1)?.into()))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_compute(high: u64, low: u64, threads: c_uint, out: Out<i64>) -> c_int {
    guard(|| {
        required(out, "out")?.write(mtable::mertens(wide(high, low), &options(threads))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_compute_with(request: Option<&Request>, out: Out<i64>) -> c_int {
    guard(|| {
        let (request, out) = (required(request, "request")?, required(out, "out")?);
        out.write(request.compute()?.run(&options(request.threads))?.value());
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_plan(
    request: Option<&Request>,
    seconds: Out<f64>,
    memory: Out<u64>,
) -> c_int {
    guard(|| {
        let request = required(request, "request")?;
        let plan = request.compute()?.plan(&options(request.threads))?;
        required(seconds, "seconds")?.write(plan.seconds);
        required(memory, "memory")?.write(plan.memory);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_compute_range(
    high: u64,
    low: u64,
    count: usize,
    threads: c_uint,
    out: *mut i64,
) -> c_int {
    guard(|| {
        let Some(range) = span(wide(high, low), count as u64) else { return Ok(()) };
        // SAFETY: the header asks for room for `count` values.
        let mut rest = cleared(unsafe { room(out, count) }?);
        let mut stream = Query::new(&options(threads)).stream(Function::Mertens, range, 1)?;
        while let count @ 1.. = stream.read(rest)? {
            rest = &mut rest[count..];
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_compute_mobius(
    high: u64,
    low: u64,
    count: usize,
    threads: c_uint,
    out: *mut i8,
) -> c_int {
    guard(|| {
        let Some(range) = span(wide(high, low), count as u64) else { return Ok(()) };
        if *range.start() == 0 {
            return Err(Error::new(ErrorKind::OutOfRange, "mu(0) is not defined; start at 1"));
        }
        // SAFETY: the header asks for room for `count` values.
        let mut places = unsafe { room(out, count) }?.iter_mut();
        let mut stream = Query::new(&options(threads)).stream(Function::Mobius, range, 1)?;
        let mut values = vec![0; BATCH];
        while let count @ 1.. = stream.read(&mut values)? {
            for (&value, place) in values[..count].iter().zip(&mut places) {
                place.write(value as i8);
            }
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_sum_mobius(
    high: u64,
    low: u64,
    count: u64,
    threads: c_uint,
    out: Out<i64>,
) -> c_int {
    guard(|| {
        let (out, query) = (required(out, "out")?, Query::new(&options(threads)));
        out.write(span(wide(high, low), count).map_or(Ok(0), |range| query.mobius_sum(range))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_check(
    high: u64,
    low: u64,
    value: i64,
    threads: c_uint,
    verdict: Out<c_int>,
) -> c_int {
    guard(|| {
        let (x, options, verdict) =
            (wide(high, low), options(threads), required(verdict, "verdict")?);
        let run = |check: Check| check.run_if_affordable(x, value, &options);
        let outcomes = Check::defaults(x)?.into_iter().map(run).collect::<Result<Vec<_>>>()?;
        verdict.write(match Conclusion::of(&outcomes) {
            Conclusion::Untested => 0,
            Conclusion::Wrong => 1,
            Conclusion::Plausible => 2,
            Conclusion::Exact => 3,
        });
        Ok(())
    })
}
