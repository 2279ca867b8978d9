//! Each back end against the plain meaning of its operations.

use std::cell::RefCell;
use std::io::Write;

use super::*;
use crate::Kernel;

/// Whether this CPU has `kernel`. If not, the calling test says once that it skipped it.
///
/// CI sets `MTABLE_TEST_KERNEL` to a kernel that its CPU must have, and skipping that one is a failure.
pub(super) fn runs_or_says_so(kernel: Kernel) -> bool {
    thread_local!(static SKIPPED: RefCell<Vec<Kernel>> = const { RefCell::new(Vec::new()) });
    if kernel.is_available() {
        return true;
    }
    let required = std::env::var("MTABLE_TEST_KERNEL").ok().map(|name| name.parse().unwrap());
    assert_ne!(required, Some(kernel), "this CPU lacks the kernel that must be tested");
    if !SKIPPED.with_borrow(|skipped| skipped.contains(&kernel)) {
        SKIPPED.with_borrow_mut(|skipped| skipped.push(kernel));
        let thread = std::thread::current();
        let test = thread.name().unwrap_or("a test");
        // The harness would hide what a passing test prints with `eprintln!`.
        writeln!(std::io::stderr(), "{test} skipped the {kernel} kernel, which this CPU lacks")
            .unwrap();
    }
    false
}

#[inline(always)]
fn first_word<S: Simd>(simd: S, words: S::Words) -> u64 {
    let mut lanes = [0; 8];
    simd.store_words(words, &mut lanes);
    assert!(lanes[..S::LANES].iter().all(|&lane| lane == lanes[0]));
    lanes[0]
}

#[inline(always)]
fn check_operations<S: Simd>(simd: S, rng: &mut fastrand::Rng) {
    let (a, threshold): ([u8; 64], u8) = (std::array::from_fn(|_| rng.u8(..)), rng.u8(..65));
    let sum =
        simd.and(simd.add_bytes(simd.load_bytes(&a), simd.splat_byte(77)), simd.splat_byte(127));
    let differ = simd.classify(sum, threshold);
    for (i, byte) in a[..S::WIDTH].iter().map(|byte| byte.wrapping_add(77) % 128).enumerate() {
        assert_eq!(differ >> i & 1 == 1, (byte % 2 == 1) != (byte <= threshold));
    }

    let (b, by, mut bytes): ([u8; 64], i32, _) =
        (std::array::from_fn(|_| rng.u8(..)), rng.i32(-7..8), [0; 64]);
    simd.store_bytes(simd.add_bytes(simd.load_bytes(&a), simd.load_bytes(&b)), &mut bytes);
    assert!((0..S::WIDTH).all(|i| bytes[i] == a[i].wrapping_add(b[i])));
    simd.store_bytes(simd.shift(simd.load_bytes(&a), by), &mut bytes);
    let [before, after]: [[u16; 32]; 2] = bytemuck::cast([a, bytes]);
    let moved = before.map(|half| if by < 0 { half >> -by } else { half << by });
    assert_eq!(after[..S::WIDTH / 2], moved[..S::WIDTH / 2]);

    let (factor, mut products) = (rng.u8(..64), [0; 64]);
    simd.store_bytes(simd.times_bits(factor, &a), &mut products);
    assert!((0..S::WIDTH).all(|i| products[i] == factor * (a[i / 8] >> (i % 8) & 1)));
    simd.store_bytes(simd.times_pairs(factor, &a), &mut products);
    assert!((0..S::WIDTH).all(|i| products[i] == factor * (a[i / 4] >> (i % 4 * 2) & 3)));

    let (q, n) = (rng.i64(0..1 << 48), rng.i64(1..1 << 45));
    let y = (i128::from(q) * i128::from(n) + rng.i128(0..1 << 45)) as f64;
    let rest = simd.remainder(simd.splat(y), simd.splat(q as f64), simd.splat(n as f64));
    let expected = y as i128 - i128::from(q) * i128::from(n);
    assert_eq!(f64::from_bits(first_word(simd, simd.bits(rest))), expected as f64);

    let lanes: [f64; 16] = std::array::from_fn(|_| rng.i32(-9999..9999).into());
    let (a, b, mut floats) = (simd.load(&lanes), simd.load(&lanes[S::LANES..]), [0.0; 8]);
    simd.store(simd.mul_sub(a, a, simd.mul_add(a, b, simd.mul(b, b))), &mut floats);
    for (found, (a, b)) in floats[..S::LANES].iter().zip(lanes.iter().zip(&lanes[S::LANES..])) {
        assert_eq!(*found, b * b + a * b - a * a);
    }
    simd.store(simd.swap(a), &mut floats);
    assert!((0..S::LANES).all(|lane| floats[lane] == lanes[lane ^ 1]));
    let mut words = [0; 8];
    simd.store_words(simd.xor_words(simd.high_halves(a, b), simd.splat_word(!0)), &mut words);
    let halves: [u32; 16] = bytemuck::cast(words);
    for (lane, value) in lanes[..2 * S::LANES].iter().enumerate() {
        assert_eq!(!halves[S::place(lane)], (value.to_bits() >> 32) as u32);
    }

    let pairs: [u64; 16] = std::array::from_fn(|_| (1 << 62) + rng.u64(..3));
    let (a, b) = (simd.load_words(&pairs), simd.load_words(&pairs[8..]));
    simd.store_words(simd.bits(simd.floats(simd.and_words(simd.is_below(a, b), b))), &mut words);
    assert!(
        (0..S::LANES).all(|i| words[i] == if pairs[i] < pairs[8 + i] { pairs[8 + i] } else { 0 })
    );

    let (all, by): ([u64; 8], u32) = (std::array::from_fn(|_| rng.u64(..)), rng.u32(..64));
    let shifted = simd.shift_words(simd.load_words(&all), by);
    let count = simd.store_wanted(shifted, simd.load_words(&all), &mut words);
    let wanted = all[..S::LANES].iter().filter(|&word| word >> 63 == 1);
    assert!(wanted.map(|word| word << by).eq(words[..count].iter().copied()));

    let inputs: [[u64; 8]; 4] = std::array::from_fn(|_| std::array::from_fn(|_| rng.u64(..)));
    let [least, a, b, c] = &inputs;
    let (a, b, c) = (simd.load_words(a), simd.load_words(b), simd.load_words(c));
    simd.store_words(simd.min_mul_add_quarters(simd.load_words(least), a, b, c), &mut words);
    let [least, a, b, c]: [[u16; 32]; 4] = bytemuck::cast(inputs);
    let found: [u16; 32] = bytemuck::cast(words);
    assert!(
        (0..4 * S::LANES)
            .all(|i| found[i] == a[i].wrapping_mul(b[i]).wrapping_add(c[i]).min(least[i]))
    );

    let quarters = rng.i64(-4000..4000);
    let floor =
        simd.floor_product(simd.splat(quarters as f64), simd.splat(0.25), simd.splat(MAGIC));
    assert_eq!(
        first_word(simd, simd.bits(floor)).wrapping_sub(MAGIC.to_bits()) as i64,
        quarters >> 2
    );
}

fn operations_match_their_definitions(kernel: Kernel) {
    if runs_or_says_so(kernel) {
        let (backend, mut rng) = (Backend::new(kernel).unwrap(), fastrand::Rng::with_seed(1));
        for _ in 0..5000 {
            dispatch!(backend, |simd| check_operations(simd, &mut rng));
        }
    }
}

#[test]
fn portable_operations() {
    operations_match_their_definitions(Kernel::Portable);
}

#[test]
fn avx2_operations() {
    operations_match_their_definitions(Kernel::Avx2);
}

#[test]
fn avx512_operations() {
    operations_match_their_definitions(Kernel::Avx512);
}

#[test]
fn neon_operations() {
    operations_match_their_definitions(Kernel::Neon);
}
