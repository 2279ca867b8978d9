//! Mending a section of compressed items together with its index, either of which may be damaged.

use mtable_format::envelope::Bounds;
use mtable_format::events::{self, BLOCK, Kind, Tracker};
use mtable_format::page::Section;

use super::draft::{Draft, Mender};
use super::search::Search;
use super::stored::Stored;
use crate::base::error::Result;

/// A section of items, and the index whose entries of `words` words each end with an item's end.
pub(super) struct Framed {
    pub data: Section,
    pub index: Section,
    pub words: u64,
}

/// An item that has been made again.
pub(super) struct Item {
    pub bytes: Vec<u8>,
    /// The word of its entry before its end, if it has one.
    pub first: Option<u64>,
}

impl Framed {
    /// Mends both sections. `items_from` starts making the items from a given one on.
    pub(super) fn mend<F: FnMut() -> Result<Item>>(
        &self,
        mender: &Mender,
        items_from: impl Fn(u64) -> Result<F>,
    ) -> Result<()> {
        let count = mender.header.lens[self.index as usize] / (8 * self.words);
        while let Some(first) = self.first_harmed(mender, count)? {
            let mut data = Draft::new(mender, self.data, self.start_of(mender, first)?);
            let mut index = Draft::new(mender, self.index, 8 * self.words * first);
            let mut next = items_from(first)?;
            for done in first + 1.. {
                let item = next()?;
                data.push(&item.bytes)?;
                let mut entry = item.first.into_iter().chain([data.end()]);
                entry.try_for_each(|word| index.push(&word.to_le_bytes()))?;
                if (done == count) != (data.end() == mender.header.lens[self.data as usize]) {
                    return Err(mender.misfit(self.data));
                }
                if [data.flush()?, index.flush()?] == [false; 2] {
                    break;
                }
            }
        }
        Ok(())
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
pub(super) fn mend_events(mender: &Mender, kind: Kind) -> Result<()> {
    let (file, (data, index)) = (mender.file, kind.sections());
    let stored = &Stored::new(file)?;
    Framed { data, index, words: 2 }.mend(mender, |block| {
        let before = block.checked_sub(1).map(|block| stored.block(kind, block)).transpose()?;
        let last = before.and_then(|mut events| events.pop());
        let Bounds { low, high } =
            stored.extremes_after(if kind == Kind::Record { block * BLOCK } else { 0 })?;
        // The search goes on in the excursion of the last peak, so it finds that one again first.
        let again = last.filter(|_| kind == Kind::Peak);
        let tracker = Tracker { peak: again.unwrap_or_default(), ..Tracker::new(low, high) };
        let mut search =
            Search::new(stored, kind, last.unwrap_or(stored.point(0)?), tracker, mender.options)?;
        search.take(again.is_some().into())?;
        let mut left = mender.header.counts[kind as usize] - block * BLOCK;
        Ok(move || {
            let wanted = left.min(BLOCK);
            let events = search.take(wanted as usize)?;
            if wanted == 0 || events.len() as u64 != wanted {
                return Err(mender.misfit(data));
            }
            left -= wanted;
            Ok(Item { bytes: events::encode(kind, &events), first: Some(events[0].n) })
        })
    })
}
