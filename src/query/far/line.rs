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

/// What it takes, where the caller holds so many bytes `beside` it.
pub(super) fn price(context: &Context, sampler: &Sampler, beside: u64) -> Result<Price> {
    let need = |threads: usize| BASE_MEMORY + beside + sampler.memory(threads);
    Ok(Price::fitted(sampler.seconds(), context.limits()?, need))
}

/// The smooth M at each of `points`.
pub(super) fn values(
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
        Ok(bytemuck::cast_vec(sampling.values()))
    })?;
    saved.map_or(Ok(()), |(checkpoint, file)| checkpoint.tidy(&file))?;
    Ok(bytemuck::cast_vec(values))
}
