//! The sums beside M: m and m̌, the shares in the logarithmic measure, and the integrals.

use std::ffi::{c_int, c_void};

use mtable::{Extreme, Question};

use crate::pointers::{Out, Text, answer, fill, required, room};
use crate::request::{Integer, Request, Wide, arguments, formula, measure, sum, which};
use crate::status::guard;

/// `mtable_interval`.
#[repr(C)]
struct Interval {
    n: Wide,
    low: f64,
    high: f64,
}

impl Interval {
    fn new(n: u128, [low, high]: [f64; 2]) -> Self {
        Self { n: Wide::of(n), low, high }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_values_of(
    request: Option<&Request>,
    of: c_int,
    n: *const Wide,
    count: usize,
    error: f64,
    out: *mut Interval,
) -> c_int {
    guard(|| {
        let request = required(request, "query")?;
        // SAFETY: the header asks for `count` arguments, and room for as many intervals.
        let (arguments, out) = unsafe { (arguments(n, count)?, room(out, count)?) };
        let found = Question::sums(sum(of)?, &arguments, error).run(&request.query()?)?;
        fill(out, arguments.iter().zip(found).map(|(&n, ends)| Interval::new(n, ends)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_minmax_of(
    request: Option<&Request>,
    of: c_int,
    by: c_int,
    least: Out<Interval>,
    greatest: Out<Interval>,
) -> c_int {
    guard(|| {
        let request = required(request, "query")?;
        let places = [required(least, "least")?, required(greatest, "greatest")?];
        let both =
            Question::minmax(measure(by)?, request.range()).of(sum(of)?).run(&request.query()?)?;
        for (place, Extreme { n, low, high, .. }) in places.into_iter().zip(both) {
            place.write(Interval::new(n, [low, high]));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_breaches_of(
    request: Option<&Request>,
    of: c_int,
    bound: Text,
    wanted: c_int,
    visit: Option<unsafe extern "C" fn(*const Interval, *mut c_void) -> c_int>,
    context: *mut c_void,
) -> c_int {
    guard(|| {
        let (request, visit) = (required(request, "query")?, required(visit, "visit")?);
        let question =
            Question::breaches(&formula(&bound)?.of(sum(of)?)?, which(wanted)?, request.range());
        for breach in question.run(&request.query()?)? {
            let breach =
                breach.map(|it| Interval::new(it.n, it.sum.unwrap_or([it.value as f64; 2])))?;
            // SAFETY: the program gave these two together, and the interval outlives the call.
            if unsafe { visit(&breach, context) } != 0 {
                break;
            }
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn mtable_log_stats(request: Option<&Request>, out: Out<[f64; 3]>) -> c_int {
    guard(|| {
        answer(out, || {
            let request = required(request, "query")?;
            let shares = Question::stats(request.range()).logarithmic().run(&request.query()?)?;
            Ok(shares.named().map(|(_, share)| share))
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mtable_log_histogram(
    request: Option<&Request>,
    out: *mut f64,
    bins: usize,
) -> c_int {
    guard(|| {
        // SAFETY: the header asks for room for `bins` shares.
        let (request, out) = (required(request, "query")?, unsafe { room(out, bins) }?);
        fill(out, Question::histogram(bins, request.range()).logarithmic().run(&request.query()?)?);
        Ok(())
    })
}

/// `mtable_sums`.
#[repr(C)]
struct Integrals {
    integral: Wide,
    integral_abs: Wide,
    mean_square: f64,
}

#[unsafe(no_mangle)]
extern "C" fn mtable_integrals(request: Option<&Request>, out: Out<Integrals>) -> c_int {
    guard(|| {
        answer(out, || {
            let request = required(request, "query")?;
            let found = Question::integrals(request.range()).run(&request.query()?)?;
            let [integral, integral_abs] =
                [found.integral, found.integral_abs].map(|it| Wide::of(it as u128));
            Ok(Integrals { integral, integral_abs, mean_square: found.mean_square })
        })
    })
}
