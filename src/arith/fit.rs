//! Polynomials that stand in for smooth functions on −1..1.

use super::f106::F106;
use super::turns::Turns;

/// Coefficients, from the constant up. There is at least one.
#[derive(Clone, Debug)]
pub(crate) struct Polynomial(pub Vec<F106>);

impl Polynomial {
    pub(crate) fn at(&self, z: F106) -> F106 {
        self.0.iter().rev().fold(F106::default(), |value, &next| value * z + next)
    }

    /// The polynomial q with q(t) = p(2t/`top` − 1), where p is this one. It takes on 0..`top` the
    /// values that p takes on −1..1.
    pub(crate) fn over(&self, top: f64) -> Self {
        let mut moved = vec![F106::default(); self.0.len()];
        for &next in self.0.iter().rev() {
            let mut carried = next;
            for term in &mut moved {
                (*term, carried) = (carried - *term, *term * 2.0 / top);
            }
        }
        Self(moved)
    }

    /// The coefficients as doubles.
    pub(crate) fn to_f64(&self) -> Vec<f64> {
        self.0.iter().map(|coefficient| coefficient.high).collect()
    }
}

/// Interpolation at the zeros of a Chebyshev polynomial.
pub(crate) struct Fit {
    /// cos(πk/2n) for 0 ≤ k < 4n, where n is the number of nodes. The nodes are those with an odd k
    /// < 2n.
    cosines: Vec<F106>,
}

impl Fit {
    pub(crate) fn new(nodes: usize) -> Self {
        let cosine = |k: usize| Turns::steps(k as i64, 4 * nodes).unit().re;
        Self { cosines: (0..4 * nodes).map(cosine).collect() }
    }

    /// Polynomials through the values that `functions` has at the nodes. Each has the lowest degree
    /// that drops no Chebyshev term above `tolerance`.
    pub(crate) fn of<const N: usize>(
        &self,
        tolerance: f64,
        functions: impl Fn(F106) -> [F106; N],
    ) -> [Polynomial; N] {
        let nodes = self.cosines.iter().skip(1).step_by(2).take(self.cosines.len() / 4);
        let values: Vec<_> = nodes.map(|&node| functions(node)).collect();
        std::array::from_fn(|function| {
            let mut terms: Vec<F106> = (0..values.len())
                .map(|degree| self.term(degree, values.iter().map(|value| value[function])))
                .collect();
            let last = terms.iter().rposition(|term| term.high.abs() > tolerance);
            terms.truncate(last.unwrap_or(0) + 1);
            in_powers(&terms)
        })
    }

    /// The coefficient of the Chebyshev polynomial of `degree`.
    fn term(&self, degree: usize, values: impl Iterator<Item = F106>) -> F106 {
        let (turn, mut angle, mut total) = (self.cosines.len(), degree, F106::default());
        for value in values {
            total = total + value * self.cosines[angle];
            angle += 2 * degree;
            angle -= if angle >= turn { turn } else { 0 };
        }
        total * if degree == 0 { 4.0 } else { 8.0 } / turn as f64
    }
}

/// Σ `terms[k]`·Tₖ(z), multiplied out in powers of z. Up to k = 40, the coefficients of Tₖ are
/// exact in a double.
fn in_powers(terms: &[F106]) -> Polynomial {
    let len = terms.len();
    assert!(len <= 41);
    let (mut powers, mut before, mut now) =
        (vec![F106::default(); len], vec![0.0; len + 1], vec![0.0; len + 1]);
    (before[1], now[0]) = (1.0, 1.0);
    for (degree, &term) in terms.iter().enumerate() {
        for power in (degree % 2..=degree).step_by(2) {
            powers[power] = powers[power] + term * now[power];
        }
        // T(n + 1) = 2z·T(n) − T(n − 1), where T(−1) is T(1).
        for (next, lower) in before.iter_mut().zip([0.0].iter().chain(&now)) {
            *next = 2.0 * lower - *next;
        }
        std::mem::swap(&mut before, &mut now);
    }
    Polynomial(powers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_is_as_close_and_as_short_as_it_was_asked_to_be() {
        for tolerance in [1e-9, 1e-25] {
            let [exp, square] = Fit::new(36).of(tolerance, |z| [z.exp(), z * z]);
            assert_eq!(square.0.len(), 3);
            for z in (-10..=10).map(|tenths| F106::of(tenths) / 10.0) {
                assert!((exp.at(z) - z.exp()).high.abs() < 2.0 * tolerance);
            }
        }
    }
}
