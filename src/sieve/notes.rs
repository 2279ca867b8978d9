//! The four ways to note that a prime divides a slot: add its weight to a byte, count it in four
//! bits or in two, or set one bit.

use bytemuck::{Pod, Zeroable};

/// A word, or a byte, in which consecutive slots are noted.
pub(super) trait Word: Pod {
    /// The bits that a slot takes.
    const BITS: usize;
    /// How many *places* a word has, and how many a slot has. A place is a bit, except that a byte
    /// of weights is one place.
    const PLACES: (usize, usize) = (32, Self::BITS);

    /// The place of a slot below 2^30.
    #[inline(always)]
    fn place(slot: u64) -> u32 {
        slot as u32 * Self::PLACES.1 as u32
    }

    /// If `hit` is all ones, notes a prime of this `weight` at `place`, which is taken modulo the
    /// places of a word. If `hit` is 0, nothing changes, so a caller needs no branch.
    fn note(&mut self, place: usize, weight: u8, hit: usize);
}

/// Notes a prime at each of `places`.
///
/// # Safety
///
/// Every place must lie in `words`.
#[inline(always)]
pub(super) unsafe fn note_all<C: Word>(words: &mut [C], places: &[u32]) {
    let mut note = |place: u32| {
        // SAFETY: as the caller promises.
        unsafe { words.get_unchecked_mut(place as usize / C::PLACES.0) }.note(
            place as usize,
            0,
            !0,
        );
    };
    // Places that are read together do not wait on the stores between them.
    let (eights, rest) = places.as_chunks::<8>();
    eights.iter().for_each(|&places| places.into_iter().for_each(&mut note));
    rest.iter().copied().for_each(note);
}

/// A sum of weights.
impl Word for u8 {
    const BITS: usize = 8;
    const PLACES: (usize, usize) = (1, 1);

    #[inline(always)]
    fn note(&mut self, _: usize, weight: u8, hit: usize) {
        *self = self.wrapping_add(weight & hit as u8);
    }
}

/// How many primes divide each of some slots, in `BITS` bits for each.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Counter<const BITS: usize>(u32);

/// Counts up to three, and up to fifteen.
pub(super) type Counts = Counter<2>;
pub(super) type Crowds = Counter<4>;

impl<const BITS: usize> Word for Counter<BITS> {
    const BITS: usize = BITS;

    #[inline(always)]
    fn note(&mut self, place: usize, _: u8, hit: usize) {
        self.0 = self.0.wrapping_add((hit as u32 & 1) << (place % 32));
    }
}

impl Crowds {
    /// Adds `weight` to each of `sums` for each prime that `words` count there. No sum may overflow.
    #[inline(always)]
    pub(super) fn add(words: &[u8], weight: u8, sums: &mut [u8]) {
        for (pair, &counts) in sums.as_chunks_mut().0.iter_mut().zip(words) {
            let apart = (u16::from(counts) | u16::from(counts) << 4) & 0x0f0f;
            let sums = u16::from_le_bytes(*pair).wrapping_add(apart.wrapping_mul(weight.into()));
            *pair = sums.to_le_bytes();
        }
    }
}

/// Whether any prime divides each of 32 slots.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Marks(u32);

impl Word for Marks {
    const BITS: usize = 1;

    #[inline(always)]
    fn note(&mut self, place: usize, _: u8, hit: usize) {
        self.0 |= (hit as u32 & 1) << (place % 32);
    }
}
