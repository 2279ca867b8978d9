//! Checking every checksum and seam of a table.

use std::ops::Range;

use mtable_format::dense::Outline;
use mtable_format::events::Kind;
use mtable_format::page::{self, PAYLOAD, Section};
use mtable_format::pyramid::{Place, Tier};

use super::{Damage, Table};
use crate::base::entry::enter;
use crate::base::error::Result;
use crate::base::threads::ThreadPool;
use crate::simd::dispatch;

/// About how many pages one thread takes at a time.
const BATCH: u64 = 2048;

/// What is checked an item at a time: chunks, pages of checkpoints or of smooth values, or blocks of events.
#[derive(Clone, Copy)]
enum Part {
    Dense,
    Checkpoints,
    Events(Kind),
}

impl Table {
    /// Reads the whole file, and returns each damaged range. A sound table gives none.
    ///
    /// This finds a change to any byte, and any place where one stored value does not follow from
    /// another. [`verify_deep`](crate::verify_deep) checks the mathematics too.
    pub fn verify(&self) -> Result<Vec<Damage>> {
        enter(|| self.verify_all())
    }

    fn verify_all(&self) -> Result<Vec<Damage>> {
        let (header, reader) = (self.header(), &self.file.reader);
        let checkpoints = 0..page::pages(header.lens[Section::Checkpoints as usize]);
        let dense_batch = if header.whole.layout.is_paged() { BATCH } else { BATCH / 32 };
        let mut parts = vec![
            (Part::Dense, header.chunks(), dense_batch),
            (Part::Checkpoints, checkpoints, BATCH),
        ];
        parts
            .extend(Kind::ALL.map(|kind| (Part::Events(kind), 0..reader.blocks(kind), BATCH / 16)));
        let total: u64 =
            parts.iter().map(|(_, items, batch)| (items.end - items.start).div_ceil(*batch)).sum();
        let batches = parts.into_iter().flat_map(|(part, items, batch)| {
            items
                .clone()
                .step_by(batch as usize)
                .map(move |start| (part, start..items.end.min(start + batch)))
        });
        let work = |(part, items)| {
            self.options.check_cancelled()?;
            Ok(match part {
                Part::Dense => self.verify_chunks(items),
                Part::Checkpoints if header.whole.is_smooth() => {
                    items.filter_map(|page| self.verify_smooth_values(page)).collect()
                }
                Part::Checkpoints => {
                    items.filter_map(|page| self.verify_checkpoints(page)).collect()
                }
                Part::Events(kind) => {
                    items.filter_map(|block| self.verify_block(kind, block)).collect()
                }
            })
        };
        self.options.phase("verifying");
        let (mut found, mut done) = (Vec::new(), 0);
        ThreadPool::new(self.options.thread_count()?).map_in_order(
            batches,
            work,
            |batch: Vec<Damage>| {
                batch.into_iter().for_each(|damage| damage.join(&mut found));
                done += 1;
                self.options.report(done as f64 / total as f64);
                Ok(())
            },
        )?;
        found.extend(self.verify_envelope()?);
        found.extend(self.verify_ends());
        found.extend(
            reader.check_copy().err().map(|cause| self.damage("file", (0, u64::MAX), cause)),
        );
        Ok(found)
    }

    pub(crate) fn damage(
        &self,
        part: &'static str,
        (from, to): (u64, u64),
        cause: impl ToString,
    ) -> Damage {
        let (first, last) = self.range().into_inner();
        let cause = cause.to_string().trim_start_matches("damaged: ").to_owned();
        Damage { from: from.min(last).max(first), to: to.max(first).min(last), part, cause }
    }

    fn verify_chunks(&self, chunks: Range<u64>) -> Vec<Damage> {
        let (size, mut found) = (self.header().whole.layout.chunk_len(), Vec::new());
        let before =
            chunks.start.checked_sub(1).filter(|before| self.header().chunks().contains(before));
        let mut reached =
            before.and_then(|before| self.outline(before).ok()).map(|outline| outline.ends[1]);
        for chunk in chunks {
            let outline = self.outline(chunk);
            let (ends, last) = (
                outline.as_ref().map(|outline| outline.ends),
                (chunk * size).saturating_add(size - 1).min(self.header().dense_end()),
            );
            match (&ends, reached) {
                (Err(cause), _) => found.push(self.damage("dense", (chunk * size, last), cause)),
                (Ok([start, _]), Some(end)) if *start != end => {
                    let cause =
                        format!("a chunk starts at M = {start}, after one that ends at {end}");
                    found.push(self.damage("dense", ((chunk - 1) * size, last), cause));
                }
                _ => {}
            }
            reached = ends.ok().map(|ends| ends[1]);
            // The envelope's own check reports a page of it that cannot be read.
            let place =
                Place { tier: Tier::Dense, level: 0, index: chunk - self.header().chunks().start };
            if let Ok(outline) = outline
                && self.header().whole.has_envelope()
                && self.file.reader.bounds(place).is_ok_and(|stored| stored != outline.bounds)
            {
                let cause = "the bounds of a chunk do not follow from it";
                found.push(self.damage("envelope", (chunk * size, last), cause));
            }
        }
        found
    }

    fn outline(&self, chunk: u64) -> mtable_format::Result<Outline> {
        let bytes = self.file.reader.chunk(chunk)?;
        dispatch!(self.sieve.backend, |_| self.header().whole.layout.outline(&bytes))
    }

    fn verify_checkpoints(&self, page: u64) -> Option<Damage> {
        const EACH: u64 = PAYLOAD as u64 / 8;
        let (header, reader, grid) = (self.header(), &self.file.reader, self.header().whole.grid);
        let before = header.checkpoints().start + page * EACH;
        let cause = match reader.page(Section::Checkpoints, page) {
            Err(cause) => cause.to_string(),
            Ok(bytes) => {
                let values: &[i64] = bytemuck::cast_slice(bytes);
                let stride = grid.stride(grid.position(before + values.len() as u64));
                let leap = values.windows(2).find(|pair| pair[0].abs_diff(pair[1]) > stride)?;
                format!("M leaps from {} to {} between checkpoints", leap[0], leap[1])
            }
        };
        let from = grid.position(before).max(header.dense_end()).saturating_add(1);
        Some(self.damage(
            "checkpoints",
            (from, grid.position(before + EACH + 1).saturating_sub(1)),
            cause,
        ))
    }

    fn verify_block(&self, kind: Kind, block: u64) -> Option<Damage> {
        let reader = &self.file.reader;
        let cause = reader.block(kind, block).err()?;
        let from = reader.block_start(kind, block).ok().filter(|_| block > 0).unwrap_or(0);
        let next = (block + 1 < reader.blocks(kind))
            .then(|| reader.block_start(kind, block + 1).ok())
            .flatten();
        Some(self.damage(
            kind.sections().0.name(),
            (from, next.map_or(u64::MAX, |next| next.saturating_sub(1))),
            cause,
        ))
    }

    /// The header's values of M against those of the dense tier, where that is readable.
    fn verify_ends(&self) -> Vec<Damage> {
        let header = self.header();
        let mut ends = Vec::new();
        if self.dense.len > 0 {
            let (first, mut mu) = (self.dense.first, [0]);
            let before = self.dense_mobius(first, &mut mu).and(self.dense_value(first));
            ends.push((
                header.after,
                header.start_value,
                before.map(|value| value.wrapping_sub(mu[0].into())),
            ));
        }
        if self.is_dense(header.last) {
            ends.push((header.last, header.end_value, self.dense_value(header.last)));
        }
        if header.whole.has_envelope() && self.dense.len > 0 {
            let n = header.dense_end();
            ends.push((n, header.edges.turn_value, self.dense_value(n)));
        }
        let differs = |(n, stated, found): (u64, i64, Result<i64>)| {
            let found = found.ok().filter(|&found| found != stated)?;
            Some(self.damage(
                "dense",
                (n, n),
                format_args!("the header has M({n}) = {stated}, but its chunk has {found}"),
            ))
        };
        ends.into_iter().filter_map(differs).collect()
    }
}
