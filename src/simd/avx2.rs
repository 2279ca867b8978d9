//! The AVX2 back end, for Haswell, Zen and later.

use std::arch::x86_64::*;

use super::vector::{OWN_BIT, OWN_PAIR, Simd, intrinsics};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

/// `value` for each byte that has its bit of `bits`, and 0 for the others.
#[inline]
#[target_feature(enable = "avx2")]
fn where_set(bytes: __m256i, bits: u64, value: u8) -> __m256i {
    let bits = _mm256_set1_epi64x(bits as i64);
    let set = _mm256_cmpeq_epi8(_mm256_and_si256(bytes, bits), bits);
    _mm256_and_si256(set, _mm256_set1_epi8(value as i8))
}

/// For each set of the four words of a vector, the order of its halves that brings those to the front.
static PACKINGS: [__m256i; 16] = {
    let (mut orders, mut set) = ([[[0u32; 2]; 4]; 16], 0);
    while set < 16 {
        let (mut word, mut count) = (0, 0);
        while word < 4 {
            orders[set][count] = [2 * word, 2 * word + 1];
            (word, count) = (word + 1, count + (set >> word & 1));
        }
        set += 1;
    }
    // SAFETY: any 32 bytes are a vector.
    unsafe { std::mem::transmute(orders) }
};

impl Simd for Avx2 {
    const WIDTH: usize = 32;
    type Bytes = __m256i;
    type Floats = __m256d;
    type Words = __m256i;

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce(Self) -> R) -> R {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(simd: Avx2, body: impl FnOnce(Avx2) -> R) -> R {
            body(simd)
        }
        // SAFETY: `self` comes only from `detect`, which found each of these features.
        unsafe { enabled(self, body) }
    }

    intrinsics! {
        fn load_bytes(from: &[u8]) -> __m256i { _mm256_loadu_si256(from[..32].as_ptr().cast()) }
        fn store_bytes(bytes: __m256i, to: &mut [u8]) {
            _mm256_storeu_si256(to[..32].as_mut_ptr().cast(), bytes)
        }
        fn splat_byte(value: u8) -> __m256i { _mm256_set1_epi8(value as i8) }
        fn and(a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
        fn xor(a: __m256i, b: __m256i) -> __m256i { _mm256_xor_si256(a, b) }
        fn shift(bytes: __m256i, by: i32) -> __m256i {
            let count = _mm_cvtsi32_si128(by.abs());
            if by < 0 { _mm256_srl_epi16(bytes, count) } else { _mm256_sll_epi16(bytes, count) }
        }
        fn add_bytes(a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi8(a, b) }
        fn times_bits(factor: u8, bits: &[u8]) -> __m256i {
            let all = _mm256_set1_epi32(bytemuck::pod_read_unaligned(&bits[..4]));
            let own_byte = _mm256_shuffle_epi8(all, bytemuck::cast([[0u8; 8], [1; 8], [2; 8], [3; 8]]));
            where_set(own_byte, OWN_BIT, factor)
        }
        fn times_pairs(factor: u8, pairs: &[u8]) -> __m256i {
            let all = _mm256_set1_epi64x(bytemuck::pod_read_unaligned(&pairs[..8]));
            let bytes = [[0u8; 4], [1; 4], [2; 4], [3; 4], [4; 4], [5; 4], [6; 4], [7; 4]];
            let own_byte = _mm256_shuffle_epi8(all, bytemuck::cast(bytes));
            _mm256_add_epi8(where_set(own_byte, OWN_PAIR, factor), where_set(own_byte, 2 * OWN_PAIR, 2 * factor))
        }
        fn classify(bytes: __m256i, threshold: u8) -> u64 {
            let long = _mm256_cmpgt_epi8(bytes, _mm256_set1_epi8(threshold as i8));
            let agree = _mm256_xor_si256(_mm256_slli_epi16::<7>(bytes), long);
            u64::from(!_mm256_movemask_epi8(agree) as u32)
        }

        fn splat(value: f64) -> __m256d { _mm256_set1_pd(value) }
        fn load(from: &[f64]) -> __m256d { _mm256_loadu_pd(from[..4].as_ptr()) }
        fn add(a: __m256d, b: __m256d) -> __m256d { _mm256_add_pd(a, b) }
        fn sub(a: __m256d, b: __m256d) -> __m256d { _mm256_sub_pd(a, b) }
        fn mul(a: __m256d, b: __m256d) -> __m256d { _mm256_mul_pd(a, b) }
        fn mul_add(a: __m256d, b: __m256d, c: __m256d) -> __m256d { _mm256_fmadd_pd(a, b, c) }
        fn mul_sub(a: __m256d, b: __m256d, c: __m256d) -> __m256d { _mm256_fnmadd_pd(a, b, c) }
        fn store(floats: __m256d, to: &mut [f64]) { _mm256_storeu_pd(to[..4].as_mut_ptr(), floats) }
        fn swap(floats: __m256d) -> __m256d { _mm256_permute_pd::<0x5>(floats) }
        fn div(a: __m256d, b: __m256d) -> __m256d { _mm256_div_pd(a, b) }
        fn round_product(a: __m256d, b: __m256d, c: __m256d) -> __m256d { _mm256_fmadd_pd(a, b, c) }
        fn floor_product(a: __m256d, b: __m256d, c: __m256d) -> __m256d {
            _mm256_add_pd(_mm256_floor_pd(_mm256_mul_pd(a, b)), c)
        }
        fn remainder(y: __m256d, q: __m256d, n: __m256d) -> __m256d { _mm256_fnmadd_pd(q, n, y) }

        fn bits(floats: __m256d) -> __m256i { _mm256_castpd_si256(floats) }
        fn floats(words: __m256i) -> __m256d { _mm256_castsi256_pd(words) }
        fn load_words(from: &[u64]) -> __m256i { _mm256_loadu_si256(from[..4].as_ptr().cast()) }
        fn splat_word(value: u64) -> __m256i { _mm256_set1_epi64x(value as i64) }
        fn add_words(a: __m256i, b: __m256i) -> __m256i { _mm256_add_epi64(a, b) }
        fn xor_words(a: __m256i, b: __m256i) -> __m256i { _mm256_xor_si256(a, b) }
        fn and_words(a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
        fn shift_words(words: __m256i, by: u32) -> __m256i {
            _mm256_sll_epi64(words, _mm_cvtsi32_si128(by as i32))
        }
        fn is_below(a: __m256i, b: __m256i) -> __m256i { _mm256_cmpgt_epi64(b, a) }
        fn high_halves(a: __m256d, b: __m256d) -> __m256i {
            _mm256_castps_si256(_mm256_shuffle_ps::<0xdd>(_mm256_castpd_ps(a), _mm256_castpd_ps(b)))
        }
        fn min_halves(a: __m256i, b: __m256i) -> __m256i { _mm256_min_epu32(a, b) }
        fn min_mul_add_quarters(least: __m256i, a: __m256i, b: __m256i, c: __m256i) -> __m256i {
            _mm256_min_epu16(least, _mm256_add_epi16(_mm256_mullo_epi16(a, b), c))
        }
        fn store_words(words: __m256i, to: &mut [u64]) {
            _mm256_storeu_si256(to[..4].as_mut_ptr().cast(), words)
        }
        fn store_wanted(words: __m256i, wanted: __m256i, to: &mut [u64]) -> usize {
            let lanes = _mm256_movemask_pd(_mm256_castsi256_pd(wanted)) as usize % 16;
            let packed = _mm256_permutevar8x32_epi32(words, PACKINGS[lanes]);
            _mm256_storeu_si256(to[..4].as_mut_ptr().cast(), packed);
            lanes.count_ones() as usize
        }
    }
}
