//! μ and its running sum M′ over the wheel, at 16 bytes for each turn of 210 integers.
//!
//! The threads that first need them fill them together, a chunk at a time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::arith::wheel::Wheel::Of210;
use crate::arith::wheel::{RESIDUES, TURN};
use crate::base::error::Result;
use crate::base::memory;
use crate::base::threads::lock;
use crate::engine::classical::s1::{SignRoom, Signs};
use crate::engine::supply::Supply;

/// The turns in a chunk.
const CHUNK: usize = 1 << 13;

/// For each residue, a bit for each slot of a turn up to it.
static MASKS: [u64; 256] = {
    let (mut masks, mut residue) = ([0; 256], 0);
    while residue < 210 {
        masks[residue] = (1 << Of210.count(residue as u64)) - 1;
        residue += 1;
    }
    masks
};

/// For each byte, its eight bits, one to a byte.
static SPREAD: [u64; 256] = {
    let (mut table, mut bit) = ([0; 256], 0);
    while bit < 256 * 8 {
        table[bit / 8] |= ((bit / 8) as u64 >> (bit % 8) & 1) << (bit % 8 * 8);
        bit += 1;
    }
    table
};

pub(super) struct MobiusTable {
    /// The bits of the slots with μ = 1, and of those with μ = −1. Above them, the lower and upper
    /// half of M′ before the turn.
    words: Vec<[AtomicU64; 2]>,
    /// The last integer.
    held: u64,
    /// Whether each chunk has its bits, the next that no thread has begun, and whether all have M′.
    filled: Vec<Mutex<bool>>,
    next: AtomicUsize,
    summed: Mutex<bool>,
}

impl MobiusTable {
    pub(super) fn new(held: u64) -> Self {
        let len = (held / 210 + 1) as usize;
        let mut words = memory::with_capacity(len);
        crate::simd::huge_pages(words.spare_capacity_mut());
        words.resize_with(len, Default::default);
        let filled = (0..len.div_ceil(CHUNK)).map(|_| Mutex::new(false)).collect();
        Self { words, held, filled, next: AtomicUsize::new(0), summed: Mutex::new(false) }
    }

    /// Returns once everything is filled. Its locks make the words visible to this thread.
    pub(super) fn prepare(&self, supply: &Supply) -> Result<()> {
        while let chunk = self.next.fetch_add(1, Relaxed)
            && chunk < self.filled.len()
        {
            self.fill(supply, chunk)?;
        }
        let mut summed = lock(&self.summed);
        if !*summed {
            (0..self.filled.len()).try_for_each(|chunk| self.fill(supply, chunk))?;
            let mut sum = 0u32;
            for words in &self.words {
                let [plus, minus] = words.each_ref().map(|word| word.load(Relaxed));
                words[0].store(plus | u64::from(sum) << TURN, Relaxed);
                words[1].store(minus | u64::from(sum >> 16) << TURN, Relaxed);
                sum = sum.wrapping_add(plus.count_ones()).wrapping_sub(minus.count_ones());
            }
            *summed = true;
        }
        Ok(())
    }

    fn fill(&self, supply: &Supply, chunk: usize) -> Result<()> {
        let mut filled = lock(&self.filled[chunk]);
        if !*filled {
            let (after, len) = ((chunk * CHUNK * 210) as u64, CHUNK * 210);
            let mut mobius = supply.mobius(after, self.held.min(after + len as u64))?;
            mobius.resize(mobius.len().next_multiple_of(210), 0);
            for (words, turn) in self.words[chunk * CHUNK..].iter().zip(mobius.as_chunks::<210>().0)
            {
                let values: [u8; TURN] =
                    std::array::from_fn(|slot| turn[RESIDUES[slot] as usize - 1] as u8);
                // One multiplication gathers a bit from each of eight bytes.
                let bits = |bit: u32| {
                    let eights =
                        values.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight));
                    let gather = |word: u64| {
                        ((word >> bit) & (u64::MAX / 255)).wrapping_mul(0x0102_0408_1020_4080) >> 56
                    };
                    eights.rfold(0, |bits, word| bits << 8 | gather(word))
                };
                let (squarefree, minus) = (bits(0), bits(1));
                words[0].store(squarefree ^ minus, Relaxed);
                words[1].store(minus, Relaxed);
            }
            *filled = true;
        }
        Ok(())
    }

    #[inline(always)]
    fn turn(&self, turn: usize) -> [u64; 2] {
        let [plus, minus] = &self.words[turn];
        [plus.load(Relaxed), minus.load(Relaxed)]
    }

    /// μ of the integer in a slot.
    #[inline(always)]
    pub(super) fn mobius(&self, slot: u64) -> i8 {
        let ([plus, minus], bit) = (self.turn(slot as usize / TURN), slot as usize % TURN);
        (plus >> bit & 1) as i8 - (minus >> bit & 1) as i8
    }

    /// φ(n) and M′(n).
    #[inline(always)]
    pub(super) fn sums(&self, n: u32) -> (i64, i64) {
        let ([plus, minus], mask) = (self.turn(n as usize / 210), MASKS[n as usize % 210]);
        let before = (plus >> TURN | minus >> TURN << 16) as u32;
        let sum = before.wrapping_add((plus & mask).count_ones());
        let count = (n / 210).wrapping_mul(TURN as u32).wrapping_add(mask.count_ones());
        (count.into(), (sum.wrapping_sub((minus & mask).count_ones()) as i32).into())
    }

    /// M′(n).
    pub(super) fn mertens(&self, n: u64) -> i64 {
        assert!(n <= self.held);
        self.sums(n as u32).1
    }
}

impl Signs for MobiusTable {
    fn get<'a>(&'a self, first: u64, count: usize, room: &'a mut SignRoom) -> &'a [i8] {
        let (turn, skip) = (first as usize / TURN, first as usize % TURN);
        let turns = room.as_chunks_mut::<TURN>().0.iter_mut().take((skip + count).div_ceil(TURN));
        for (values, turn) in turns.zip(turn..) {
            let [plus, minus] = self.turn(turn).map(u64::to_le_bytes);
            for (byte, values) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let (plus, minus) = (SPREAD[plus[byte] as usize], SPREAD[minus[byte] as usize]);
                *values = bytemuck::cast(plus | minus.wrapping_mul(0xff));
            }
        }
        &room[skip..]
    }
}
