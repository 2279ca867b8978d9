//! The pages to make again when the envelope contradicts the values, under right checksums.
//!
//! Either may be the one at fault, so both are made again. Bounds that were merely fitted to a wrong
//! value would hide it.

use std::collections::BTreeSet;
use std::ops::Range;

use mtable_format::envelope::Bounds;
use mtable_format::page::{self, PAYLOAD, SECTIONS, Section};
use mtable_format::pyramid::{FAN, Place, Tier};

use super::stored::Stored;
use crate::base::error::Result;
use crate::storage::files::Mapped;

/// For each section, some of its pages.
pub(super) type Pages = [BTreeSet<u64>; SECTIONS];

/// Both pyramids, and whatever lies under a lowest node that does not follow from it. Every page of
/// `file` must pass its checksum.
pub(super) fn doubts(file: &Mapped) -> Result<Pages> {
    let (reader, header, stored) = (&file.reader, file.reader.header(), Stored::new(file)?);
    let mut pages = Pages::default();
    let mut doubt = |section: Section, bytes: Range<u64>| {
        pages[section as usize].extend(bytes.start / PAYLOAD as u64..page::pages(bytes.end));
    };
    for section in Tier::ALL.map(Tier::section) {
        doubt(section, 0..header.lens[section as usize]);
    }
    for chunk in 0..header.leaves(Tier::Dense) {
        if stored.bounds(chunk)? != Some(stored.outline(chunk)?.bounds) {
            doubt(Section::Dense, file.named(reader.chunk_extent(chunk))?);
        }
    }
    for index in 0..header.leaves(Tier::Sparse) / FAN {
        let place = Place { tier: Tier::Sparse, level: 1, index };
        let joined =
            file.named(reader.cell_bounds(place.leaves()))?.into_iter().reduce(Bounds::join);
        if joined != Some(file.named(reader.bounds(place))?) {
            let Range { start, end } = place.leaves();
            doubt(Section::Checkpoints, 8 * start.saturating_sub(1)..8 * end);
            doubt(Section::Margins, 2 * start..2 * end);
        }
    }
    Ok(pages)
}
