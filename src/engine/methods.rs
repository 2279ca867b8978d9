//! Which method serves a request or a saved file, and the value that its finished sum stands for.

use mtable_format::sum::{Partial, Request, Sum};

use super::choice::{Engine, MAX_ARGUMENT};
use super::classical::{folded, legacy, three_way};
use super::computed::Value;
use super::job::Method;
use super::shape::Shape;
use super::small::Small;
use super::{analytic, ht};
use crate::base::error::{Error, ErrorKind, Result};

/// The least x that has split points.
pub(super) fn smallest(engine: Engine) -> u128 {
    match engine {
        Engine::Classical => folded::SMALLEST,
        Engine::HelfgottThompson => 1,
        Engine::Analytic => analytic::SMALLEST,
    }
}

fn boxed(method: impl Method + 'static) -> Box<dyn Method> {
    Box::new(method)
}

/// The engine's method that needs least memory, if μ and M are at hand up to `stored`.
pub(super) fn leanest(engine: Engine, request: &Request, stored: u64) -> Box<dyn Method> {
    let Request { x, recovering, .. } = *request;
    let [u_or_height_factor, nu_ratio, v_factor] =
        request.constants.map(|bits| (bits != 0).then(|| f64::from_bits(bits)));
    match engine {
        _ if x < smallest(engine) => boxed(Small { x: x as u64 }),
        Engine::Classical => {
            let tuning =
                folded::Tuning { u_factor: u_or_height_factor, nu_ratio, stored, recovering };
            boxed(folded::Shape::choose(x, tuning))
        }
        Engine::HelfgottThompson => boxed(ht::Shape::choose(x, v_factor)),
        Engine::Analytic => boxed(analytic::Shape::choose(x, u_or_height_factor)),
    }
}

/// The same, or the classical engine's three-way form if that is quicker. That form has no u factor
/// or ν ratio and recovers no values, so a request for any of those rules it out.
pub(super) fn quickest(engine: Engine, request: &Request, stored: u64) -> Box<dyn Method> {
    let lean = leanest(engine, request, stored);
    let is_free =
        engine == Engine::Classical && request.constants[..2] == [0; 2] && !request.recovering;
    match three_way::Shape::choose(request.x) {
        Some(shape) if is_free && shape.total_cost() < lean.total_cost() => boxed(shape),
        _ => lean,
    }
}

/// The method whose split points a file stores, if they keep every bound that it relies on.
pub(super) fn from_saved(sum: &Sum, stored: u64) -> Option<Box<dyn Method>> {
    let (x, words) = (sum.request.x, sum.shape);
    match Engine::stored_as(sum.request.engine)? {
        _ if x > MAX_ARGUMENT => None,
        engine if x < smallest(engine) => Some(boxed(Small { x: x as u64 })),
        Engine::Classical => folded::Shape::from_words(x, words, stored)
            .map(boxed)
            .or_else(|| three_way::Shape::from_words(x, words).map(boxed))
            .or_else(|| legacy::Shape::from_words(x, words, stored).map(boxed)),
        Engine::HelfgottThompson => ht::Shape::from_words(x, words).map(boxed),
        Engine::Analytic => analytic::Shape::from_words(x, words).map(boxed),
    }
}

/// M(x), from the sum of all the units of a request.
pub(super) fn finish(&Request { x, engine, .. }: &Request, total: Partial) -> Result<Value> {
    let is_analytic = engine == Engine::Analytic as u32;
    if is_analytic && x >= analytic::SMALLEST {
        return analytic::accept(x, total);
    }
    match i64::try_from(total.value) {
        Ok(mertens) if u128::from(mertens.unsigned_abs()) <= x => {
            Ok(Value { mertens, distance: is_analytic.then_some(0.0) })
        }
        _ => Err(Error::new(
            ErrorKind::Damaged,
            "the sum is too large to be M(x); its input was wrong",
        )),
    }
}
