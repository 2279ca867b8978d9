//! One pass of the line for some points, within a question's limits and with its checkpoint.

use crate::arith::f106::F106;
use crate::bands::{self, Settings};
use crate::base::error::Result;
use crate::base::limits::BASE_MEMORY;
use crate::cost::price::Price;
use crate::query::checkpoint::Key;
use crate::query::context::Context;
use crate::sieve::{self, Sieve};
use crate::smooth::Sampler;

/// The longest step in log n of a rough pass. A lower line would be no quicker, and would hold too few zeros of ζ for
/// its error to be like noise.
pub(crate) const LONGEST_STEP: f64 = 1e-3;

/// About how many bytes a pass takes for each point, with its share of the pieces.
const POINT_BYTES: u64 = 256;

/// What it takes, where the caller holds so many bytes `beside` it.
pub(crate) fn price(context: &Context, sampler: &Sampler, beside: u64) -> Result<Price> {
    let need = |threads: usize| BASE_MEMORY + beside + sampler.memory(threads);
    Ok(Price::fitted(sampler.seconds(), context.limits()?, need))
}

/// How many points a pass like `bare` may have, from the least to the most of `counts`, where the caller holds so many
/// bytes `beside` it and for `each` point. They take half of what a limit on memory leaves.
pub(crate) fn room(
    context: &Context,
    bare: &Sampler,
    (beside, each): (u64, u64),
    counts: [u64; 2],
) -> Result<u64> {
    let limits = context.limits()?;
    let left =
        limits.asked.map(|_| limits.bytes.saturating_sub(BASE_MEMORY + beside + bare.memory(1)));
    Ok(left.map_or(u64::MAX, |left| left / (2 * (each + POINT_BYTES))).clamp(counts[0], counts[1]))
}

/// The smooth M at each of `points`.
pub(crate) fn values(
    context: &Context,
    sampler: &Sampler,
    points: &[u128],
    beside: u64,
) -> Result<Vec<F106>> {
    let (options, words) = (&context.options, sampler.words(points));
    // Each line has a name of its own, so that none is saved over another.
    let name = format!(
        "line-{:016x}",
        words.iter().fold(0, |mixed: u64, word| mixed.rotate_left(9) ^ word)
    );
    let saved = context.checkpoint.as_ref().map(|it| (it, it.beside(&name)));
    let values: Vec<[f64; 2]> = context.kept(&Key::Line(words), || {
        if options.max_memory.is_some() {
            sieve::forget_primes();
        }
        let threads = price(context, sampler, beside)?.threads.min(context.limits()?.cores);
        let sampling = sampler.start(points, Sieve::new(options)?, threads, options)?;
        let (file, settings): (_, Settings) =
            (saved.as_ref().map(|it| it.1.as_path()), context.tuning.line);
        bands::add_all(&sampling, file, settings, options)?;
        Ok(bytemuck::cast_vec(sampling.values()?))
    })?;
    saved.map_or(Ok(()), |(checkpoint, file)| checkpoint.tidy(&file))?;
    Ok(bytemuck::cast_vec(values))
}
