//! Mending the chunks, the checkpoints and the envelope.

use std::ops::Range;

use mtable_format::envelope::{Bounds, Cell};
use mtable_format::events::Point;
use mtable_format::line::Line;
use mtable_format::page::{PAYLOAD, Section};
use mtable_format::pyramid::{Pyramid, Tier};

use super::draft::{Draft, Mender};
use super::framed::{Framed, Mended};
use super::rewrite::Item;
use super::stored::{Stored, possible};
use crate::base::error::Result;
use crate::base::threads::ThreadPool;
use crate::cost::cut;
use crate::sieve::{self, CellSurvey, Finding, LONG_SEGMENT};

const EACH: u64 = PAYLOAD as u64;

pub(super) fn mend_dense(mender: &Mender) -> Result<Mended> {
    if !mender.header.whole.layout.is_paged() {
        let framed = Framed { data: Section::Dense, index: Section::DenseIndex, words: 1 };
        return framed.mend(mender, |first| chunks_from(mender, first));
    }
    while let Some(offset) = mender.first_damage(Section::Dense) {
        let mut draft = Draft::new(mender, Section::Dense, offset);
        let mut next = chunks_from(mender, offset / EACH)?;
        while draft.flush()? {
            draft.push(&next()?.bytes)?;
        }
    }
    Ok(Mended::InPlace)
}

/// Makes the chunks from one on, counted from 0. The one before must be sound.
fn chunks_from(mender: &Mender, first: u64) -> Result<impl FnMut() -> Result<Item>> {
    let Mender { file, header, .. } = *mender;
    let (layout, chunk) = (header.whole.layout, header.chunks().start + first);
    let before = match first {
        0 => header.start_value,
        _ => possible(
            file,
            file.named(file.reader.chunk(chunk - 1).and_then(|bytes| layout.outline(&bytes)))?.ends
                [1],
        )?,
    };
    let range = (chunk * layout.chunk_len()).max(header.after + 1)..=header.dense_end();
    let mut scan = mender.scanner.start(range, before).in_whole_chunks(layout.lines());
    let mut lines = vec![Line::default(); layout.lines()];
    Ok(move || {
        let segment = scan.next(&mut lines)?.ok_or_else(|| mender.misfit(Section::Dense))?;
        let mut bytes = Vec::new();
        layout.encode(segment.lines, segment.offset, &mut bytes);
        Ok(Item { bytes, first: None })
    })
}

pub(super) fn mend_sparse(mender: &Mender) -> Result<()> {
    let (header, stored) = (mender.header, Stored::new(mender.file)?);
    let (chunks, count) = (header.leaves(Tier::Dense), header.leaves(Tier::Sparse));
    for (section, width) in [(Section::Checkpoints, 8), (Section::Margins, 2)] {
        while let Some(offset) = mender.first_damage(section) {
            // One cell more meets the next page, which then vouches for the result.
            let cells = offset / width..count.min((offset + EACH) / width + 1);
            let (mut draft, mut after) =
                (Draft::new(mender, section, offset), stored.point(chunks + cells.start)?);
            let (mut reached, mut cell) = (Bounds::at(after.value), cells.start);
            for finding in survey(mender, after, cells)?.iter().flat_map(CellSurvey::findings) {
                match finding {
                    Finding::Cover(more) => reached = reached.join(more),
                    Finding::Checkpoint(value) => {
                        cell += 1;
                        let end = Point { n: header.anchor(cell), value };
                        match section {
                            Section::Margins => {
                                draft.push(&Cell { after, end }.doublings(reached))?
                            }
                            _ => draft.push(&value.to_le_bytes())?,
                        }
                        (after, reached) = (end, Bounds::at(value));
                    }
                }
            }
            draft.flush()?;
        }
    }
    Ok(())
}

/// Sieves some cells of the sparse tier, which start just past `after`.
fn survey(mender: &Mender, after: Point, cells: Range<u64>) -> Result<Vec<CellSurvey>> {
    let (header, threads) = (mender.header, mender.options.core_count()?);
    let (last, scanner) = (header.anchor(cells.end), &mender.scanner);
    let longest = sieve::good_run(last);
    let len = (last - after.n).div_ceil(threads as u64).clamp(longest / 8, longest);
    let work = |part: Range<u64>| {
        let mut survey = CellSurvey::default();
        let sum = scanner.scan(part.start + 1..=part.end, 0, LONG_SEGMENT, |segment| {
            survey.add(header.whole, segment);
            Ok(())
        })?;
        Ok((survey, sum))
    };
    let mut value = after.value;
    let shift = |(mut survey, sum): (CellSurvey, i64)| {
        survey.shift(value);
        value += sum;
        survey
    };
    Ok(ThreadPool::new(threads)
        .collect(cut::parts(after.n..last, len), work)?
        .into_iter()
        .map(shift)
        .collect())
}

/// Raises a pyramid again from its leaves, as far as its last damage. That takes no sieving.
pub(super) fn mend_pyramid(mender: &Mender, tier: Tier) -> Result<()> {
    const BATCH: u64 = 256;
    let (file, stored, leaves) =
        (mender.file, Stored::new(mender.file)?, mender.header.leaves(tier));
    let (mut pyramid, mut draft) = (Pyramid::new(tier), Draft::new(mender, tier.section(), 0));
    for first in (0..leaves).step_by(BATCH as usize) {
        if mender.first_damage(tier.section()).is_none() {
            break;
        }
        let (batch, mut bytes) = (first..leaves.min(first + BATCH), Vec::new());
        let bounds: Vec<Bounds> = match tier {
            Tier::Dense => {
                batch.map(|chunk| Ok(stored.outline(chunk)?.bounds)).collect::<Result<_>>()?
            }
            _ => file.named(file.reader.cell_bounds(batch))?,
        };
        bounds.into_iter().for_each(|bounds| pyramid.push(bounds, &mut bytes));
        draft.push(&bytes)?;
        draft.flush()?;
    }
    Ok(())
}
