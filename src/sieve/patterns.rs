//! The multiples of a few small factors, as periodic patterns of a bit to a slot.

use super::slots;
use super::tuning::BLOCK;

/// The bytes of a block's bits.
const ROW: usize = BLOCK / 8;

/// The patterns that are read together.
const GROUP: usize = 8;

/// For each factor f, one period of f bytes and then one row more, so that reading a row never
/// wraps. Empty patterns fill up the last group.
pub(super) struct Patterns(Vec<Vec<u8>>);

impl Patterns {
    /// The factors must be coprime to 6.
    pub(super) fn new(factors: impl Iterator<Item = u64>) -> Self {
        let pattern = |factor: u64| {
            let mut bytes = vec![0; factor as usize + ROW];
            for first in slots::first_multiples(factor, 0) {
                for slot in (first as usize..8 * bytes.len()).step_by(2 * factor as usize) {
                    bytes[slot / 8] |= 1 << (slot % 8);
                }
            }
            bytes
        };
        let mut patterns: Vec<_> = factors.map(pattern).collect();
        patterns.resize(patterns.len().next_multiple_of(GROUP), vec![0; 1 + ROW]);
        Self(patterns)
    }

    /// Sets the bit of each multiple in `bits`, a whole number of blocks that start at `slot`.
    #[inline(always)]
    pub(super) fn mark(&self, slot: u128, bits: &mut [u8]) {
        for group in self.0.as_chunks::<GROUP>().0 {
            let periods = group.each_ref().map(|pattern| (pattern.len() - ROW) as u32);
            let mut at = periods.map(|period| (slot / 8 % u128::from(period)) as u32);
            for row in bits.as_chunks_mut::<ROW>().0 {
                let mut rows = [&[0; ROW]; GROUP];
                for index in 0..GROUP {
                    let rest = &group[index][at[index] as usize..];
                    rows[index] = rest.first_chunk().expect("a row follows each period");
                    at[index] = (at[index] + ROW as u32) % periods[index];
                }
                let [a, b, c, d, e, f, g, h] = rows;
                for (i, byte) in row.iter_mut().enumerate() {
                    *byte |= a[i] | b[i] | c[i] | d[i] | e[i] | f[i] | g[i] | h[i];
                }
            }
        }
    }
}
