//! The marks of the huge primes and the multiples of large squares in a slab, which all its runs
//! read.

use std::ops::Range;
use std::sync::Arc;

use super::classes::Rule;
use super::slots::Slots;
use super::tuning::Tuning;

/// The slots that one of the four wheels has in a slab: those near n, n/2, n/3 or n/6.
pub(super) struct Field {
    /// Whole blocks.
    pub slots: Range<u128>,
    /// The bounds of the huge primes that are generated. They follow those that each run marks itself.
    pub primes: Range<u64>,
    pub rule: Rule,
    /// The place of the first slot among the marks of the slab.
    pub place: u64,
}

impl Field {
    /// If the factors past some bound are walked, that is `walked_after`, and the marks are
    /// [loose](Rule::Loose).
    pub(super) fn new(
        tuning: Tuning,
        slots: Range<u128>,
        place: u64,
        walked_after: Option<u64>,
    ) -> Self {
        let rule = if walked_after.is_some() { Rule::Loose } else { Rule::Exact };
        let [_, marked] = rule.classes(3 * slots.end, tuning.small_limit);
        let after = tuning.huge_after.clamp(marked.after, marked.last);
        let last = walked_after.unwrap_or(u64::MAX).clamp(after, marked.last);
        Self { slots, primes: after + 1..last + 1, rule, place }
    }

    pub(super) fn len(&self) -> u64 {
        (self.slots.end - self.slots.start) as u64
    }

    pub(super) fn extent(&self) -> Slots {
        Slots { origin: self.slots.start, len: self.len() }
    }

    /// A bound on the integers, from which every run of the field takes its classes.
    pub(super) fn last(&self) -> u128 {
        3 * self.slots.end
    }
}

pub(super) struct Huge {
    pub fields: [Field; 4],
    /// A bit for each slot of each field, set if a huge prime divides it. Under [`Rule::Loose`] a
    /// large composite factor may have set it too.
    pub marks: Vec<u32>,
    /// For each field, in rising order, the offsets of the multiples of large squares.
    pub squares: Vec<Vec<u64>>,
}

/// A slab's marks, as the runs of one of the four wheels read them.
pub(super) struct Share {
    pub huge: Arc<Huge>,
    pub wheel: usize,
}

impl Share {
    pub(super) fn field(&self) -> &Field {
        &self.huge.fields[self.wheel]
    }

    /// The offset in the field of a slot that lies in it, or just past it.
    fn offset(&self, slot: u128) -> u64 {
        let slots = &self.field().slots;
        assert!(slots.start <= slot && slot <= slots.end);
        (slot - slots.start) as u64
    }

    /// The offsets in `slots` of the multiples of large squares.
    pub(super) fn squares(&self, slots: &Range<u128>) -> Vec<u64> {
        let (all, start) = (&self.huge.squares[self.wheel], self.offset(slots.start));
        let below = |offset: u64| all.partition_point(|&at| at < offset);
        all[below(start)..below(self.offset(slots.end))].iter().map(|at| at - start).collect()
    }

    /// Adds the marks of the huge primes to `bits`, which start at `slot`.
    #[inline(always)]
    pub(super) fn mark(&self, slot: u128, bits: &mut [u8]) {
        let first = (self.field().place + self.offset(slot)) as usize / 8;
        let marks = &bytemuck::cast_slice::<_, u8>(&self.huge.marks)[first..][..bits.len()];
        bits.iter_mut().zip(marks).for_each(|(bits, more)| *bits |= more);
    }
}
