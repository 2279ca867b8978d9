//! One cache line of the packed layout: μ over 360 integers, and M at their start.
//!
//! A squarefree n is d·m for one d in {1, 2, 3, 6} and one m coprime to 6, and μ(n) = μ(d)·μ(m).
//! Among 360 integers that leaves 240 places. A line has two planes of one bit a place: one marks
//! μ(n) = +1 and the other μ(n) = −1.

use bytemuck::{Pod, Zeroable};

/// The integers in a line. Line `i` holds `360 i ..= 360 i + 359`.
pub const SPAN: u64 = 360;

/// The integers in one of the ten [groups](Line::group) of a line.
pub const GROUP: usize = 36;

/// The groups in a line.
pub const GROUPS: usize = SPAN as usize / GROUP;

/// For each divisor d, the first bit of its places. It has 120 / d of them.
const FIELDS: [(usize, usize); 4] = [(1, 0), (3, 120), (2, 160), (6, 220)];

const PLACES_IN_LAST_WORD: u64 = (1 << 48) - 1;

/// 240 places, and 16 bits that are not.
pub type Plane = [u64; 4];

/// μ over 360 integers, and the low 32 bits of M just before them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line {
    plus: Plane,
    minus: Plane,
}

/// The `slot`-th positive integer coprime to 6, counting from 0.
const fn coprime(slot: usize) -> usize {
    3 * slot + 1 + slot % 2
}

/// For each offset in a line, the places at or before it.
static UP_TO: [Plane; SPAN as usize] = {
    let mut masks = [[0; 4]; SPAN as usize];
    let mut field = 0;
    while field < 4 {
        let (divisor, first) = FIELDS[field];
        let mut slot = 0;
        while slot < 120 / divisor {
            let (bit, mut offset) = (first + slot, divisor * coprime(slot));
            while offset < SPAN as usize {
                masks[offset][bit / 64] |= 1 << (bit % 64);
                offset += 1;
            }
            slot += 1;
        }
        field += 1;
    }
    masks
};

/// The bit of each place in a plane, with its offset in the line, in rising order of the offsets.
pub static PLACES: [(u8, u16); 240] = {
    let (mut places, mut count, mut offset) = ([(0, 0); 240], 0, 1);
    while offset < SPAN as usize {
        let mut word = 0;
        while word < 4 {
            let new = UP_TO[offset][word] ^ UP_TO[offset - 1][word];
            if new != 0 {
                places[count] = (64 * word as u8 + new.trailing_zeros() as u8, offset as u16);
                count += 1;
            }
            word += 1;
        }
        offset += 1;
    }
    places
};

/// For d = 1, 2, 3 and 6: six places of d's field, moved to the bits of their integers.
static SPREAD: [[u64; 64]; 4] = {
    let mut tables = [[0; 64]; 4];
    let mut entry = 0;
    while entry < 4 * 64 * 6 {
        let (table, places, slot) = (entry / 384, entry / 6 % 64, entry % 6);
        let offset = [1, 2, 3, 6][table] * coprime(slot);
        if places >> slot & 1 == 1 && offset < GROUP {
            tables[table][places] |= 1 << offset;
        }
        entry += 1;
    }
    tables
};

/// Joins the places of each divisor into a plane. Bits past the end of a field are ignored.
///
/// `ones` holds places 0..64 and 64..120 of d = 1.
#[inline(always)]
pub fn plane(ones: [u64; 2], twos: u64, threes: u64, sixes: u64) -> Plane {
    let low = |bits: u64, count: u32| bits & ((1 << count) - 1);
    [
        ones[0],
        low(ones[1], 56) | threes << 56,
        low(threes >> 8, 32) | twos << 32,
        low(twos >> 32, 28) | low(sixes, 20) << 28,
    ]
}

#[inline(always)]
fn count(plane: &Plane, mask: &Plane) -> i32 {
    (0..4).map(|word| (plane[word] & mask[word]).count_ones() as i32).sum()
}

#[inline(always)]
fn group(plane: &Plane, index: usize) -> u64 {
    let take = |first: usize, width: usize| {
        let bit = first + index * width;
        let pair = u128::from(plane[bit / 64]) | u128::from(plane[(bit / 64 + 1) % 4]) << 64;
        (pair >> (bit % 64)) as usize & ((1 << width) - 1)
    };
    let ones = take(0, 12);
    SPREAD[0][ones % 64]
        | SPREAD[0][ones / 64] << 18
        | SPREAD[1][take(160, 6)]
        | SPREAD[2][take(120, 4)]
        | SPREAD[3][take(220, 2)]
}

/// The low eight bits of `bits`, one to a byte.
#[inline(always)]
fn bits_to_bytes(bits: u64) -> u64 {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let isolated = ((bits & 0xff) * EACH_BYTE) & 0x8040_2010_0804_0201;
    ((isolated + 0x7f * EACH_BYTE) >> 7) & EACH_BYTE
}

impl Line {
    /// A line from its two planes.
    #[inline(always)]
    pub fn new(plus: Plane, minus: Plane) -> Self {
        Self { plus, minus }
    }

    /// Line i, from its places of d = 1 in each plane, and lines i/2 and i/3. `index` is i modulo 6.
    ///
    /// μ(2m) = −μ(m) for odd m, and μ(3m) = −μ(m) for m coprime to 6, so the other places are
    /// copies from the opposite planes of those lines.
    #[inline(always)]
    pub fn from_lower(ones: [[u64; 2]; 2], index: u64, half: &Self, third: &Self) -> Self {
        let (second, part) = (index % 2 == 1, index % 3);
        let fill = |ones: [u64; 2], half: &Plane, third: &Plane| {
            let twos = if second { half[0] >> 60 | half[1] << 4 } else { half[0] };
            let sixes = if second { half[2] >> 12 } else { half[1] >> 56 | half[2] << 8 };
            let threes = (u128::from(third[0]) | u128::from(third[1]) << 64) >> (40 * part);
            plane(ones, twos, threes as u64, sixes)
        };
        Self::new(fill(ones[0], &half.minus, &third.minus), fill(ones[1], &half.plus, &third.plus))
    }

    /// The planes of μ = +1 and of μ = −1.
    #[inline(always)]
    pub fn planes(&self) -> [Plane; 2] {
        [self.plus, self.minus].map(|[a, b, c, d]| [a, b, c, d & PLACES_IN_LAST_WORD])
    }

    /// The low 32 bits of M just before the line.
    #[inline(always)]
    pub fn coarse(&self) -> i32 {
        (self.plus[3] >> 48 | self.minus[3] >> 48 << 16) as i32
    }

    /// Stores the low 32 bits of M just before the line.
    #[inline(always)]
    pub fn set_coarse(&mut self, coarse: i32) {
        let bits = u64::from(coarse as u32);
        self.plus[3] = self.plus[3] & PLACES_IN_LAST_WORD | bits << 48;
        self.minus[3] = self.minus[3] & PLACES_IN_LAST_WORD | bits >> 16 << 48;
    }

    /// How many integers up to `offset`, inclusive, have μ = +1, and how many μ = −1.
    #[inline(always)]
    pub fn counts_to(&self, offset: usize) -> (i32, i32) {
        (count(&self.plus, &UP_TO[offset]), count(&self.minus, &UP_TO[offset]))
    }

    /// The sum of μ from the start of the line to `offset`, inclusive.
    #[inline(always)]
    pub fn sum_to(&self, offset: usize) -> i32 {
        let (plus, minus) = self.counts_to(offset);
        plus - minus
    }

    /// M at `offset`, given a value of M that is within 2^31 of the line's.
    #[inline(always)]
    pub fn value(&self, near: i64, offset: usize) -> i64 {
        let relative = self.coarse().wrapping_sub(near as i32).wrapping_add(self.sum_to(offset));
        near.wrapping_add(relative.into())
    }

    /// How many integers of the line have μ = +1, and how many μ = −1.
    #[inline(always)]
    pub fn counts(&self) -> (i32, i32) {
        const ALL: Plane = [!0, !0, !0, PLACES_IN_LAST_WORD];
        (count(&self.plus, &ALL), count(&self.minus, &ALL))
    }

    /// The sum of μ over the line.
    #[inline(always)]
    pub fn sum(&self) -> i32 {
        let (plus, minus) = self.counts();
        plus - minus
    }

    /// Offsets `36 index .. 36 index + 36` in natural order: the bits of μ = +1, and of μ = −1.
    #[inline(always)]
    pub fn group(&self, index: usize) -> (u64, u64) {
        (group(&self.plus, index), group(&self.minus, index))
    }

    /// μ at each of the 360 offsets.
    #[inline]
    pub fn mobius(&self) -> [i8; SPAN as usize] {
        let mut values = [0; SPAN as usize];
        for (index, out) in values.chunks_exact_mut(2 * GROUP).enumerate() {
            let (low, high) = (self.group(2 * index), self.group(2 * index + 1));
            let plus = u128::from(low.0) | u128::from(high.0) << GROUP;
            let minus = u128::from(low.1) | u128::from(high.1) << GROUP;
            for (byte, out) in out.chunks_exact_mut(8).enumerate() {
                let eight = bits_to_bytes((plus >> (8 * byte)) as u64)
                    | (bits_to_bytes((minus >> (8 * byte)) as u64) * 0xff);
                out.copy_from_slice(&eight.to_le_bytes().map(|value| value as i8));
            }
        }
        values
    }
}
