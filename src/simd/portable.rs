//! The portable back end: two words to a vector, with eight bytes side by side in each.
//!
//! It assumes neither a fused multiply-add nor a rounding instruction, which plain x86-64 lacks.

use std::array::from_fn;

use super::vector::{MAGIC, Simd, intrinsics};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

type Floats = [f64; 2];
type Words = [u64; 2];

/// The lowest bit of each byte of a word, and the highest.
const ONES: u64 = u64::MAX / 255;
const TOPS: u64 = ONES << 7;

/// For each byte, its eight bits, and its four pairs of bits, one to a byte.
static BITS: [u64; 256] = spread(1);
static PAIRS: [u64; 256] = spread(2);

const fn spread(width: usize) -> [u64; 256] {
    let (mut table, mut entry) = ([0; 256], 0);
    while entry < 256 * 8 {
        let (byte, field) = (entry / 8, entry % 8);
        table[byte] |= ((byte >> (field * width) & ((1 << width) - 1)) as u64) << (8 * field);
        entry += 1;
    }
    table
}

/// y − q·n by Dekker's exact product.
#[inline(always)]
fn remainder(y: f64, q: f64, n: f64) -> f64 {
    let halves = |value: f64| {
        let scaled = value * 134_217_729.0;
        let high = scaled - (scaled - value);
        (high, value - high)
    };
    let ((q_high, q_low), (n_high, n_low), product) = (halves(q), halves(n), q * n);
    let error = q_high * n_high - product + q_high * n_low + q_low * n_high + q_low * n_low;
    y - product - error
}

#[inline(always)]
fn floor(value: f64) -> f64 {
    let nearest = value + MAGIC - MAGIC;
    nearest - if nearest > value { 1.0 } else { 0.0 }
}

/// [`Simd::min_mul_add_quarters`], by instructions that every x86-64 has but that the compiler does not find.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn least_quarters(all: [Words; 4]) -> Words {
    use std::arch::x86_64::*;
    // SAFETY: SSE2 is part of x86-64, and any 16 bytes are a vector or two words.
    unsafe {
        let [least, a, b, c]: [__m128i; 4] = std::mem::transmute(all);
        let excess = _mm_subs_epu16(least, _mm_add_epi16(_mm_mullo_epi16(a, b), c));
        std::mem::transmute(_mm_sub_epi16(least, excess))
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn least_quarters(all: [Words; 4]) -> Words {
    let [least, a, b, c]: [[u16; 8]; 4] = bytemuck::cast(all);
    let lesser = |i: usize| a[i].wrapping_mul(b[i]).wrapping_add(c[i]).min(least[i]);
    bytemuck::cast::<[u16; 8], _>(from_fn(lesser))
}

impl Simd for Portable {
    const WIDTH: usize = 16;
    type Bytes = Words;
    type Floats = Floats;
    type Words = Words;

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce(Self) -> R) -> R {
        body(self)
    }

    intrinsics! {
        fn load_bytes(from: &[u8]) -> Words { bytemuck::pod_read_unaligned(&from[..16]) }
        fn store_bytes(bytes: Words, to: &mut [u8]) {
            to[..16].copy_from_slice(bytemuck::bytes_of(&bytes))
        }
        fn splat_byte(value: u8) -> Words { [u64::from(value) * ONES; 2] }
        fn and(a: Words, b: Words) -> Words { [a[0] & b[0], a[1] & b[1]] }
        fn xor(a: Words, b: Words) -> Words { [a[0] ^ b[0], a[1] ^ b[1]] }
        fn shift(bytes: Words, by: i32) -> Words {
            let kept = u64::from(if by < 0 { u16::MAX >> -by } else { u16::MAX << by });
            let moved = bytes.map(|word| if by < 0 { word >> -by } else { word << by });
            moved.map(|word| word & (kept * 0x0001_0001_0001_0001))
        }
        fn add_bytes(a: Words, b: Words) -> Words {
            let add = |a: u64, b: u64| ((a & !TOPS) + (b & !TOPS)) ^ ((a ^ b) & TOPS);
            [add(a[0], b[0]), add(a[1], b[1])]
        }
        fn times_bits(factor: u8, bits: &[u8]) -> Words {
            [bits[0], bits[1]].map(|byte| BITS[usize::from(byte)] * u64::from(factor))
        }
        fn times_pairs(factor: u8, pairs: &[u8]) -> Words {
            let four = |at: usize| PAIRS[usize::from(pairs[at])];
            [four(0) | four(1) << 32, four(2) | four(3) << 32].map(|word| word * u64::from(factor))
        }
        // One multiplication gathers the top bits of a word's bytes.
        fn classify(bytes: Words, threshold: u8) -> u64 {
            let [low, high] = bytes.map(|word| {
                let differ = word << 7 ^ !(word + u64::from(127 - threshold) * ONES);
                (differ & TOPS).wrapping_mul(0x0002_0408_1020_4081) >> 56
            });
            low | high << 8
        }

        fn splat(value: f64) -> Floats { [value; 2] }
        fn load(from: &[f64]) -> Floats { [from[0], from[1]] }
        fn add(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] + b[i]) }
        fn sub(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] - b[i]) }
        fn mul(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] * b[i]) }
        fn mul_add(a: Floats, b: Floats, c: Floats) -> Floats { from_fn(|i| c[i] + a[i] * b[i]) }
        fn mul_sub(a: Floats, b: Floats, c: Floats) -> Floats { from_fn(|i| c[i] - a[i] * b[i]) }
        fn store(floats: Floats, to: &mut [f64]) { to[..2].copy_from_slice(&floats) }
        fn swap(floats: Floats) -> Floats { [floats[1], floats[0]] }
        fn div(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] / b[i]) }
        fn round_product(a: Floats, b: Floats, c: Floats) -> Floats { from_fn(|i| a[i] * b[i] + c[i]) }
        fn floor_product(a: Floats, b: Floats, c: Floats) -> Floats {
            from_fn(|i| floor(a[i] * b[i]) + c[i])
        }
        fn remainder(y: Floats, q: Floats, n: Floats) -> Floats {
            from_fn(|i| remainder(y[i], q[i], n[i]))
        }

        fn bits(floats: Floats) -> Words { floats.map(f64::to_bits) }
        fn floats(words: Words) -> Floats { words.map(f64::from_bits) }
        fn load_words(from: &[u64]) -> Words { [from[0], from[1]] }
        fn splat_word(value: u64) -> Words { [value; 2] }
        fn add_words(a: Words, b: Words) -> Words { from_fn(|i| a[i].wrapping_add(b[i])) }
        fn xor_words(a: Words, b: Words) -> Words { [a[0] ^ b[0], a[1] ^ b[1]] }
        fn and_words(a: Words, b: Words) -> Words { [a[0] & b[0], a[1] & b[1]] }
        fn shift_words(words: Words, by: u32) -> Words { [words[0] << by, words[1] << by] }
        fn is_below(a: Words, b: Words) -> Words { from_fn(|i| (a[i].wrapping_sub(b[i]) >> 63).wrapping_neg()) }
        fn high_halves(a: Floats, b: Floats) -> Words {
            let halves: [u32; 8] = bytemuck::cast([a, b]);
            bytemuck::cast([halves[1], halves[3], halves[5], halves[7]])
        }
        fn min_halves(a: Words, b: Words) -> Words {
            let (a, b): ([u32; 4], [u32; 4]) = (bytemuck::cast(a), bytemuck::cast(b));
            bytemuck::cast::<[u32; 4], _>(from_fn(|i| a[i].min(b[i])))
        }
        fn min_mul_add_quarters(least: Words, a: Words, b: Words, c: Words) -> Words {
            least_quarters([least, a, b, c])
        }
        fn store_words(words: Words, to: &mut [u64]) { to[..2].copy_from_slice(&words) }
    }
}
