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

/// A claimed M(x) beside the formula.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Comparison {
    /// How many zeros were summed.
    zeros: usize,
    /// The formula's value for M(x).
    estimate: f64,
    /// (claim − estimate)/√x
    residual: f64,
    /// The standard deviation of the residual of a true value.
    spread: f64,
    /// The largest |residual| that passes.
    threshold: f64,
}

impl Comparison {
    fn passed(&self) -> bool {
        self.residual.abs() <= self.threshold
    }
}

/// The check of the claim that M(x) = `value`.
pub(super) fn check(x: u128, value: i64) -> Finding {
    let Some(found @ Comparison { zeros, estimate, residual, spread, threshold }) =
        compare(x, value)
    else {
        return Finding::skipped(format!("the formula is too coarse below {MIN_X}"));
    };
    let residual =
        format!("residual {residual:+.4}·√X, expected spread {spread:.4}, allowed {threshold:.3}");
    Finding::new(found.passed(), format!("{zeros} zeros give {estimate:.0}; {residual}"))
}

/// Compares M(x) = `value` with the formula, at one cosine a zero. `None` if x < [`MIN_X`].
fn compare(x: u128, value: i64) -> Option<Comparison> {
    if x < MIN_X {
        return None;
    }
    // γ log x < 2^18 up to 1e26, so doubles hold each phase to about 1e-10. libm gives the same
    // digits on every platform.
    let (root, log) = ((x as f64).sqrt(), libm::log(x as f64));
    let term = |zero: &Zero| zero.amplitude * libm::cos(zero.gamma * log + zero.psi);
    let estimate = 2.0 * root * ZEROS.iter().map(term).sum::<f64>() - 2.0;
    let spread = spread(ZEROS.last()?.gamma);
    Some(Comparison {
        zeros: ZEROS.len(),
        estimate,
        residual: (value as f64 - estimate) / root,
        spread,
        threshold: SPREADS_ALLOWED * spread,
    })
}

/// The zeros above T have variance Σ 2/|ρζ′(ρ)|². Gonek's conjecture, that Σ_{γ≤T} 1/|ζ′(ρ)|²
/// is about 3T/π³, makes that 6/(π³T).
fn spread(height: f64) -> f64 {
    (6.0 / (PI * PI * PI * height)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::known;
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
            let passes = |value| compare(x, value).unwrap().passed();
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
                let comparison = compare(x, value).unwrap();
                assert!(comparison.passed(), "M({x}): {comparison:?}");
                ratios.push(comparison.residual / comparison.spread);
            }
        }
        let variance = ratios.iter().map(|ratio| ratio * ratio).sum::<f64>() / ratios.len() as f64;
        assert!((0.8..1.25).contains(&variance), "{variance}");
    }

    #[test]
    fn doubles_are_precise_enough() {
        // The same sum over the same zeros, to 38 digits in PARI/GP.
        let residual = compare(10u128.pow(25), -258560632948).unwrap().residual;
        assert!((residual - 0.004372923009).abs() < 1e-9, "{residual}");
    }

    #[test]
    fn small_arguments_are_skipped_and_wild_values_fail() {
        assert_eq!(compare(MIN_X - 1, 0), None);
        assert!(!compare(10u128.pow(26), i64::MIN).unwrap().passed());
    }
}
