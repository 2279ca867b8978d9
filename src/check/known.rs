//! Published values of M. Only the `known` check may read them: a lookup that stood in for a
//! computation would make every comparison with the literature empty.

/// A value of M from the literature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Published {
    pub(crate) value: i64,
    pub(crate) source: &'static str,
}

/// M(10^k), from k = 0.
const POWERS_OF_TEN: [i64; 26] = [
    1,
    -1,
    1,
    2,
    -23,
    -48,
    212,
    1037,
    1928,
    -222,
    -33722,
    -87856,
    62366,
    599582,
    -875575,
    -3216373,
    -3195437,
    -21830254,
    -46758740,
    899990187,
    461113106,
    -3395895277,
    -2061910120,
    62467771689,
    7189337839,
    -258560632948,
];

/// M(2^k), from k = 0.
const POWERS_OF_TWO: [i64; 47] = [
    1, 0, -1, -2, -1, -4, -1, -2, -1, -4, -4, 7, -19, 22, -32, 26, 14, -20, 24, -125, 257, -362,
    228, -10, 211, -1042, 329, 330, -1703, 6222, -10374, 9569, 1814, -10339, -3421, 8435, 38176,
    -28118, 38729, -135944, 101597, 15295, -169338, 259886, -474483, 1726370, -3554573,
];

/// M(2^74) and M(2^75), from "Summing μ(n): a faster elementary algorithm", arXiv:2101.08773.
const LARGEST_POWERS_OF_TWO: [i64; 2] = [-6336351930, -4000846218];

const AVOGADRO: u128 = 602_214_076 * 10u128.pow(15);

/// M(x), if it has been published.
pub(crate) fn published(x: u128) -> Option<Published> {
    all().find(|&(argument, _)| argument == x).map(|(_, published)| published)
}

/// Every published argument, with its value.
pub(crate) fn all() -> impl Iterator<Item = (u128, Published)> {
    let powers = |base: u128, first: u32, values: &'static [i64], source| {
        let numbered = values.iter().zip(first..);
        numbered.map(move |(&value, k)| (base.pow(k), Published { value, source }))
    };
    powers(10, 0, &POWERS_OF_TEN, "OEIS A084237 and Hurst 2026")
        .chain(powers(2, 0, &POWERS_OF_TWO, "OEIS A084236"))
        .chain(powers(2, 74, &LARGEST_POWERS_OF_TWO, "Helfgott and Thompson 2021"))
        .chain([(AVOGADRO, Published { value: 104076878054, source: "Hurst 2026" })])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plain;

    #[test]
    fn small_values_match_a_sieve() {
        let mu = plain::mu(1, 1 << 20);
        for (x, published) in all().filter(|&(x, _)| x <= 1 << 20) {
            let sum: i64 = mu[..x as usize].iter().map(|&mu| i64::from(mu)).sum();
            assert_eq!(published.value, sum, "M({x})");
        }
    }

    #[test]
    fn finds_published_arguments_only() {
        assert_eq!(published(10u128.pow(25)).unwrap().value, -258560632948);
        assert_eq!(published(1 << 46), Some(Published { value: -3554573, source: "OEIS A084236" }));
        assert_eq!(published(602214076000000000000000).unwrap().value, 104076878054);
        assert_eq!(published(1 << 74).unwrap().value, -6336351930);
        assert_eq!(published(1 << 75).unwrap().value, -4000846218);
        for x in [0, 3, 1 << 47, 10u128.pow(26)] {
            assert_eq!(published(x), None);
        }
    }
}
