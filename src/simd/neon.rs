//! The NEON back end, which every 64-bit ARM CPU has.

use std::arch::aarch64::*;

use super::vector::{OWN_BIT, Simd, intrinsics};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon;

impl Simd for Neon {
    const WIDTH: usize = 16;
    type Bytes = uint8x16_t;
    type Floats = float64x2_t;
    type Words = uint64x2_t;

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce(Self) -> R) -> R {
        body(self)
    }

    intrinsics! {
        fn load_bytes(from: &[u8]) -> uint8x16_t { vld1q_u8(from[..16].as_ptr()) }
        fn store_bytes(bytes: uint8x16_t, to: &mut [u8]) { vst1q_u8(to[..16].as_mut_ptr(), bytes) }
        fn splat_byte(value: u8) -> uint8x16_t { vdupq_n_u8(value) }
        fn and(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { vandq_u8(a, b) }
        fn xor(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { veorq_u8(a, b) }
        fn shift(bytes: uint8x16_t, by: i32) -> uint8x16_t {
            vreinterpretq_u8_u16(vshlq_u16(vreinterpretq_u16_u8(bytes), vdupq_n_s16(by as i16)))
        }
        fn add_bits(a: uint8x16_t, b: uint8x16_t, c: uint8x16_t) -> [uint8x16_t; 2] {
            let half = veorq_u8(a, b);
            [veorq_u8(half, c), vbslq_u8(half, c, a)]
        }
        fn add_bytes(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t { vaddq_u8(a, b) }
        fn times_bits(factor: u8, bits: &[u8]) -> uint8x16_t {
            let own_byte = vcombine_u8(vdup_n_u8(bits[0]), vdup_n_u8(bits[1]));
            vandq_u8(vdupq_n_u8(factor), vtstq_u8(own_byte, vreinterpretq_u8_u64(vdupq_n_u64(OWN_BIT))))
        }
        fn times_pairs(factor: u8, pairs: &[u8]) -> uint8x16_t {
            let all = vreinterpretq_u8_u32(vdupq_n_u32(bytemuck::pod_read_unaligned(&pairs[..4])));
            let own_byte = vqtbl1q_u8(all, bytemuck::cast([[0u8; 4], [1; 4], [2; 4], [3; 4]]));
            let own_pair = vshlq_u8(own_byte, bytemuck::cast([[0i8, -2, -4, -6]; 4]));
            vmulq_u8(vandq_u8(own_pair, vdupq_n_u8(3)), vdupq_n_u8(factor))
        }
        // Each byte of the mask keeps its own bit, and three pairwise sums gather them.
        fn classify(bytes: uint8x16_t, threshold: u8) -> u64 {
            let own_bit = vreinterpretq_u8_u64(vdupq_n_u64(OWN_BIT));
            let odd = vtstq_u8(bytes, vdupq_n_u8(1));
            let differ = veorq_u8(odd, vcleq_u8(bytes, vdupq_n_u8(threshold)));
            let bits = vandq_u8(differ, own_bit);
            let pairs = vpaddq_u8(bits, bits);
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u16::<0>(vreinterpretq_u16_u8(vpaddq_u8(fours, fours))).into()
        }

        fn splat(value: f64) -> float64x2_t { vdupq_n_f64(value) }
        fn load(from: &[f64]) -> float64x2_t { vld1q_f64(from[..2].as_ptr()) }
        fn add(a: float64x2_t, b: float64x2_t) -> float64x2_t { vaddq_f64(a, b) }
        fn sub(a: float64x2_t, b: float64x2_t) -> float64x2_t { vsubq_f64(a, b) }
        fn mul(a: float64x2_t, b: float64x2_t) -> float64x2_t { vmulq_f64(a, b) }
        fn mul_add(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t { vfmaq_f64(c, a, b) }
        fn mul_sub(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t { vfmsq_f64(c, a, b) }
        fn store(floats: float64x2_t, to: &mut [f64]) { vst1q_f64(to[..2].as_mut_ptr(), floats) }
        fn swap(floats: float64x2_t) -> float64x2_t { vextq_f64::<1>(floats, floats) }
        fn div(a: float64x2_t, b: float64x2_t) -> float64x2_t { vdivq_f64(a, b) }
        fn round_product(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t {
            vfmaq_f64(c, a, b)
        }
        fn floor_product(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t {
            vaddq_f64(vrndmq_f64(vmulq_f64(a, b)), c)
        }
        fn remainder(y: float64x2_t, q: float64x2_t, n: float64x2_t) -> float64x2_t {
            vfmsq_f64(y, q, n)
        }

        fn bits(floats: float64x2_t) -> uint64x2_t { vreinterpretq_u64_f64(floats) }
        fn floats(words: uint64x2_t) -> float64x2_t { vreinterpretq_f64_u64(words) }
        fn load_words(from: &[u64]) -> uint64x2_t { vld1q_u64(from[..2].as_ptr()) }
        fn splat_word(value: u64) -> uint64x2_t { vdupq_n_u64(value) }
        fn add_words(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vaddq_u64(a, b) }
        fn xor_words(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { veorq_u64(a, b) }
        fn and_words(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vandq_u64(a, b) }
        fn shift_words(words: uint64x2_t, by: u32) -> uint64x2_t { vshlq_u64(words, vdupq_n_s64(by.into())) }
        fn is_below(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t { vcltq_u64(a, b) }
        fn high_halves(a: float64x2_t, b: float64x2_t) -> uint64x2_t {
            vreinterpretq_u64_u32(vuzp2q_u32(vreinterpretq_u32_f64(a), vreinterpretq_u32_f64(b)))
        }
        fn min_halves(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
            vreinterpretq_u64_u32(vminq_u32(vreinterpretq_u32_u64(a), vreinterpretq_u32_u64(b)))
        }
        fn min_mul_add_quarters(least: uint64x2_t, a: uint64x2_t, b: uint64x2_t, c: uint64x2_t) -> uint64x2_t {
            let sum = vmlaq_u16(vreinterpretq_u16_u64(c), vreinterpretq_u16_u64(a), vreinterpretq_u16_u64(b));
            vreinterpretq_u64_u16(vminq_u16(vreinterpretq_u16_u64(least), sum))
        }
        fn store_words(words: uint64x2_t, to: &mut [u64]) { vst1q_u64(to[..2].as_mut_ptr(), words) }
    }
}
