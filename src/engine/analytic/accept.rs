//! From the finished sum to M(x), if the sum is beyond doubt.

use mtable_format::sum::Partial;

use crate::base::advice::Remedy;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::computed::Value;
use crate::plain::parity;
use crate::smooth::{FRACTION_BITS, tolerance};

/// The integer nearest to the sum of all units, whose weight is the count Q(x) of squarefree integers.
/// The sum must be within the tolerance of it, and it must be at most Q(x) in size and of that parity.
pub(crate) fn accept(x: u128, total: Partial) -> Result<Value> {
    let nearest = total.value.wrapping_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS;
    let rest = total.value.wrapping_sub(nearest << FRACTION_BITS);
    let (distance, tolerance) = (libm::scalbn(rest.abs() as f64, -FRACTION_BITS), tolerance(x));
    let count = total.weight as u128;
    let possible = i64::try_from(nearest).ok().filter(|_| nearest.unsigned_abs() <= count);
    let doubt = match possible {
        _ if distance > tolerance => {
            format!("is {distance:.1e} from an integer, where {tolerance} is allowed")
        }
        Some(mertens) if parity::agrees(count, mertens) => {
            return Ok(Value { mertens, distance: Some(distance) });
        }
        Some(_) => "has not the parity of the count of squarefree integers".into(),
        None => "is larger than the count of squarefree integers".into(),
    };
    let advice = "run again with another {} and new names for those files, on other hardware if you can, or use {}";
    let message = format_args!(
        "the analytic sum for M({x}) {doubt}, so it gives no value. Any checkpoint or shard is kept"
    );
    Err(Error::new(ErrorKind::Damaged, message)
        .advising(advice, [Remedy::HeightFactor, Remedy::Classical]))
}
