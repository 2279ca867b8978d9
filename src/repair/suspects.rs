//! The pages to make again when the envelope contradicts the values, under right checksums.
//!
//! Either may be the one at fault, so both are made again. Bounds that were merely fitted to a wrong
//! value would hide it.

use std::collections::BTreeSet;
use std::ops::Range;

use mtable_format::envelope::Bounds;
use mtable_format::page::{self, PAYLOAD, SECTIONS, Section};
use mtable_format::pyramid::{FAN, Place, Tier};
use mtable_format::smooth::section_len;

use super::stored::Stored;
use crate::base::error::Result;
use crate::storage::files::Mapped;

/// For each section, some of its pages.
pub(super) type Pages = [BTreeSet<u64>; SECTIONS];

/// Pages that pass their checksums but may be wrong: all of both pyramids, and the data under any leaf
/// whose bounds disagree with that data. Every page of `file` must pass its checksum.
pub(super) fn suspect_pages(file: &Mapped) -> Result<Pages> {
    let (reader, header, stored) = (&file.reader, file.reader.header(), Stored::new(file)?);
    let mut pages = Pages::default();
    let mut suspect = |section: Section, bytes: Range<u64>| {
        pages[section as usize].extend(bytes.start / PAYLOAD as u64..page::pages(bytes.end));
    };
    for section in header.whole.tiers().map(Tier::section) {
        suspect(section, 0..header.lens[section as usize]);
    }
    for chunk in 0..header.leaves(Tier::Dense) {
        if stored.bounds(chunk)? != Some(stored.outline(chunk)?.bounds) {
            suspect(Section::Dense, file.named(reader.chunk_extent(chunk))?);
        }
    }
    let tier = header.whole.tiers()[1];
    for index in 0..header.leaves(tier) / FAN.pow(tier.base()) {
        let place = Place { tier, level: tier.base(), index };
        let joined =
            file.named(reader.cell_bounds(place.leaves()))?.into_iter().reduce(Bounds::join);
        if joined != Some(file.named(reader.bounds(place))?) {
            let Range { start, end } = place.leaves();
            let values = [start.saturating_sub(1), end];
            if tier == Tier::Smooth {
                suspect(Section::Checkpoints, section_len(values[0])..section_len(values[1]));
            } else {
                suspect(Section::Checkpoints, 8 * values[0]..8 * values[1]);
                suspect(Section::Margins, 2 * start..2 * end);
            }
        }
    }
    Ok(pages)
}
