//! Mending the chunks, the checkpoints and the envelope.

use std::ops::Range;

use mtable_format::envelope::{Bounds, Cell};
use mtable_format::events::Point;
use mtable_format::line::Line;
use mtable_format::page::{PAYLOAD, Section};
use mtable_format::pyramid::{Pyramid, Tier};

use super::draft::{Draft, Mender};
use super::framed::{Framed, Item};
use super::search::pieces;
use super::stored::{Stored, possible};
use crate::base::error::Result;
use crate::base::threads::ThreadPool;
use crate::build::cells::{Cells, Step};
use crate::build::{cost, scan};
use crate::sieve::Lines;
use crate::simd::dispatch;

const EACH: u64 = PAYLOAD as u64;

pub(super) fn mend_dense(mender: &Mender) -> Result<()> {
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
    Ok(())
}

/// Makes the chunks from one on, counted from 0. The one before must be sound.
fn chunks_from(mender: &Mender, first: u64) -> Result<impl FnMut() -> Result<Item>> {
    let Mender { file, header, sieve, .. } = *mender;
    let (layout, chunks) = (header.whole.layout, header.chunks());
    let (chunk, each) = (chunks.start + first, layout.lines() as u64);
    let end_before =
        || layout.outline(&file.reader.chunk(chunk - 1)?).map(|outline| outline.ends[1]);
    let mut base = (first > 0).then(|| possible(file, file.named(end_before())?)).transpose()?;
    let mut stream = Lines::new(sieve, chunk * each..chunks.end * each);
    let mut lines = vec![Line::default(); layout.lines()];
    Ok(move || {
        stream.fill(&mut lines);
        let sum = scan::accumulate(&mut lines);
        let offset = base.unwrap_or_else(|| {
            let range = header.after + 1..=header.last;
            header.start_value - scan::Lines::within(chunk * each, &lines, &range).start_value()
        });
        let mut bytes = Vec::new();
        layout.encode(&lines, offset, &mut bytes);
        base = Some(offset + sum);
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
            for step in survey(mender, after, cells)?.iter().flat_map(Cells::steps) {
                match step {
                    Step::Cover(more) => reached = reached.join(more),
                    Step::Checkpoint(value) => {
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
fn survey(mender: &Mender, after: Point, cells: Range<u64>) -> Result<Vec<Cells>> {
    let Mender { header, sieve, options, .. } = *mender;
    let pool = ThreadPool::new(options.core_count()?);
    let tasks = cost::tasks(header.whole, after.n..header.anchor(cells.end), pool, 1);
    let work = |range| {
        let mut cells = Cells::default();
        let sum = pieces(sieve, range, options, |piece, offset| {
            dispatch!(sieve.backend, |_| cells.survey(header.whole, piece, offset));
        })?;
        Ok((cells, sum))
    };
    let (mut all, mut value) = (Vec::new(), after.value);
    pool.map_in_order(tasks.map(|task| task.range), work, |(mut cells, sum)| {
        cells.shift(value);
        all.push(cells);
        value += sum;
        Ok(())
    })?;
    Ok(all)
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
            Tier::Sparse => file.named(file.reader.cell_bounds(batch))?,
        };
        bounds.into_iter().for_each(|bounds| pyramid.push(bounds, &mut bytes));
        draft.push(&bytes)?;
        draft.flush()?;
    }
    Ok(())
}
