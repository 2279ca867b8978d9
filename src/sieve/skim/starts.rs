//! Where each prime first hits each class of a run.
//!
//! A modulus m divides 210·j + r for j = (m·k − r)/210, where k = r/m modulo 210. So one division
//! serves all 48 classes of a run, and each class then costs a few multiplications, in vectors.

use std::ops::Range;

use super::wheel::{INVERSES, WHEEL};
use crate::base::memory;

/// The inverse of 105 modulo 2^32.
const OVER_105: u32 = 0xd8fd_8fd9;
const _: () = assert!(OVER_105.wrapping_mul(105) == 1);

/// The first row j in which `modulus` divides 210·j + `residue`.
#[inline(always)]
fn first_row(modulus: u32, inverse: u8, residue: u32) -> u32 {
    // The product is below 210², for which this multiplication and shift divide by 210.
    let product = residue.wrapping_mul(inverse.into());
    let cofactor = product.wrapping_sub((product.wrapping_mul(39_946) >> 23).wrapping_mul(210));
    // The division is exact, and 2j fits 32 bits though the dividend may not.
    modulus.wrapping_mul(cofactor).wrapping_sub(residue).wrapping_mul(OVER_105) >> 1
}

/// (`row` − j) modulo `modulus`, where j is a row in which `modulus` divides 210·j + `residue`.
/// That is the class's place in a pattern of that period.
pub(super) fn phase(modulus: u64, row: u64, residue: u32) -> u64 {
    let first = first_row(modulus as u32, INVERSES[(modulus % WHEEL) as usize], residue);
    (row + modulus - u64::from(first)) % modulus
}

/// Moduli in rising order, each coprime to 210 and below 2^30.
pub(super) struct Starts {
    pub moduli: Vec<u32>,
    inverses: Vec<u8>,
    /// The run's first row, modulo each.
    origins: Vec<u32>,
}

impl Starts {
    /// For a run from `row`.
    pub(super) fn new(moduli: impl ExactSizeIterator<Item = u64>, row: u64) -> Self {
        let mut starts = Self {
            moduli: memory::with_capacity(moduli.len()),
            inverses: memory::with_capacity(moduli.len()),
            origins: memory::with_capacity(moduli.len()),
        };
        for modulus in moduli {
            starts.moduli.push(modulus as u32);
            starts.inverses.push(INVERSES[(modulus % WHEEL) as usize]);
            starts.origins.push((row % modulus) as u32);
        }
        starts
    }

    /// How many of the moduli are at most `limit`.
    pub(super) fn count(&self, limit: u64) -> usize {
        self.moduli.partition_point(|&modulus| u64::from(modulus) <= limit)
    }

    /// Writes the offset of the first hit in a class, which is below the modulus, for each of `which`.
    #[inline(always)]
    pub(super) fn first_hits(&self, which: Range<usize>, residue: u32, out: &mut [u32]) {
        let known = self.inverses[which.clone()].iter().zip(&self.origins[which.clone()]);
        for ((out, &modulus), (&inverse, &origin)) in
            out.iter_mut().zip(&self.moduli[which]).zip(known)
        {
            let offset = first_row(modulus, inverse, residue).wrapping_sub(origin);
            *out = offset.min(offset.wrapping_add(modulus));
        }
    }
}
