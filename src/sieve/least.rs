//! M at the least n, kept for the whole process. Choosing a way to one of those takes longer than sieving them all.

use super::settings::Sieve;
use crate::base::lazy::Lazy;
use crate::base::options::Options;

/// The last n that is kept.
pub(crate) const KEPT_TO: u128 = 1 << 16;

static VALUES: Lazy<Vec<i16>> = Lazy::new(|| {
    let (mut mobius, mut total) = (vec![0; KEPT_TO as usize + 1], 0);
    Sieve::new(&Options::new()).expect("every CPU has a kernel").fill(0, &mut mobius);
    let add = |mu: i8| {
        total += i16::from(mu);
        total
    };
    mobius.into_iter().map(add).collect()
});

/// M(n), for an n up to [`KEPT_TO`].
pub(crate) fn kept(n: u128) -> i64 {
    VALUES[n as usize].into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sieve::tests::naive_mertens;

    #[test]
    fn each_value_is_that_of_a_plain_sieve() {
        let known = naive_mertens(1 << 17);
        assert!((0..=KEPT_TO).all(|n| kept(n) == known[n as usize]));
    }
}
