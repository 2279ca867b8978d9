//! Rounding the finished sum to M(x), and the checks that it must pass first.

use mtable_format::sum::Partial;

use crate::base::advice::Remedy;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::computed::Value;
use crate::plain::parity;
use crate::smooth::{FRACTION_BITS, tolerance};

/// M(x) from the `total` of all the units. Its `weight` is Q(x), the count of squarefree integers
/// up to x.
pub(crate) fn accept(x: u128, total: Partial) -> Result<Value> {
    let found = nearest_integer(x, total.value, Some(total.weight as u128));
    found.map(|(mertens, distance)| Value { mertens, distance: Some(distance) }).map_err(|doubt| {
        let advice = "run again with another {} and new names for those files, on other hardware if you can, or use {}";
        let message = format_args!(
            "the analytic sum for M({x}) {doubt}, so it gives no value. Any checkpoint or shard is kept"
        );
        Error::new(ErrorKind::Damaged, message)
            .advising(advice, [Remedy::HeightFactor, Remedy::Classical])
    })
}

/// The integer nearest to a `sum` for M(x), and its distance, or else what is doubtful about the sum. It must be
/// within the tolerance. If Q(x) is given as `count`, the integer must be at most that in size, and of its parity.
pub(crate) fn nearest_integer(
    x: u128,
    sum: i128,
    count: Option<u128>,
) -> std::result::Result<(i64, f64), String> {
    let nearest = sum.wrapping_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS;
    let rest = sum.wrapping_sub(nearest << FRACTION_BITS);
    let (distance, tolerance) = (libm::scalbn(rest.abs() as f64, -FRACTION_BITS), tolerance(x));
    match i64::try_from(nearest).ok().filter(|_| nearest.unsigned_abs() <= count.unwrap_or(x)) {
        _ if distance > tolerance => {
            Err(format!("is {distance:.1e} from an integer, where {tolerance} is allowed"))
        }
        Some(mertens) if count.is_none_or(|count| parity::agrees(count, mertens)) => {
            Ok((mertens, distance))
        }
        Some(_) => Err("has not the parity of the count of squarefree integers".into()),
        None => Err("is larger than the count of squarefree integers".into()),
    }
}
