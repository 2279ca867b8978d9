//! The smooth sum at the largest arguments, where no exact value is at hand.

use super::*;
use crate::Options;
use crate::sieve::tests::naive_range;
use crate::simd::Backend;

/// The line and the poles, which for any u and L are Σ μ(n)·w(n).
fn smooth_sum(constants: Constants) -> i128 {
    let options = Options::new();
    let series =
        Series::new(&constants, &naive_range(1, constants.bound as usize), 2, &options).unwrap();
    let poles = poles(&constants, &series);
    let line = CriticalLine::new(constants, series, Backend::all().pop().unwrap());
    poles + line.sum(0..constants.points(), &options).unwrap()
}

/// How far the smooth sum to a small height moves, in allowances, when u and L do.
fn movement(x: u128, height: f64) -> f64 {
    // The line must be cut off far more cleanly than a whole run's, as F is 1/t times larger here.
    let mut one = Constants { sharpness: 45.0, ..Constants::at_height(x, height) };
    one.bound = one.least_bound();
    one.period = one.least_period() + 1.0;
    let mut other = Constants { bound: one.bound + one.bound / 9, ..one };
    other.period = other.least_period() + 2.7;
    let moved = (smooth_sum(one) - smooth_sum(other)).abs() as f64;
    libm::scalbn(moved, -FRACTION_BITS) / one.allowance
}

#[test]
fn at_a_small_height_the_sum_does_not_depend_on_u_or_l() {
    let moved = movement(10u128.pow(17) + 3, 4000.0);
    assert!(moved < 1.0, "{moved:e}");
}

#[test]
#[ignore = "slow"]
fn nor_does_it_at_the_limit() {
    let moved = movement(10u128.pow(26), 350.0);
    assert!(moved < 1e-2, "{moved:e}");
}
