//! Zeros, records and peaks: what they are, and their compressed blocks.

use crate::page::Section;
use crate::{Error, Result, frame, require};

/// The events in a block. Only the last block of a stream has fewer.
pub const BLOCK: u64 = 4096;

/// An n with its M(n).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    /// The argument.
    pub n: u64,
    /// M(n).
    pub value: i64,
}

/// The streams of events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// M(n) = 0.
    Zero,
    /// M(n) is above, or below, every earlier value.
    Record,
    /// The first n with the greatest |M(n)| in an excursion: the nonzero values before a zero.
    Peak,
}

impl Kind {
    /// Every kind, in order.
    pub const ALL: [Self; 3] = [Self::Zero, Self::Record, Self::Peak];

    /// The sections of its blocks and of their index.
    pub fn sections(self) -> (Section, Section) {
        let data = Section::Zeros as usize + 2 * self as usize;
        (Section::ALL[data], Section::ALL[data + 1])
    }
}

/// The search for events.
///
/// It need not see every n. Any points of M, in order, give the same result if they include every
/// event and the peak of the last excursion. So work is joined by passing on only such points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tracker {
    /// The greatest M so far.
    pub highest: i64,
    /// The least M so far.
    pub lowest: i64,
    /// The peak of the excursion that no zero has ended yet, or zeros if there is none.
    pub peak: Point,
}

impl Tracker {
    /// A search at the start of an excursion.
    pub fn new(lowest: i64, highest: i64) -> Self {
        Self { highest, lowest, peak: Point::default() }
    }

    /// Takes the next point, and emits events in order of n.
    #[inline(always)]
    pub fn see(&mut self, point: Point, mut emit: impl FnMut(Kind, Point)) {
        if point.value == 0 {
            if self.peak.value != 0 {
                emit(Kind::Peak, std::mem::take(&mut self.peak));
            }
            emit(Kind::Zero, point);
        } else if point.value.unsigned_abs() > self.peak.value.unsigned_abs() {
            self.peak = point;
        }
        if point.value > self.highest || point.value < self.lowest {
            (self.lowest, self.highest) =
                (self.lowest.min(point.value), self.highest.max(point.value));
            emit(Kind::Record, point);
        }
    }

    /// Whether values within `low..=high` could be a zero or a record.
    #[inline(always)]
    pub fn could_emit(&self, low: i64, high: i64) -> bool {
        (low <= 0 && high >= 0) || high > self.highest || low < self.lowest
    }
}

fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take(bytes: &mut &[u8]) -> Result<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let Some(&byte) = bytes.split_off_first() else { break };
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(Error::Invalid("a block of events has a broken number"))
}

/// A block of events, in rising order of n.
pub fn encode(kind: Kind, points: &[Point]) -> Vec<u8> {
    let mut bytes = Vec::new();
    points.windows(2).for_each(|pair| put(&mut bytes, pair[1].n.wrapping_sub(pair[0].n)));
    let mut previous = 0;
    for point in points.iter().filter(|_| kind != Kind::Zero) {
        let change = point.value.wrapping_sub(previous);
        put(&mut bytes, (change << 1 ^ change >> 63) as u64);
        // Records move by one from the last, but a peak tells little about the next.
        previous = if kind == Kind::Record { point.value } else { 0 };
    }
    frame::compress(&bytes, 3)
}

/// The `count` events of a block that starts at `first`.
pub fn decode(kind: Kind, block: &[u8], first: u64, count: usize) -> Result<Vec<Point>> {
    let bytes = frame::expand(block, 20 * count)?;
    let (mut rest, mut points, mut n) = (bytes.as_slice(), Vec::with_capacity(count), first);
    points.push(Point { n, value: 0 });
    for _ in 1..count {
        let next = n.checked_add(take(&mut rest)?).filter(|&next| next > n);
        n = next.ok_or(Error::Invalid("its events are out of order"))?;
        points.push(Point { n, value: 0 });
    }
    let mut previous = 0i64;
    for point in points.iter_mut().filter(|_| kind != Kind::Zero) {
        let zigzag = take(&mut rest)?;
        point.value = previous.wrapping_add((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
        previous = if kind == Kind::Record { point.value } else { 0 };
    }
    require(rest.is_empty(), "a block of events has bytes left over")?;
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_read_back_at_the_extremes() {
        let points = [(1, i64::MIN), (2, i64::MAX), (300, -1), (u64::MAX, 0)]
            .map(|(n, value)| Point { n, value });
        for kind in [Kind::Record, Kind::Peak] {
            let block = encode(kind, &points);
            assert_eq!(decode(kind, &block, 1, 4).unwrap(), points);
            assert!(decode(kind, &block, 2, 4).is_err() && decode(kind, &block, 1, 3).is_err());
        }
    }
}
