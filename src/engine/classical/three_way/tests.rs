//! The three-way form against a plain sieve and the folded form, with random splits and tiny blocks.

use super::Shape;
use super::job::ThreeWay;
use crate::arith::roots::cube_root;
use crate::engine::phase::Clock;
use crate::engine::shape::Shape as _;
use crate::engine::supply::Supply;
use crate::engine::tests::run_in_random_units;
use crate::sieve::Sieve;
use crate::sieve::tests::{any_size, naive_mertens};
use crate::simd::Backend;
use crate::{Compute, Options};

fn assert_gives(x: u64, expected: i64, shrink: u64, rng: &mut fastrand::Rng) {
    // The least T that is sound is about 35.3·x^(1/3).
    let least = 35 * cube_root(x);
    let mut splits = least + any_size(rng, 20) % (3 * least)..x;
    let sound = |dense| Shape::from_words(x.into(), Shape { x, dense }.words());
    let shape = splits.find_map(sound).or_else(|| sound(x - 1)).unwrap();
    for backend in Backend::all() {
        let (supply, clock) = (Supply::new(None, Sieve::tiny(backend, rng)), Clock::default());
        let mut job = ThreeWay::new(shape, &supply, &clock);
        job.shrink = shrink;
        assert_eq!(
            run_in_random_units(&shape, &job, rng),
            expected.into(),
            "{shape:?} {backend:?}"
        );
    }
}

#[test]
fn any_split_gives_the_sieved_value() {
    let (expected, mut rng) = (naive_mertens(1 << 22), fastrand::Rng::with_seed(41));
    // At d·a³ a new a appears, and at d·a·b² a new pair.
    let corners = [1, 2, 35, 210].into_iter().flat_map(|d| [1331 * d, 121 * d, 11 * 169 * d]);
    let corners: Vec<u64> = corners.flat_map(|x| [x - 1, x]).filter(|&x| x >= 210).collect();
    let random: Vec<u64> =
        (0..150).map(|_| any_size(&mut rng, 22).max(rng.u64(210..9999))).collect();
    for x in (210..220).chain(corners).chain(random) {
        assert_gives(x, expected[x as usize], 1 << rng.u32(..10), &mut rng);
    }
}

#[test]
fn the_two_forms_agree() {
    let mut rng = fastrand::Rng::with_seed(42);
    for bits in 23..=40 {
        let x = rng.u64(1 << (bits - 1)..1 << bits);
        let folded = Compute::new(x.into()).nu_ratio(1.0).run(&Options::new().threads(1)).unwrap();
        assert_gives(x, folded.value(), 1 << rng.u32(..6), &mut rng);
    }
}

#[test]
fn every_x_in_reach_has_a_sound_default() {
    let mut rng = fastrand::Rng::with_seed(43);
    let random = (0..2000).map(|_| (rng.u64(..) >> rng.u32(..50)).max(1000));
    for x in random.chain([u64::MAX, u64::MAX - (1 << 33), 1 << 60]) {
        let shape = Shape::choose(x.into()).unwrap_or_else(|| panic!("{x} has none"));
        assert!(shape.held() < 1 << 32 && shape.memory().shared < 350 << 20, "{shape:?}");
    }
    assert_eq!(Shape::choose(1 << 64), None);
    let x = 1 << 50;
    for dense in [0, 35 * cube_root(x), 1 << 31, u64::MAX] {
        assert_eq!(Shape::from_words(x.into(), Shape { x, dense }.words()), None, "{dense}");
    }
}
