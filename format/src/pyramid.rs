//! The coarser bounds that stand above a tier's chunks or cells.
//!
//! A node is stored as soon as its last child is, and only then. So a pyramid's section only grows,
//! like every other, and no node changes when a table is extended.

use std::ops::Range;

use crate::envelope::Bounds;
use crate::page::Section;

/// The children of a node.
pub const FAN: u64 = 16;

/// A tier, each of which has a pyramid. A table has the dense one and one of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Its leaves are chunks.
    Dense,
    /// Its leaves are the cells that end at checkpoints. Their bounds follow from their margins.
    Sparse,
    /// Its leaves are the spans that end at centres. Their bounds follow from their smooth values.
    Smooth,
}

impl Tier {
    /// The section of its pyramid.
    pub fn section(self) -> Section {
        if self == Self::Dense { Section::DenseBounds } else { Section::SparseBounds }
    }

    /// The lowest level that its section has.
    pub fn base(self) -> u32 {
        self as u32
    }

    /// The nodes that its section has over so many leaves.
    pub fn entries(self, leaves: u64) -> u64 {
        (self.base()..16).map(|level| leaves / FAN.pow(level)).fold(0, u64::saturating_add)
    }

    /// The nodes without a parent over so many leaves, in order.
    pub fn roots(self, leaves: u64) -> impl Iterator<Item = Place> {
        (0..16).rev().flat_map(move |level| {
            let count = leaves / FAN.pow(level);
            (count - count % FAN..count).map(move |index| Place { tier: self, level, index })
        })
    }
}

/// Where a node stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// Its pyramid.
    pub tier: Tier,
    /// 0 for a leaf.
    pub level: u32,
    /// Its place in that level, from 0.
    pub index: u64,
}

impl Place {
    /// The leaves under it.
    pub fn leaves(self) -> Range<u64> {
        self.index * FAN.pow(self.level)..(self.index + 1) * FAN.pow(self.level)
    }

    /// Its place in the section, which must have its level.
    pub fn entry(self) -> u64 {
        self.tier.entries(self.leaves().end - 1) + u64::from(self.level - self.tier.base())
    }
}

/// A pyramid being written.
#[derive(Clone, Debug)]
pub struct Pyramid {
    tier: Tier,
    /// For each level, the nodes that have no parent yet.
    orphans: Vec<Vec<Bounds>>,
}

impl Pyramid {
    /// One over no leaves.
    pub fn new(tier: Tier) -> Self {
        Self { tier, orphans: vec![Vec::new(); 17] }
    }

    /// Takes up one of the [`roots`](Tier::roots) of what is already stored.
    pub(crate) fn adopt(&mut self, root: Place, bounds: Bounds) {
        self.orphans[root.level as usize].push(bounds);
    }

    /// Adds the next leaf, and appends the nodes that it completes to `section`.
    pub fn push(&mut self, mut bounds: Bounds, section: &mut Vec<u8>) {
        for (orphans, level) in self.orphans.iter_mut().zip(0..) {
            if level >= self.tier.base() {
                section.extend(bounds.encode());
            }
            if orphans.len() as u64 + 1 < FAN {
                return orphans.push(bounds);
            }
            bounds = orphans.drain(..).fold(bounds, Bounds::join);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_node_is_stored_where_it_is_sought() {
        for (tier, leaves) in
            [(Tier::Dense, 4400), (Tier::Sparse, 4400), (Tier::Sparse, 256), (Tier::Smooth, 9000)]
        {
            let (mut pyramid, mut section) = (Pyramid::new(tier), Vec::new());
            (0..leaves).for_each(|leaf| pyramid.push(Bounds::at(leaf as i64), &mut section));
            assert_eq!(section.len() as u64, tier.entries(leaves) * Bounds::LEN);
            assert!(tier.roots(leaves).flat_map(Place::leaves).eq(0..leaves));
            for level in tier.base()..4 {
                for place in (0..leaves / FAN.pow(level)).map(|index| Place { tier, level, index })
                {
                    let found = Bounds::decode(&section[16 * place.entry() as usize..][..16]);
                    assert_eq!(found.low as u64..found.high as u64 + 1, place.leaves());
                }
            }
        }
    }
}
