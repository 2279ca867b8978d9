//! The vector operations that every back end has.

/// Defines methods of [`Simd`] that are each one expression over the back end's intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name(self, $($argument: $type),*) $(-> $output)? {
            // SAFETY: `self` exists only on a CPU that has the back end's instructions, and each
            // pointer comes from a slice just cut to the length that is read or written.
            unsafe { $body }
        }
    )*};
}
pub(super) use intrinsics;

/// 1.5 · 2^52. For an integer i with |i| < 2^51, `MAGIC + i` is a double whose bits are those of
/// `MAGIC` plus i, and adding a real number to it rounds that number to an integer.
pub(crate) const MAGIC: f64 = 6_755_399_441_055_744.0;

/// Bit i of byte i, for eight bytes.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) const OWN_BIT: u64 = 0x8040_2010_0804_0201;

/// The low bit of pair i modulo 4 in byte i, for eight bytes.
#[cfg(target_arch = "x86_64")]
pub(super) const OWN_PAIR: u64 = 0x4010_0401_4010_0401;

/// The vector operations that the inner loops need. A value proves that the CPU has them.
pub(crate) trait Simd: Copy {
    /// The bytes in a vector: 16, 32 or 64.
    const WIDTH: usize;
    /// The 64-bit lanes in a vector.
    const LANES: usize = Self::WIDTH / 8;
    /// `WIDTH` bytes.
    type Bytes: Copy;
    /// `LANES` doubles.
    type Floats: Copy;
    /// `LANES` unsigned 64-bit integers.
    type Words: Copy;

    /// Runs `body` with this back end's instructions enabled.
    fn enter<R>(self, body: impl FnOnce(Self) -> R) -> R;

    /// The first `WIDTH` bytes.
    fn load_bytes(self, from: &[u8]) -> Self::Bytes;
    /// Writes the first `WIDTH` bytes.
    fn store_bytes(self, bytes: Self::Bytes, to: &mut [u8]);
    fn splat_byte(self, value: u8) -> Self::Bytes;
    fn and(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn xor(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// Each 16-bit half-word moved `by` bits up, or down if `by` is negative.
    fn shift(self, bytes: Self::Bytes, by: i32) -> Self::Bytes;
    /// Bit by bit, the sum a + b + c: its low bit and its carry.
    #[inline(always)]
    fn add_bits(self, a: Self::Bytes, b: Self::Bytes, c: Self::Bytes) -> [Self::Bytes; 2] {
        let half = self.xor(a, b);
        [self.xor(half, c), self.xor(self.and(a, b), self.and(half, c))]
    }
    /// The wrapping sums.
    fn add_bytes(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// `factor` times each of the first `WIDTH` bits.
    fn times_bits(self, factor: u8, bits: &[u8]) -> Self::Bytes;
    /// `factor`, which is below 64, times each of the first `WIDTH` numbers of two bits.
    fn times_pairs(self, factor: u8, pairs: &[u8]) -> Self::Bytes;
    /// A bit for each byte: it is odd or at most `threshold`, but not both. All are below 128.
    fn classify(self, bytes: Self::Bytes, threshold: u8) -> u64;

    fn splat(self, value: f64) -> Self::Floats;
    /// The first `LANES` doubles.
    fn load(self, from: &[f64]) -> Self::Floats;
    /// The first `4 * LANES` doubles.
    #[inline(always)]
    fn load_four(self, from: &[f64]) -> [Self::Floats; 4] {
        let (a, b, c) = (&from[Self::LANES..], &from[2 * Self::LANES..], &from[3 * Self::LANES..]);
        [self.load(from), self.load(a), self.load(b), self.load(c)]
    }
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// c + a·b, fused where the CPU can.
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// c − a·b, fused where the CPU can.
    fn mul_sub(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// Writes the first `LANES` doubles.
    fn store(self, floats: Self::Floats, to: &mut [f64]);
    /// Each even lane exchanged with the next.
    fn swap(self, floats: Self::Floats) -> Self::Floats;
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// c + a·b rounded to a nearest integer, where c and the result are integers in 2^52..2^53.
    /// The product may be rounded to a double first.
    fn round_product(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// c + ⌊a·b⌋, where c and the result are integers in 2^52..2^53 and |a·b| < 2^51. The product
    /// may be rounded to a double first.
    fn floor_product(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    /// y − q·n, exactly, for integers q and n and a multiple y of ½, with a result below 2^51.
    fn remainder(self, y: Self::Floats, q: Self::Floats, n: Self::Floats) -> Self::Floats;

    fn bits(self, floats: Self::Floats) -> Self::Words;
    /// The doubles that have these bits.
    fn floats(self, words: Self::Words) -> Self::Floats;
    /// The first `LANES` words.
    fn load_words(self, from: &[u64]) -> Self::Words;
    fn splat_word(self, value: u64) -> Self::Words;
    /// The wrapping sums.
    fn add_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn xor_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn and_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Each word moved `by` bits up, which is below 64.
    fn shift_words(self, words: Self::Words, by: u32) -> Self::Words;
    /// All ones where a < b, and 0 elsewhere. Both are below 2^63.
    fn is_below(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// The upper 32 bits of each double of `a` and then `b`, in the order of [`Simd::place`].
    fn high_halves(self, a: Self::Floats, b: Self::Floats) -> Self::Words;
    /// The half that [`Simd::high_halves`] gives to one of its `2 * LANES` doubles.
    #[inline(always)]
    fn place(lane: usize) -> usize {
        lane % Self::LANES / 2 * 4 + lane / Self::LANES * 2 + lane % 2
    }
    /// The lesser of each pair of unsigned 32-bit halves.
    fn min_halves(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// The lesser of `least` and the wrapping c + a·b, in each unsigned 16-bit quarter.
    fn min_mul_add_quarters(
        self,
        least: Self::Words,
        a: Self::Words,
        b: Self::Words,
        c: Self::Words,
    ) -> Self::Words;
    /// Writes the first `LANES` words.
    fn store_words(self, words: Self::Words, to: &mut [u64]);
    /// Writes, in order, each of `words` whose lane of `wanted` has its top bit set, and counts them. It
    /// spoils the rest of the first `LANES` words.
    #[inline(always)]
    fn store_wanted(self, words: Self::Words, wanted: Self::Words, to: &mut [u64]) -> usize {
        let (mut all, mut flags, mut count) = ([0; 8], [0; 8], 0);
        self.store_words(words, &mut all);
        self.store_words(wanted, &mut flags);
        for (word, flag) in all.into_iter().zip(flags).take(Self::LANES) {
            to[..Self::LANES][count] = word;
            count += (flag >> 63) as usize;
        }
        count
    }
}
