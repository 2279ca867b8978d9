//! Lookups in tables that are held in vector registers, which only some CPUs do quickly: those with
//! the AVX-512 of Ice Lake, Zen 4 and later. Kernels that use them have a slower twin over [`Simd`].

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use super::{Backend, Simd};

/// The back end that a [`Permuter`] extends.
#[cfg(target_arch = "x86_64")]
pub(crate) type Base = super::avx512::Avx512;
#[cfg(not(target_arch = "x86_64"))]
pub(crate) type Base = super::portable::Portable;

/// 64 bytes, in lanes whose width each operation names.
#[cfg(target_arch = "x86_64")]
pub(crate) type Vector = __m512i;
#[cfg(not(target_arch = "x86_64"))]
pub(crate) type Vector = [u64; 8];

/// Eight doubles.
pub(crate) type Floats = <Base as Simd>::Floats;

/// For each count modulo 16, that many low bits.
#[cfg(target_arch = "x86_64")]
const LOW_BITS: [u16; 32] = {
    let (mut masks, mut count) = ([0; 32], 0);
    while count < 32 {
        (masks[count], count) = ((1 << (count % 16)) - 1, count + 1);
    }
    masks
};

/// The proof that this CPU has the operations below.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Permuter(Base);

/// Defines methods that are each one expression over intrinsics.
macro_rules! operations {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name(self, $($argument: $type),*) -> $output {
            #[cfg(not(target_arch = "x86_64"))]
            {
                let _ = ($($argument,)*);
                unreachable!("no permuter is made on this architecture")
            }
            // SAFETY: `self` exists only on a CPU that has these instructions, and none of them
            // touches memory.
            #[cfg(target_arch = "x86_64")]
            unsafe { $body }
        }
    )*};
}

impl Permuter {
    /// A permuter, if `backend` is AVX-512 and the CPU has VBMI, BITALG and VNNI too.
    pub(crate) fn of(backend: Backend) -> Option<Self> {
        match backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512(base) => (is_x86_feature_detected!("avx512vbmi")
                && is_x86_feature_detected!("avx512bitalg")
                && is_x86_feature_detected!("avx512vnni"))
            .then_some(Self(base)),
            _ => None,
        }
    }

    /// Runs `body`, which should be `#[inline(always)]`, with these instructions enabled.
    #[inline(always)]
    pub(crate) fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        #[cfg_attr(
            target_arch = "x86_64",
            target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt"),
            target_feature(enable = "avx512vbmi,avx512bitalg,avx512vnni")
        )]
        unsafe fn enabled<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` comes only from `of`, which with the base found each of these features.
        unsafe { enabled(body) }
    }

    /// The plain operations, on vectors of eight doubles.
    #[inline(always)]
    pub(crate) fn simd(self) -> Base {
        self.0
    }

    /// Where `low_16` or `low_32`, which take this many `vectors`, put their double `lane`.
    pub(crate) const fn place(vectors: usize, lane: usize) -> usize {
        lane % 8 / 2 * 2 * vectors + lane / 8 * 2 + lane % 2
    }

    operations! {
        /// The low 32 bits of 32 doubles, each below 2^16, in the order of [`Permuter::place`].
        fn low_16(floats: [Floats; 4]) -> Vector {
            let [a, b, c, d]: [__m512; 4] = bytemuck::cast(floats);
            let halves = [_mm512_shuffle_ps::<0x88>(a, b), _mm512_shuffle_ps::<0x88>(c, d)];
            _mm512_packus_epi32(bytemuck::cast(halves[0]), bytemuck::cast(halves[1]))
        }
        /// The low 32 bits of 16 doubles, in the order of [`Permuter::place`].
        fn low_32(floats: [Floats; 2]) -> Vector {
            let [a, b]: [__m512; 2] = bytemuck::cast(floats);
            bytemuck::cast(_mm512_shuffle_ps::<0x88>(a, b))
        }

        /// A mask of the bytes that are positive, and one of those that are negative.
        fn signs_8(bytes: Vector) -> [u64; 2] {
            [_mm512_cmpgt_epi8_mask(bytes, _mm512_setzero_si512()), _mm512_movepi8_mask(bytes)]
        }

        /// Each lane divided by 16.
        fn sixteenth_16(lanes: Vector) -> Vector { _mm512_srli_epi16::<4>(lanes) }
        /// A mask of the indices in `64 * page..64 * page + 64`.
        fn on_page_16(indices: Vector, page: usize) -> u32 {
            _mm512_cmpeq_epi16_mask(_mm512_srli_epi16::<6>(indices), _mm512_set1_epi16(page as i16))
        }
        /// For each index in `mask`, that lane of the 64 in `table`, counting modulo 64. The other
        /// indices are kept.
        fn pick_16(table: [Vector; 2], indices: Vector, mask: u32) -> Vector {
            _mm512_mask2_permutex2var_epi16(table[0], indices, mask, table[1])
        }
        /// `start`, plus the ones in `up` and less those in `down`, among each lane's lowest bits.
        /// `counts` says how many bits, modulo 16.
        fn walk_16(start: Vector, up: Vector, down: Vector, counts: Vector) -> Vector {
            let masks = _mm512_permutexvar_epi16(counts, bytemuck::cast(LOW_BITS));
            let up = _mm512_popcnt_epi16(_mm512_and_si512(up, masks));
            let down = _mm512_popcnt_epi16(_mm512_and_si512(down, masks));
            _mm512_add_epi16(start, _mm512_sub_epi16(up, down))
        }
        /// Adds the even signed 16-bit lanes to the first 32-bit `sums`, and the odd to the second.
        fn widen_16(sums: [Vector; 2], lanes: Vector) -> [Vector; 2] {
            [
                _mm512_dpwssd_epi32(sums[0], lanes, _mm512_set1_epi32(1)),
                _mm512_dpwssd_epi32(sums[1], lanes, _mm512_set1_epi32(1 << 16)),
            ]
        }

        /// The wrapping sums.
        fn add_32(a: Vector, b: Vector) -> Vector { _mm512_add_epi32(a, b) }
        /// For each lane, the byte of `table` that bits 24 to 29 of its product with `factor` name.
        fn hash_32(table: Vector, lanes: Vector, factor: u32) -> Vector {
            let products = _mm512_mullo_epi32(lanes, _mm512_set1_epi32(factor as i32));
            _mm512_permutexvar_epi8(products, table)
        }
        /// Adds the unsigned top byte of each lane to `sums`.
        fn add_top_bytes_32(sums: Vector, lanes: Vector) -> Vector {
            _mm512_dpbusd_epi32(sums, lanes, _mm512_set1_epi32(1 << 24))
        }
    }
}
