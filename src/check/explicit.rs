//! The truncated explicit formula, which tests the leading digits of M(x) by other mathematics:
//!
//! ```text
//! M(x) ≈ −2 + 2√x Σ_{0<γ≤T} cos(γ log x + ψ) / |ρζ′(ρ)|,    ρ = 1/2 + iγ,  ψ = −arg ρζ′(ρ).
//! ```
//!
//! The formula assumes that the zeros are simple and on the critical line, and the size of the
//! residual is conjectural. A pass is evidence, not proof.

use std::f64::consts::PI;

use super::verdict::Finding;
use crate::base::lazy::Lazy;

/// The least x that is checked. The formula takes the middle of the jump at x, so it is off by
/// μ(x)/2, and the trivial zeros add about 8/x². From here on, both are well inside the threshold.
const MIN_X: u128 = 10_000;

/// The threshold, in spreads. If the omitted zeros have independent phases, their sum is
/// sub-Gaussian, and a true value fails with probability below 2 exp(−8²/2) < 3e-14.
const SPREADS_ALLOWED: f64 = 8.0;

struct Zero {
    gamma: f64,
    /// 1/|ρζ′(ρ)|
    amplitude: f64,
    psi: f64,
}

static ZEROS: Lazy<Vec<Zero>> = Lazy::new(|| {
    let rows = include_str!("zeta_zeros.tsv").lines().filter(|line| !line.starts_with('#'));
    rows.map(|row| {
        let mut fields = row.split('\t').map(str::parse);
        let mut next = || fields.next().and_then(Result::ok).expect("a zero has three numbers");
        Zero { gamma: next(), amplitude: next(), psi: next() }
    })
    .collect()
});

/// The check of the claim that M(x) = `value`.
pub(super) fn check(x: u128, value: i64) -> Finding {
    if x < MIN_X {
        return Finding::skipped(format!("the formula is too coarse below {MIN_X}"));
    }
    let (estimate, spread) = (formula(x), spread());
    let (residual, allowed) = (residual(x, value), SPREADS_ALLOWED * spread);
    let detail = format!(
        "{} zeros give {estimate:.0}; residual {residual:+.4}·√X, expected spread {spread:.4}, allowed {allowed:.3}",
        ZEROS.len()
    );
    Finding::new(residual.abs() <= allowed, detail)
}

/// The formula's value for M(x), at one cosine for each zero.
fn formula(x: u128) -> f64 {
    // γ log x < 2^18 up to 1e26, so doubles hold each phase to about 1e-10. libm gives the same
    // digits on every platform.
    let log = libm::log(x as f64);
    let term = |zero: &Zero| zero.amplitude * libm::cos(zero.gamma * log + zero.psi);
    2.0 * (x as f64).sqrt() * ZEROS.iter().map(term).sum::<f64>() - 2.0
}

/// (`value` − the formula)/√x.
fn residual(x: u128, value: i64) -> f64 {
    (value as f64 - formula(x)) / (x as f64).sqrt()
}

/// The standard deviation of the residual of a true value. The zeros above T have the variance
/// Σ 2/|ρζ′(ρ)|². Gonek's conjecture, that Σ_{γ≤T} 1/|ζ′(ρ)|² is about 3T/π³, makes that 6/(π³T).
fn spread() -> f64 {
    (6.0 / (PI * PI * PI * ZEROS[ZEROS.len() - 1].gamma)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::{Verdict, known};
    use crate::plain;

    #[test]
    fn the_zeros_are_the_first_two_thousand() {
        assert_eq!(ZEROS.len(), 2000);
        assert!(ZEROS.is_sorted_by(|a, b| a.gamma < b.gamma));
        assert!((ZEROS[0].gamma - 14.134725141734694).abs() < 1e-12);
        assert!((ZEROS[1999].gamma - 2515.286482924).abs() < 1e-8);
    }

    #[test]
    fn published_values_pass_and_a_tenth_of_the_root_fails() {
        for (x, published) in known::all().filter(|&(x, _)| x >= MIN_X) {
            let error = (x.isqrt() / 10) as i64;
            let passes = |value| check(x, value).verdict == Verdict::Passed;
            assert!(passes(published.value), "M({x})");
            assert!(!passes(published.value + error) && !passes(published.value - error), "{x}");
        }
    }

    #[test]
    fn true_residuals_have_the_expected_spread() {
        let (mut value, mut ratios) = (0, Vec::new());
        for (mu, x) in plain::mu(1, 4_000_000).into_iter().zip(1..) {
            value += i64::from(mu);
            if (MIN_X..MIN_X + 2000).contains(&x) || (x > MIN_X && x % 1009 == 0) {
                let ratio = residual(x, value) / spread();
                assert!(ratio.abs() <= SPREADS_ALLOWED, "M({x}): {ratio}");
                ratios.push(ratio);
            }
        }
        let variance = ratios.iter().map(|ratio| ratio * ratio).sum::<f64>() / ratios.len() as f64;
        assert!((0.8..1.25).contains(&variance), "{variance}");
    }

    #[test]
    fn doubles_are_precise_enough() {
        // The same sum over the same zeros, to 38 digits in PARI/GP.
        let residual = residual(10u128.pow(25), -258560632948);
        assert!((residual - 0.004372923009).abs() < 1e-9, "{residual}");
    }

    #[test]
    fn small_arguments_are_skipped_and_wild_values_fail() {
        assert_eq!(check(MIN_X - 1, 0).verdict, Verdict::Skipped);
        assert_eq!(check(10u128.pow(26), i64::MIN).verdict, Verdict::Failed);
    }
}
