//! The portable back end: short arrays, in loops that the compiler vectorises.
//!
//! It assumes neither a fused multiply-add nor a rounding instruction, which plain x86-64 lacks.

use std::array::from_fn;

use super::{MAGIC, OWN_BIT, OWN_PAIR, Simd, TABLE_LEN, intrinsics};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

type Floats = [f64; 2];
type Words = [u64; 2];

/// The top bit of each of 16 bytes.
#[inline(always)]
fn top_bits(bytes: [u8; 16]) -> u64 {
    let gather =
        |word: u64| (word & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56;
    let both = u128::from_le_bytes(bytes);
    gather(both as u64) | gather((both >> 64) as u64) << 8
}

/// `value` for each byte that has its bit of `bits`, and 0 for the others.
#[inline(always)]
fn where_set(bytes: [u8; 16], bits: u64, value: u8) -> [u8; 16] {
    let bits: [u8; 16] = bytemuck::cast([bits; 2]);
    from_fn(|i| if bytes[i] & bits[i] != 0 { value } else { 0 })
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

impl Simd for Portable {
    const WIDTH: usize = 16;
    type Bytes = [u8; 16];
    type Floats = Floats;
    type Words = Words;
    type Table = [u8; 64];

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce(Self) -> R) -> R {
        body(self)
    }

    intrinsics! {
        fn load_bytes(from: &[u8]) -> [u8; 16] {
            let from = &from[..16];
            from_fn(|i| from[i])
        }
        fn store_bytes(bytes: [u8; 16], to: &mut [u8]) { to[..16].copy_from_slice(&bytes) }
        fn splat_byte(value: u8) -> [u8; 16] { [value; 16] }
        fn and(a: [u8; 16], b: [u8; 16]) -> [u8; 16] { from_fn(|i| a[i] & b[i]) }
        fn xor(a: [u8; 16], b: [u8; 16]) -> [u8; 16] { from_fn(|i| a[i] ^ b[i]) }
        fn shift(bytes: [u8; 16], by: i32) -> [u8; 16] {
            let halves: [u16; 8] = bytemuck::cast(bytes);
            bytemuck::cast(halves.map(|half| if by < 0 { half >> -by } else { half << by }))
        }
        fn add_bytes(a: [u8; 16], b: [u8; 16]) -> [u8; 16] {
            from_fn(|i| a[i].wrapping_add(b[i]))
        }
        fn times_bits(factor: u8, bits: &[u8]) -> [u8; 16] {
            let own_byte: [u8; 16] = bytemuck::cast([[bits[0]; 8], [bits[1]; 8]]);
            where_set(own_byte, OWN_BIT, factor)
        }
        fn times_pairs(factor: u8, pairs: &[u8]) -> [u8; 16] {
            let own_byte: [u8; 16] = bytemuck::cast(from_fn::<_, 4, _>(|i| [pairs[i]; 4]));
            let ones = where_set(own_byte, OWN_PAIR, factor);
            let twos = where_set(own_byte, 2 * OWN_PAIR, 2 * factor);
            from_fn(|i| ones[i] + twos[i])
        }
        fn classify(bytes: [u8; 16], threshold: u8) -> u64 {
            top_bits(bytes.map(|byte| byte << 7 ^ byte.wrapping_sub(threshold + 1)))
        }

        fn splat(value: f64) -> Floats { [value; 2] }
        fn load(from: &[f64]) -> Floats { [from[0], from[1]] }
        fn add(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] + b[i]) }
        fn sub(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] - b[i]) }
        fn div(a: Floats, b: Floats) -> Floats { from_fn(|i| a[i] / b[i]) }
        fn round_product(a: Floats, b: Floats, c: Floats) -> Floats { from_fn(|i| a[i] * b[i] + c[i]) }
        fn floor_product(a: Floats, b: Floats, c: Floats) -> Floats {
            from_fn(|i| floor(a[i] * b[i]) + c[i])
        }
        fn remainder(y: Floats, q: Floats, n: Floats) -> Floats {
            from_fn(|i| remainder(y[i], q[i], n[i]))
        }

        fn bits(floats: Floats) -> Words { floats.map(f64::to_bits) }
        fn splat_word(value: u64) -> Words { [value; 2] }
        fn add_words(a: Words, b: Words) -> Words { from_fn(|i| a[i].wrapping_add(b[i])) }
        fn min_halves(a: Words, b: Words) -> Words {
            let (a, b): ([u32; 4], [u32; 4]) = (bytemuck::cast(a), bytemuck::cast(b));
            bytemuck::cast::<[u32; 4], _>(from_fn(|i| a[i].min(b[i])))
        }
        fn store_words(words: Words, to: &mut [u64]) { to[..2].copy_from_slice(&words) }

        fn table(entries: &[u8; TABLE_LEN]) -> [u8; 64] { from_fn(|i| entries[i % TABLE_LEN]) }
        fn lookup(table: [u8; 64], index: Words) -> Words {
            index.map(|index| u64::from(table[index as usize % 64]))
        }
    }
}
