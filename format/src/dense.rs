//! The chunks of the dense tier, in each layout.
//!
//! Chunk c holds `c·size ..= c·size + size − 1` and M just before them, whatever the table's range.
//! So a chunk is the same in every table, and tables are extended and merged by copying.

use byteorder::{ByteOrder, LE};

use crate::envelope::{Bounds, LINE_SLACK};
use crate::line::{Line, SPAN};
use crate::page::PAYLOAD;
use crate::{Result, frame, require};

/// The encodings of a chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// A page of [`Line`]s.
    Packed,
    /// A page of signed bytes, each M less the coarse value of its block.
    Direct,
    /// Compressed planes.
    Zstd,
}

/// The integers in a block of the direct layout. At most 90 are squarefree, so a byte holds their sum.
const BLOCK: usize = 120;

/// Where a page of the direct layout has its coarse values. Its 3960 integers sum within an `i16`.
const COARSE_AT: usize = Layout::Direct.chunk_len() as usize;

/// Where a page of either layout has M before its first integer.
const BASE_AT: usize = 4032;

/// The bytes of one plane of a line.
const PLANE: usize = 30;

/// What a chunk shows of M without a close look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outline {
    /// M before it, and at its end.
    pub ends: [i64; 2],
    /// Its bounds in the envelope.
    pub bounds: Bounds,
}

impl Outline {
    /// The outline of `lines`, whose coarse values are those of M modulo 2^32, less any one offset.
    #[inline(always)]
    pub fn of(lines: &[Line], base: i64) -> Self {
        let (first, last) = (lines[0].coarse(), &lines[lines.len() - 1]);
        let starts = lines.iter().map(|line| line.coarse().wrapping_sub(first));
        let total = last.coarse().wrapping_sub(first).wrapping_add(last.sum());
        let (low, high) =
            starts.fold((total, total), |(low, high), at| (low.min(at), high.max(at)));
        Self::new(base, total, Bounds { low: low.into(), high: high.into() })
    }

    /// `passed` bounds M less `base` between lines, and at both ends.
    #[inline(always)]
    fn new(base: i64, total: i32, passed: Bounds) -> Self {
        let bounds = passed.shifted(base).widened([LINE_SLACK; 2]);
        Self { ends: [base, base.wrapping_add(total.into())], bounds }
    }
}

impl Layout {
    /// Every layout, by its number.
    pub const ALL: [Self; 3] = [Self::Packed, Self::Direct, Self::Zstd];

    /// The lines that a chunk is made from.
    pub const fn lines(self) -> usize {
        [63, 11, 1008][self as usize]
    }

    /// The integers in a chunk.
    pub const fn chunk_len(self) -> u64 {
        self.lines() as u64 * SPAN
    }

    /// Whether each chunk is the payload of one page.
    pub fn is_paged(self) -> bool {
        self != Self::Zstd
    }

    /// Appends the chunk of `lines`. M before each line is `offset` plus its coarse value.
    #[inline(always)]
    pub fn encode(self, lines: &[Line], offset: i64, out: &mut Vec<u8>) {
        assert_eq!(lines.len(), self.lines());
        let (start, base) = (out.len(), offset + i64::from(lines[0].coarse()));
        match self {
            Self::Packed => {
                out.extend_from_slice(bytemuck::cast_slice(lines));
                for (line, bytes) in lines.iter().zip(out[start..].as_chunks_mut::<64>().0) {
                    let [a, b, c, d] = line.coarse().wrapping_add(offset as i32).to_le_bytes();
                    bytes[30..32].copy_from_slice(&[a, b]);
                    bytes[62..].copy_from_slice(&[c, d]);
                }
            }
            Self::Direct => encode_direct(lines, out),
            Self::Zstd => return encode_zstd(lines, base, out),
        }
        out.resize(start + PAYLOAD, 0);
        LE::write_i64(&mut out[start + BASE_AT..], base);
    }

    /// M at `offset` in a chunk. For many lookups there are faster ways.
    pub fn value(self, chunk: &[u8], offset: u64) -> Result<i64> {
        let (line, within) = ((offset / SPAN) as usize, (offset % SPAN) as usize);
        Ok(match self {
            Self::Packed => bytemuck::pod_read_unaligned::<Line>(&chunk[64 * line..][..64])
                .value(base(chunk), within),
            Self::Direct => direct_value(chunk, offset as usize),
            Self::Zstd => {
                decode_zstd(chunk).map(|(base, lines)| lines[line].value(base, within))?
            }
        })
    }

    /// The outline of a chunk, if each coarse value follows from the μ before it.
    #[inline(always)]
    pub fn outline(self, chunk: &[u8]) -> Result<Outline> {
        const BROKEN: &str = "a chunk's coarse values do not follow from its residuals";
        if self == Self::Zstd {
            let (base, lines) = decode_zstd(chunk)?;
            return Ok(Outline::of(&lines, base));
        }
        let (base, mut total, mut passed) = (base(chunk), 0, Bounds::at(0));
        if self == Self::Packed {
            for bytes in &chunk.as_chunks::<64>().0[..self.lines()] {
                let line: Line = bytemuck::pod_read_unaligned(bytes);
                let [plus, minus] = line.planes();
                let both = (0..4).fold(0, |both, word| both | plus[word] & minus[word]);
                require(both == 0 && line.coarse() == (base as i32).wrapping_add(total), BROKEN)?;
                total += line.sum();
                passed = passed.join(Bounds::at(total.into()));
            }
        } else {
            let blocks = chunk[..COARSE_AT].chunks(BLOCK).zip(chunk[COARSE_AT..].chunks(2));
            for ((block, coarse), end) in blocks.zip((BLOCK as u64..).step_by(BLOCK)) {
                let steps =
                    block.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]).wrapping_add(1));
                require(
                    block[0] == 0
                        && steps.fold(0, u8::max) <= 2
                        && total == LE::read_i16(coarse).into(),
                    BROKEN,
                )?;
                total += i32::from(block[BLOCK - 1] as i8);
                if end.is_multiple_of(SPAN) {
                    passed = passed.join(Bounds::at(total.into()));
                }
            }
        }
        Ok(Outline::new(base, total, passed))
    }
}

fn encode_direct(lines: &[Line], out: &mut Vec<u8>) {
    let (mut coarse, mut total) = (Vec::new(), 0i16);
    for line in lines {
        for block in line.mobius().as_chunks::<BLOCK>().0 {
            let mut residual = 0;
            out.extend(block.iter().map(|mu| {
                residual += mu;
                residual as u8
            }));
            coarse.extend(total.to_le_bytes());
            total += i16::from(residual);
        }
    }
    out.extend(coarse);
}

/// The signs are noise and are stored as they are. Only the places where μ is not 0 compress.
fn encode_zstd(lines: &[Line], base: i64, out: &mut Vec<u8>) {
    let mut nonzero = Vec::with_capacity(PLANE * lines.len());
    out.extend(base.to_le_bytes());
    for [plus, minus] in lines.iter().map(Line::planes) {
        let either: [u64; 4] = std::array::from_fn(|word| plus[word] | minus[word]);
        nonzero.extend_from_slice(&bytemuck::bytes_of(&either)[..PLANE]);
        out.extend_from_slice(&bytemuck::bytes_of(&minus)[..PLANE]);
    }
    out.extend(frame::compress(&nonzero, 1));
}

/// The most bytes that a chunk of the zstd layout can have.
pub const LONGEST_CHUNK: u64 = 1 << 16;

/// M before a chunk of the zstd layout, and its lines with their coarse values.
pub fn decode_zstd(chunk: &[u8]) -> Result<(i64, Vec<Line>)> {
    const PLANES: usize = PLANE * Layout::Zstd.lines();
    require(chunk.len() > 8 + PLANES, "a chunk is too short")?;
    let nonzero = frame::expand(&chunk[8 + PLANES..], PLANES)?;
    require(nonzero.len() == PLANES, "a chunk is too short")?;
    let plane = |bytes: &[u8]| {
        let mut plane = [0u64; 4];
        bytemuck::bytes_of_mut(&mut plane)[..PLANE].copy_from_slice(bytes);
        plane
    };
    let base = LE::read_i64(chunk);
    let mut coarse = base as i32;
    let line = |(nonzero, minus): (&[u8], &[u8])| {
        let (nonzero, minus) = (plane(nonzero), plane(minus));
        let plus = std::array::from_fn(|word| nonzero[word] & !minus[word]);
        let mut line = Line::new(plus, std::array::from_fn(|word| nonzero[word] & minus[word]));
        line.set_coarse(coarse);
        coarse = coarse.wrapping_add(line.sum());
        line
    };
    Ok((base, nonzero.chunks(PLANE).zip(chunk[8..].chunks(PLANE)).map(line).collect()))
}

/// M before a chunk of the packed or the direct layout.
#[inline(always)]
pub fn base(page: &[u8]) -> i64 {
    LE::read_i64(&page[BASE_AT..])
}

/// M at `offset` in a chunk of the direct layout.
#[inline(always)]
pub fn direct_value(page: &[u8], offset: usize) -> i64 {
    let coarse = LE::read_i16(&page[COARSE_AT + 2 * (offset / BLOCK)..]);
    base(page).wrapping_add(i64::from(coarse) + i64::from(page[offset] as i8))
}

/// Writes μ from `offset` on in a chunk of the direct layout.
pub fn direct_mobius(page: &[u8], offset: usize, out: &mut [i8]) {
    let residuals = &page[offset..offset + out.len()];
    for (mu, pair) in out.iter_mut().skip(1).zip(residuals.windows(2)) {
        *mu = pair[1].wrapping_sub(pair[0]) as i8;
    }
    // A block starts at a multiple of 4, where μ is 0 and the residual starts afresh.
    if let Some(first) = out.first_mut() {
        *first = page[offset].wrapping_sub(page[offset.saturating_sub(1)]) as i8;
    }
    out.iter_mut()
        .skip(offset.next_multiple_of(BLOCK) - offset)
        .step_by(BLOCK)
        .for_each(|mu| *mu = 0);
}
