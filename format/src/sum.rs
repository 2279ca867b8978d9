//! A partial sum: the checkpoint of an isolated value, or one finished shard of it.

use byteorder::{LE, ReadBytesExt};

use crate::{Result, check_seal, preamble, require, seal};

/// The version of this format, which is apart from that of tables.
const VERSION: u32 = 1;

/// The first bytes of the file.
pub const MAGIC: &[u8; 8] = b"MTABSUM\n";

/// The length of a file that has no totals.
pub const BASE_LEN: u64 = 204;

/// A place in an engine's work: all earlier stages, and this one before `position`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor {
    /// The stage, from 0.
    pub stage: u64,
    /// A position in the stage's own range.
    pub position: u64,
}

/// The sum over a part of the work, which still depends on a running total c from the work before:
/// it is `value + weight·c`, and adds `carry` to c. All arithmetic wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Partial {
    /// The sum if c is 0.
    pub value: i128,
    /// The coefficient of c.
    pub weight: i128,
    /// What the part adds to c.
    pub carry: i128,
}

impl Partial {
    /// A sum that neither uses nor changes the running total.
    pub fn of(value: i128) -> Self {
        Self { value, ..Self::default() }
    }

    /// This part followed by `next`.
    pub fn then(self, next: Self) -> Self {
        let carried = next.weight.wrapping_mul(self.carry);
        Self {
            value: self.value.wrapping_add(next.value).wrapping_add(carried),
            weight: self.weight.wrapping_add(next.weight),
            carry: self.carry.wrapping_add(next.carry),
        }
    }
}

/// What was asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Request {
    /// The argument.
    pub x: u128,
    /// 0 for the classical engine, 1 for Helfgott–Thompson.
    pub engine: u32,
    /// The bits of the u factor, ν ratio and v factor, each 0 if left to the engine.
    pub constants: [u64; 3],
    /// The shard, from 1, and the number of shards.
    pub shard: (u32, u32),
    /// Whether a total is kept for each outer index.
    pub recovering: bool,
}

/// The contents of the file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    /// What was asked for.
    pub request: Request,
    /// The split points that the engine chose, which give the cursors their meaning.
    pub shape: [u64; 5],
    /// Where the shard starts.
    pub start: Cursor,
    /// How far it has come.
    pub cursor: Cursor,
    /// Where it ends.
    pub end: Cursor,
    /// The sum from `start` to `cursor`.
    pub partial: Partial,
    /// The totals of each outer index, if the request is recovering.
    pub totals: Vec<i64>,
}

impl Sum {
    /// The bytes of the file.
    pub fn encode(&self) -> Vec<u8> {
        let Self { request, partial, .. } = self;
        let mut bytes = MAGIC.to_vec();
        let small = [VERSION, request.engine, request.shard.0, request.shard.1];
        bytes.extend(small.iter().flat_map(|field| field.to_le_bytes()));
        bytes.extend(request.x.to_le_bytes());
        let cursors = [self.start, self.cursor, self.end].map(|at| [at.stage, at.position]);
        let words = request.constants.iter().chain(&self.shape).chain(cursors.as_flattened());
        bytes.extend(words.flat_map(|word| word.to_le_bytes()));
        let sums = [partial.value, partial.weight, partial.carry];
        bytes.extend(sums.iter().flat_map(|sum| sum.to_le_bytes()));
        bytes.extend_from_slice(bytemuck::cast_slice(&self.totals));
        seal(bytes)
    }

    /// Reads and checks the bytes of a file.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let (_, mut rest) =
            preamble(bytes, MAGIC, VERSION, "checkpoint or shard of a computation")?;
        check_seal(bytes, "the file")?;
        let (mut small, mut words, mut sums) = ([0; 3], [0; 14], [0; 3]);
        rest.read_u32_into::<LE>(&mut small)?;
        let x = rest.read_u128::<LE>()?;
        rest.read_u64_into::<LE>(&mut words)?;
        rest.read_i128_into::<LE>(&mut sums)?;
        let (totals, checksum) = rest.as_chunks();
        require(checksum.len() == 4, "it has a stray length")?;

        let [engine, index, count] = small;
        let [u, nu, v, shape @ .., _, _, _, _, _, _] = words;
        let [start, cursor, end] =
            [8, 10, 12].map(|at| Cursor { stage: words[at], position: words[at + 1] });
        require((1..=count).contains(&index), "its shard number is out of range")?;
        require(start <= cursor && cursor <= end, "its cursors are out of order")?;
        let (shard, recovering) = ((index, count), !totals.is_empty());
        Ok(Self {
            request: Request { x, engine, constants: [u, nu, v], shard, recovering },
            shape,
            start,
            cursor,
            end,
            partial: Partial { value: sums[0], weight: sums[1], carry: sums[2] },
            totals: totals.iter().map(|&total| i64::from_le_bytes(total)).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_reads_back_and_any_changed_byte_is_noticed() {
        let request = Request {
            x: 1 << 80,
            engine: 1,
            constants: [1, 2, 3],
            shard: (2, 3),
            recovering: true,
        };
        let [start, cursor, end] = [4, 5, 6].map(|stage| Cursor { stage, position: 9 * stage });
        let partial = Partial { value: -7, weight: 8, carry: -9 };
        let sum =
            Sum { request, shape: [1, 2, 3, 4, 5], start, cursor, end, partial, totals: vec![-1] };
        let bytes = sum.encode();
        assert_eq!(bytes.len() as u64, BASE_LEN + 8);
        assert_eq!(Sum::decode(&bytes), Ok(sum));
        for at in 0..bytes.len() {
            let mut changed = bytes.clone();
            changed[at] ^= 4;
            assert!(Sum::decode(&changed).is_err() && Sum::decode(&bytes[..at]).is_err());
        }
    }
}
