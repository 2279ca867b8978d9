//! The split points of the three-way form, as plain data.

use std::ops::Range;

use crate::arith::roots::{cube_root, square_root};
use crate::arith::wheel::Wheel::Of210;

/// T / √x, where all of μ is held. The dense stage pays for the tables of 16 pieces at each t ≤ T, and the
/// later stages for each m ≤ x/T.
const DENSE_FACTOR: f64 = 0.65;

/// Where μ streams, T/√x is (1 + x/this)^(−1/16). It falls because a block visits every a, and at a
/// larger x ever more of them have no pair there.
const STREAMED_BEND: f64 = 3e14;

/// Where all of μ is held, it is needed up to R = x/T. T is raised so that R is at most the greater
/// of this and √x.
const HELD_FREELY: u64 = 1 << 30;

/// All of μ is never held past this.
const HELD_LIMIT: u64 = u32::MAX as u64;

/// Where μ streams, it is held up to at least this times x^(1/3).
const LEAST_HELD: u64 = 8;
/// The costs that cut shards assume that it is held up to this times x^(1/3), whatever a shard
/// really holds.
const NOMINAL_HELD: u64 = 256;

/// Where μ streams, each dense stage has this many slots of a, or more if there would be over
/// [`MOST_GROUPS`] such stages.
const GROUP: u64 = 1 << 18;
const MOST_GROUPS: u64 = 256;

/// What the last of a file's five words holds, where all of μ is held and where it streams. No shape of
/// the folded form has either there.
const HELD_MARK: u64 = 3 << 56 | 210 << 48;
const STREAMED_MARK: u64 = 4 << 56 | 210 << 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub(super) x: u128,
    /// T, the last t of the dense stages.
    pub(super) dense: u64,
    /// If μ streams, the slots of a in each dense stage.
    pub(super) group: Option<u64>,
    /// The last n whose μ this run holds. Like `leg`, it changes no sum.
    pub(super) held: u64,
    /// The positions in one leg, past those whose μ is held.
    pub(super) leg: u64,
    /// Whether it is run beside a GPU, which bears on its memory.
    pub(super) has_gpu: bool,
}

pub(super) enum Stage {
    /// The dense stage for the a in these slots.
    Dense(Range<u64>),
    Sparse,
    /// Only where μ streams: the terms of the sparse stage and of the edges that need M′ at a large
    /// argument, in order of that argument.
    Lookups,
    Edges,
}

impl Shape {
    /// The default shape that holds all of μ, if x is below 2^64.
    pub(crate) fn holding(x: u128) -> Option<Self> {
        let root = u64::try_from(x).ok()?.isqrt();
        let dense = (DENSE_FACTOR * root as f64) as u64;
        let dense = dense.max(x as u64 / HELD_FREELY.max(root)).max(36 * (cube_root(x) + 1));
        Self::from_words(x, [0, 0, dense.min(HELD_LIMIT), 0, HELD_MARK])
    }

    /// The default shape that streams μ, unless x is tiny.
    pub(crate) fn streaming(x: u128) -> Option<Self> {
        let factor = libm::pow(1.0 + x as f64 / STREAMED_BEND, -1.0 / 16.0);
        let dense = (factor * square_root(x) as f64) as u64;
        let group = GROUP.max(Of210.count(cube_root(x)).div_ceil(MOST_GROUPS));
        Self::from_words(x, [group, 0, dense.max(36 * (cube_root(x) + 1)), 0, STREAMED_MARK])
    }

    pub(super) fn to_words(self) -> [u64; 5] {
        let mark = if self.streams() { STREAMED_MARK } else { HELD_MARK };
        [self.group.unwrap_or(0), 0, self.dense, 0, mark]
    }

    /// The shape that a file stores, if it keeps every bound that the engine relies on.
    pub(crate) fn from_words(x: u128, words: [u64; 5]) -> Option<Self> {
        let (dense, group) = match words {
            [0, 0, dense @ 1..=HELD_LIMIT, 0, HELD_MARK] => (dense, None),
            [group @ 1..0x40_0000, 0, dense @ 1..0x1_0000_0000_0000, 0, STREAMED_MARK] => {
                (dense, Some(group))
            }
            _ => return None,
        };
        let (most, root) = (x / u128::from(dense + 1), square_root(x));
        // The identity needs R³ ≤ (x/210)². Both sides saturate only past 2^64, where T is held
        // near √x instead.
        let mut sound = (1..1 << 48).contains(&most)
            && most.saturating_pow(3) <= (x / 210).saturating_pow(2)
            && (x < 1 << 64 || group.is_some() && (root / 16..16 * root).contains(&dense));
        let mut shape = Self { x, dense, group, held: 0, leg: 1 << 22, has_gpu: false };
        shape.held = shape.nominal_held();
        sound &= match group {
            None => shape.held <= HELD_LIMIT.min(HELD_FREELY.max(4 * root)),
            Some(_) => shape.groups() <= 16 * MOST_GROUPS,
        };
        sound.then_some(shape)
    }

    pub(super) fn streams(&self) -> bool {
        self.group.is_some()
    }

    /// R, the last m = a·b whose x/m is past the dense stages.
    pub(super) fn sparse(&self) -> u64 {
        (self.x / u128::from(self.dense + 1)) as u64
    }

    /// The last n whose μ is needed.
    pub(super) fn needed(&self) -> u64 {
        self.dense.max(self.sparse()).max(square_root(self.x))
    }

    /// The least n up to which μ may be held. That covers every a, and √t for every argument t of
    /// M′.
    pub(super) fn least_held(&self) -> u64 {
        self.held_at(LEAST_HELD)
    }

    pub(super) fn nominal_held(&self) -> u64 {
        self.held_at(NOMINAL_HELD)
    }

    fn held_at(&self, factor: u64) -> u64 {
        let wanted = (factor * cube_root(self.x)).max(self.needed().isqrt());
        if self.streams() { wanted.min(self.needed()) } else { self.needed() }
    }

    /// How many a are on the wheel, up to x^(1/3).
    pub(super) fn slots(&self) -> u64 {
        Of210.count(cube_root(self.x))
    }

    /// The number of dense stages.
    pub(super) fn groups(&self) -> u64 {
        self.group.map_or(1, |group| self.slots().div_ceil(group))
    }

    pub(super) fn stage(&self, stage: u64) -> Stage {
        let group = self.group.unwrap_or(self.slots());
        match stage.checked_sub(self.groups()) {
            None => Stage::Dense(stage * group..self.slots().min((stage + 1) * group)),
            Some(0) => Stage::Sparse,
            Some(1) if self.streams() => Stage::Lookups,
            Some(_) => Stage::Edges,
        }
    }

    /// How many a have a pair in the sparse stage: those up to √R.
    pub(super) fn sparse_slots(&self) -> u64 {
        Of210.count(self.sparse().isqrt())
    }
}
