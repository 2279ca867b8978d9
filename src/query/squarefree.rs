//! The count of squarefree integers, at any arguments.

use super::context::Context;
use crate::base::entry::enter;
use crate::base::error::Error;
use crate::base::limits::BASE_MEMORY;
use crate::cost::price::Price;
use crate::plain::parity;

/// The bytes that a thread takes, at any argument.
const THREAD_BYTES: u64 = 7 << 20;

/// Arguments that take fewer core-seconds than this share their threads, up to so many at a time.
const BRIEF: f64 = 1e-4;
const SHARING: usize = 1024;

pub(super) fn counts<E: From<Error>>(
    context: &Context,
    arguments: &[u128],
    sink: &mut dyn FnMut(&[u128]) -> Result<(), E>,
) -> Result<(), E> {
    let seconds =
        enter(|| Ok(arguments.iter().map(|&x| (x, parity::core_seconds(x))).collect::<Vec<_>>()))?;
    let price = enter(|| {
        let total = seconds.iter().fold(f64::MIN_POSITIVE, |sum, &(_, seconds)| sum + seconds);
        let price = Price::fitted(total, context.limits()?, |threads| {
            BASE_MEMORY + threads as u64 * THREAD_BYTES
        });
        context.announce(price).map(|()| price)
    })?;
    let mut done = 0.0;
    for group in seconds
        .chunk_by(|one, next| one.1.max(next.1) < BRIEF)
        .flat_map(|brief| brief.chunks(SHARING))
    {
        sink(&enter(|| {
            context.options.phase("counting");
            let start = done;
            done += group.iter().map(|&(_, seconds)| seconds).sum::<f64>() / price.core_seconds;
            let options = context.options.stage(start, done).at_most(price.threads);
            let arguments: Vec<u128> = group.iter().map(|&(x, _)| x).collect();
            parity::count_each(&arguments, &options)
        })?)?;
    }
    Ok(())
}
