//! The AVX-512 back end, for Skylake-X, Zen 4 and later.

use std::arch::x86_64::*;

use super::vector::{OWN_PAIR, Simd, intrinsics};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let present = super::avx2::Avx2::detect().is_some()
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        present.then_some(Self(()))
    }
}

impl Simd for Avx512 {
    const WIDTH: usize = 64;
    type Bytes = __m512i;
    type Floats = __m512d;
    type Words = __m512i;

    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce(Self) -> R) -> R {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(simd: Avx512, body: impl FnOnce(Avx512) -> R) -> R {
            body(simd)
        }
        // SAFETY: `self` comes only from `detect`, which found each of these features.
        unsafe { enabled(self, body) }
    }

    intrinsics! {
        fn load_bytes(from: &[u8]) -> __m512i { _mm512_loadu_si512(from[..64].as_ptr().cast()) }
        fn store_bytes(bytes: __m512i, to: &mut [u8]) {
            _mm512_storeu_si512(to[..64].as_mut_ptr().cast(), bytes)
        }
        fn splat_byte(value: u8) -> __m512i { _mm512_set1_epi8(value as i8) }
        fn and(a: __m512i, b: __m512i) -> __m512i { _mm512_and_si512(a, b) }
        fn xor(a: __m512i, b: __m512i) -> __m512i { _mm512_xor_si512(a, b) }
        fn shift(bytes: __m512i, by: i32) -> __m512i {
            let count = _mm_cvtsi32_si128(by.abs());
            if by < 0 { _mm512_srl_epi16(bytes, count) } else { _mm512_sll_epi16(bytes, count) }
        }
        fn add_bits(a: __m512i, b: __m512i, c: __m512i) -> [__m512i; 2] {
            // The carry is found from the low bit, so that neither result needs a copy of an input.
            let low = _mm512_ternarylogic_epi64::<0x96>(a, b, c);
            [low, _mm512_ternarylogic_epi64::<0xd4>(b, c, low)]
        }
        fn add_bytes(a: __m512i, b: __m512i) -> __m512i { _mm512_add_epi8(a, b) }
        fn times_bits(factor: u8, bits: &[u8]) -> __m512i {
            _mm512_maskz_mov_epi8(bytemuck::pod_read_unaligned(&bits[..8]), _mm512_set1_epi8(factor as i8))
        }
        fn times_pairs(factor: u8, pairs: &[u8]) -> __m512i {
            let each = _mm512_cvtepu8_epi32(_mm_loadu_si128(pairs[..16].as_ptr().cast()));
            let own_byte = _mm512_shuffle_epi8(each, _mm512_set4_epi32(0x0c0c_0c0c, 0x0808_0808, 0x0404_0404, 0));
            let ones = _mm512_test_epi8_mask(own_byte, _mm512_set1_epi64(OWN_PAIR as i64));
            let twos = _mm512_test_epi8_mask(own_byte, _mm512_set1_epi64((2 * OWN_PAIR) as i64));
            let once = _mm512_maskz_set1_epi8(ones, factor as i8);
            _mm512_mask_add_epi8(once, twos, once, _mm512_set1_epi8(2 * factor as i8))
        }
        fn classify(bytes: __m512i, threshold: u8) -> u64 {
            let odd = _mm512_test_epi8_mask(bytes, _mm512_set1_epi8(1));
            let short = _mm512_cmple_epu8_mask(bytes, _mm512_set1_epi8(threshold as i8));
            odd ^ short
        }

        fn splat(value: f64) -> __m512d { _mm512_set1_pd(value) }
        fn load(from: &[f64]) -> __m512d { _mm512_loadu_pd(from[..8].as_ptr()) }
        fn add(a: __m512d, b: __m512d) -> __m512d { _mm512_add_pd(a, b) }
        fn sub(a: __m512d, b: __m512d) -> __m512d { _mm512_sub_pd(a, b) }
        fn mul(a: __m512d, b: __m512d) -> __m512d { _mm512_mul_pd(a, b) }
        fn mul_add(a: __m512d, b: __m512d, c: __m512d) -> __m512d { _mm512_fmadd_pd(a, b, c) }
        fn mul_sub(a: __m512d, b: __m512d, c: __m512d) -> __m512d { _mm512_fnmadd_pd(a, b, c) }
        fn store(floats: __m512d, to: &mut [f64]) { _mm512_storeu_pd(to[..8].as_mut_ptr(), floats) }
        fn swap(floats: __m512d) -> __m512d { _mm512_permute_pd::<0x55>(floats) }
        fn div(a: __m512d, b: __m512d) -> __m512d { _mm512_div_pd(a, b) }
        fn round_product(a: __m512d, b: __m512d, c: __m512d) -> __m512d { _mm512_fmadd_pd(a, b, c) }
        fn floor_product(a: __m512d, b: __m512d, c: __m512d) -> __m512d {
            _mm512_fmadd_round_pd::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(a, b, c)
        }
        fn remainder(y: __m512d, q: __m512d, n: __m512d) -> __m512d { _mm512_fnmadd_pd(q, n, y) }

        fn bits(floats: __m512d) -> __m512i { _mm512_castpd_si512(floats) }
        fn floats(words: __m512i) -> __m512d { _mm512_castsi512_pd(words) }
        fn load_words(from: &[u64]) -> __m512i { _mm512_loadu_si512(from[..8].as_ptr().cast()) }
        fn splat_word(value: u64) -> __m512i { _mm512_set1_epi64(value as i64) }
        fn add_words(a: __m512i, b: __m512i) -> __m512i { _mm512_add_epi64(a, b) }
        fn xor_words(a: __m512i, b: __m512i) -> __m512i { _mm512_xor_si512(a, b) }
        fn and_words(a: __m512i, b: __m512i) -> __m512i { _mm512_and_si512(a, b) }
        fn shift_words(words: __m512i, by: u32) -> __m512i {
            _mm512_sll_epi64(words, _mm_cvtsi32_si128(by as i32))
        }
        fn is_below(a: __m512i, b: __m512i) -> __m512i { _mm512_movm_epi64(_mm512_cmplt_epi64_mask(a, b)) }
        fn high_halves(a: __m512d, b: __m512d) -> __m512i {
            _mm512_castps_si512(_mm512_shuffle_ps::<0xdd>(_mm512_castpd_ps(a), _mm512_castpd_ps(b)))
        }
        fn min_halves(a: __m512i, b: __m512i) -> __m512i { _mm512_min_epu32(a, b) }
        fn min_mul_add_quarters(least: __m512i, a: __m512i, b: __m512i, c: __m512i) -> __m512i {
            _mm512_min_epu16(least, _mm512_add_epi16(_mm512_mullo_epi16(a, b), c))
        }
        fn store_words(words: __m512i, to: &mut [u64]) {
            _mm512_storeu_si512(to[..8].as_mut_ptr().cast(), words)
        }
        fn store_wanted(words: __m512i, wanted: __m512i, to: &mut [u64]) -> usize {
            let lanes = _mm512_movepi64_mask(wanted);
            _mm512_storeu_si512(to[..8].as_mut_ptr().cast(), _mm512_mask_compress_epi64(words, lanes, words));
            lanes.count_ones() as usize
        }
    }
}
