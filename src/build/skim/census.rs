//! How many cells a skimming build sieves in full, and why.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use super::busy::Opened;
use super::triage::{Reason, SkimmedCell};
use crate::base::threads::lock;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub cells: u64,
    /// The busy ones, by their [`Reason`].
    pub busy: [u64; 4],
    /// Those, and the quiet cells that were sieved on the way from one to the next.
    pub sieved: u64,
}

/// The share of skimmed cells that had to be sieved in full, for each power of ten. It displays as a
/// table, or as nothing if no cell was skimmed. Clones share their counts.
#[derive(Clone, Debug, Default)]
pub struct Census(pub(super) Arc<Mutex<BTreeMap<u32, Counts>>>);

impl Census {
    pub(super) fn count(&self, cells: &[SkimmedCell], opened: &[Opened]) {
        let (mut powers, power) =
            (lock(&self.0), |cell: &SkimmedCell| cell.after.n.max(1).ilog10() + 1);
        for cell in cells {
            let counts = powers.entry(power(cell)).or_default();
            counts.cells += 1;
            cell.busy.iter().for_each(|&reason: &Reason| counts.busy[reason as usize] += 1);
        }
        for cell in opened.iter().flat_map(|run| &cells[run.cells.clone()]) {
            powers.entry(power(cell)).or_default().sieved += 1;
        }
    }
}

impl fmt::Display for Census {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let powers = lock(&self.0).clone();
        if powers.is_empty() {
            return Ok(());
        }
        write!(f, "up to {:>10}", "cells")?;
        let titles = ["events", "peaks", "envelope", "audits", "sieved"];
        titles.iter().try_for_each(|title| write!(f, " {title:>9}"))?;
        for (power, Counts { cells, busy, sieved }) in powers {
            write!(f, "\n1e{power:<3} {cells:>10}")?;
            for count in busy.into_iter().chain([sieved]) {
                write!(f, " {:>8.2}%", 100.0 * count as f64 / cells as f64)?;
            }
        }
        Ok(())
    }
}
