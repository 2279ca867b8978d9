//! Values that need no table.

use std::ffi::{c_int, c_uint};
use std::ops::RangeInclusive;

use mtable::{
    Check, Compute, Conclusion, Error, ErrorKind, Function, Options, Query, Question, Quotients,
    Result, Table,
};

use crate::lookups::read_all;
use crate::pointers::{Out, Text, answer, fill, fit, required, room};
use crate::request::{Integer, Point, Request, Wide, arguments, device, engine, sum};
use crate::settings::options;
use crate::status::guard;

/// The values of μ that are narrowed to bytes at a time.
const BATCH: usize = 1 << 12;

/// `mtable_request`.
#[repr(C)]
struct Computation<'a> {
    x: Wide,
    engine: c_int,
    threads: c_uint,
    height_factor: f64,
    max_memory: u64,
    table: Option<&'a Table>,
    checkpoint: Text,
}

impl<'a> Computation<'a> {
    fn compute(&self) -> Result<Compute<'a>> {
        let request = Compute::new(self.x.get()).engine(engine(self.engine)?);
        // A comparison of doubles could raise a flag in the caller's state.
        let height = (self.height_factor.to_bits() != 0).then_some(self.height_factor);
        let request = height.into_iter().fold(request, Compute::height_factor);
        let request = self.checkpoint.get().into_iter().fold(request, Compute::checkpoint);
        Ok(self.table.into_iter().fold(request, |request, table| request.source(table)))
    }

    fn options(&self) -> Options {
        let memory = (self.max_memory != 0).then_some(self.max_memory);
        memory.into_iter().fold(options(self.threads), Options::max_memory)
    }
}

fn query(threads: c_uint) -> Query<'static> {
    Query::new(&options(threads))
}

/// The `count` integers from `first`, if there are any. The library refuses an end that saturates.
fn span(first: Wide, count: u64) -> Option<RangeInclusive<u128>> {
    Some(first.get()..=first.get().saturating_add(count.checked_sub(1)?.into()))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_compute(high: u64, low: u64, threads: c_uint, out: Out<i64>) -> c_int {
    guard(|| answer(out, || mtable::mertens(Wide { high, low }.get(), &options(threads))))
}

#[unsafe(no_mangle)]
extern "C" fn mtable_compute_with(request: Option<&Computation>, out: Out<i64>) -> c_int {
    mtable_compute_on(0, request, out)
}

#[unsafe(no_mangle)]
extern "C" fn mtable_compute_on(on: c_int, request: Option<&Computation>, out: Out<i64>) -> c_int {
    guard(|| {
        let request = required(request, "request")?;
        answer(out, || Ok(request.compute()?.device(device(on)?).run(&request.options())?.value()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_plan(
    request: Option<&Computation>,
    seconds: Out<f64>,
    memory: Out<u64>,
) -> c_int {
    mtable_plan_on(0, request, seconds, memory)
}

#[unsafe(no_mangle)]
extern "C" fn mtable_plan_on(
    on: c_int,
    request: Option<&Computation>,
    seconds: Out<f64>,
    memory: Out<u64>,
) -> c_int {
    guard(|| {
        let request = required(request, "request")?;
        let plan = request.compute()?.device(device(on)?).plan(&request.options())?;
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
        let Some(range) = span(Wide { high, low }, count as u64) else { return Ok(()) };
        // SAFETY: the header asks for room for `count` values.
        let out = unsafe { room(out, count) }?;
        read_all(Question::stream(Function::Mertens, range, 1).run(&query(threads))?, out)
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
        let Some(range) = span(Wide { high, low }, count as u64) else { return Ok(()) };
        if *range.start() == 0 {
            return Err(Error::new(ErrorKind::OutOfRange, "mu(0) is not defined; start at 1"));
        }
        // SAFETY: the header asks for room for `count` values.
        let mut rest = unsafe { room(out, count) }?;
        let mut stream = Question::stream(Function::Mobius, range, 1).run(&query(threads))?;
        let mut values = vec![0; BATCH];
        while let count @ 1.. = stream.read(&mut values)? {
            rest = fill(rest, values[..count].iter().map(|&mu| mu as i8));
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
    let sum = |range| Question::mobius_sum(range).run(&query(threads));
    guard(|| answer(out, || span(Wide { high, low }, count).map_or(Ok(0), sum)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_values(
    request: Option<&Request>,
    n: *const Wide,
    count: usize,
    out: *mut i64,
) -> c_int {
    guard(|| {
        let request = required(request, "query")?;
        // SAFETY: the header asks for `count` arguments, and room for as many values.
        let (arguments, mut rest) = unsafe { (arguments(n, count)?, room(out, count)?) };
        for values in Question::values(Function::Mertens, &arguments).run(&request.query()?)? {
            rest = fill(rest, values?);
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_estimate(
    n: *const Wide,
    count: usize,
    error: f64,
    threads: c_uint,
    out: *mut [f64; 2],
) -> c_int {
    // SAFETY: the header asks the same for both.
    unsafe { mtable_estimate_of(0, n, count, error, threads, out) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_estimate_of(
    of: c_int,
    n: *const Wide,
    count: usize,
    error: f64,
    threads: c_uint,
    out: *mut [f64; 2],
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for `count` arguments, and room for as many estimates.
        let (arguments, out) = unsafe { (arguments(n, count)?, room(out, count)?) };
        let estimates = Question::estimates(&arguments, error).of(sum(of)?).run(&query(threads))?;
        fill(out, estimates.iter().map(|estimate| [estimate.value, estimate.error]));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_quotients(
    x: u64,
    threads: c_uint,
    out: *mut Point<u64>,
    capacity: usize,
    count: Out<usize>,
) -> c_int {
    guard(|| {
        let len = *required(count, "count")?.write(Quotients::len_of(x) as usize);
        if !out.is_null() || capacity > 0 {
            // SAFETY: the header asks for room for `capacity` rows, and this is no more.
            let out = unsafe { room(out, fit(len as u128, capacity)?) }?;
            fill(out, Question::quotients(x.into()).run(&query(threads))?.iter().map(Point::from));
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
        let x = Wide { high, low }.get();
        for counts in Question::squarefree_counts(&[x]).run(&query(threads))? {
            let count = Wide::of(counts?[0]);
            out_high.write(count.high);
            out_low.write(count.low);
        }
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
        let (x, verdict) = (Wide { high, low }.get(), required(verdict, "verdict")?);
        let run = |check: Check| check.run_if_affordable(x, value, &options(threads));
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
