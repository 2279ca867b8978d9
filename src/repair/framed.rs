//! Mending a section of compressed items together with its index, either of which may be damaged.

use std::cell::Cell;
use std::ops::Range;

use mtable_format::envelope::Bounds;
use mtable_format::events::{self, BLOCK, Kind, Tracker};
use mtable_format::page::Section;

use super::draft::{Draft, Mender};
use super::rewrite::{Item, rewrite};
use super::search::Search;
use super::stored::Stored;
use crate::base::error::Result;

/// A section of items, and the index whose entries of `words` words each end with an item's end.
pub(super) struct Framed {
    pub data: Section,
    pub index: Section,
    pub words: u64,
}

/// The most bytes that are held back until the index vouches for them. A page of a dense index has 23 MB.
const MOST_HELD: usize = 64 << 20;

/// Where a mending has left the file.
#[derive(PartialEq, Eq)]
pub(super) enum Mended {
    InPlace,
    /// Another file has its name, and must be opened for the rest of the work.
    Replaced,
}

impl Framed {
    /// Mends both sections. `items_from` starts making the items from a given one on, after a sound one.
    pub(super) fn mend<F: FnMut() -> Result<Item>>(
        &self,
        mender: &Mender,
        items_from: impl Fn(u64) -> Result<F>,
    ) -> Result<Mended> {
        let count = mender.header.lens[self.index as usize] / (8 * self.words);
        while let Some(first) = self.first_harmed(mender, count)? {
            if !self.mend_in_place(mender, first..count, items_from(first)?)? {
                return self.replace(mender, count, items_from).map(|()| Mended::Replaced);
            }
        }
        Ok(Mended::InPlace)
    }

    /// Makes the first of `items` again, as far as their damage goes, and says whether they fitted.
    ///
    /// Today's frames may have other lengths than the old. So a page is written only once an item has ended
    /// where a sound entry of the index, or the header, says that it did.
    fn mend_in_place(
        &self,
        mender: &Mender,
        items: Range<u64>,
        mut next: impl FnMut() -> Result<Item>,
    ) -> Result<bool> {
        let mut data = Draft::new(mender, self.data, self.start_of(mender, items.start)?);
        let mut index = Draft::new(mender, self.index, 8 * self.words * items.start);
        for done in items.start + 1..=items.end {
            let (item, is_last) = (next()?, done == items.end);
            let fits = index.try_push(&item.entry(data.end()))
                && data.try_push(&item.bytes)
                && is_last == (data.end() == mender.header.lens[self.data as usize]);
            if !fits || data.held() > MOST_HELD {
                return Ok(false);
            }
            let is_vouched = is_last || mender.is_sound(self.index, index.end() - 8..index.end());
            if is_vouched && [data.flush()?, index.flush()?] == [false; 2] {
                break;
            }
        }
        Ok(true)
    }

    /// Replaces the file by one that has the sound items as they are, and the others made again.
    fn replace<F: FnMut() -> Result<Item>>(
        &self,
        mender: &Mender,
        count: u64,
        items_from: impl Fn(u64) -> Result<F>,
    ) -> Result<()> {
        mender.options.phase("writing the table anew");
        // A block of events is known by its first n, and a chunk by its base.
        let start =
            |item: &Item| item.first.map(u64::to_le_bytes).or(item.bytes.first_chunk().copied());
        let mut making: Option<F> = None;
        let item = |item: u64| match (self.sound_item(mender, item)?, making.take()) {
            (None, Some(next)) => making.insert(next)(),
            (None, None) => making.insert(items_from(item)?)(),
            // What was made must lead to what is kept.
            (Some(kept), Some(mut next)) => match start(&next()?) == start(&kept) {
                true => Ok(kept),
                false => Err(mender.misfit(self.data)),
            },
            (Some(kept), None) => Ok(kept),
        };
        rewrite(mender, [self.data, self.index], (0..count).map(item))?;
        [self.data, self.index].into_iter().for_each(|section| mender.forget(section));
        Ok(())
    }

    /// An item as it is stored, unless a damaged page has a part of it, or of what says where it is.
    fn sound_item(&self, mender: &Mender, item: u64) -> Result<Option<Item>> {
        let (file, entry) = (mender.file, 8 * self.words * item);
        if !mender.is_sound(self.index, entry.saturating_sub(8)..entry + 8 * self.words) {
            return Ok(None);
        }
        let extent = self.start_of(mender, item)?..self.start_of(mender, item + 1)?;
        if !mender.is_sound(self.data, extent.clone()) {
            return Ok(None);
        }
        let first = (self.words > 1).then(|| file.reader.word(self.index, self.words * item));
        let bytes = file.named(file.reader.bytes(self.data, extent))?.into_owned();
        Ok(Some(Item { bytes, first: file.named(first.transpose())? }))
    }

    fn start_of(&self, mender: &Mender, item: u64) -> Result<u64> {
        let file = mender.file;
        if item == 0 {
            Ok(0)
        } else {
            file.named(file.reader.word(self.index, self.words * item - 1))
        }
    }

    /// The first item that has a byte, or a byte of its entry, in a damaged page.
    fn first_harmed(&self, mender: &Mender, count: u64) -> Result<Option<u64>> {
        let unlisted = mender.first_damage(self.index).map(|offset| offset / (8 * self.words));
        let Some(offset) = mender.first_damage(self.data) else { return Ok(unlisted) };
        let (mut low, mut high) = (0, unlisted.map_or(count, |item| item + 1));
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if self.start_of(mender, middle)? <= offset { &mut low } else { &mut high }) = middle;
        }
        Ok(Some(low))
    }
}

/// Mends the blocks of one kind of event, once both tiers and the envelope are sound.
pub(super) fn mend_events(mender: &Mender, kind: Kind) -> Result<Mended> {
    let (file, (data, index)) = (mender.file, kind.sections());
    let stored = &Stored::new(file)?;
    // The extremes of M after the last block that was made again, which the old file cannot give.
    let unknown = (0, Bounds::at(mender.header.start_value));
    let remade = &Cell::new(unknown);
    Framed { data, index, words: 2 }.mend(mender, |mut block| {
        let before = block.checked_sub(1).map(|block| stored.block(kind, block)).transpose()?;
        let last = before.and_then(|mut events| events.pop());
        let (since, mut reached) = if remade.get().0 <= block { remade.get() } else { unknown };
        if kind == Kind::Record {
            reached = reached.join(stored.extremes_of(since * BLOCK..block * BLOCK)?);
        }
        // The search goes on in the excursion of the last peak, so it finds that one again first.
        let again = last.filter(|_| kind == Kind::Peak);
        let tracker =
            Tracker { peak: again.unwrap_or_default(), ..Tracker::new(reached.low, reached.high) };
        let mut search =
            Search::new(stored, kind, last.unwrap_or(stored.point(0)?), tracker, mender.options)?;
        search.take(again.is_some().into())?;
        Ok(move || {
            let wanted =
                mender.header.counts[kind as usize].saturating_sub(block * BLOCK).min(BLOCK);
            let events = search.take(wanted as usize)?;
            if wanted == 0 || events.len() as u64 != wanted {
                return Err(mender.misfit(data));
            }
            block += 1;
            reached =
                events.iter().map(|event| Bounds::at(event.value)).fold(reached, Bounds::join);
            remade.set((block, reached));
            Ok(Item { bytes: events::encode(kind, &events), first: Some(events[0].n) })
        })
    })
}
