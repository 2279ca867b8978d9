//! Finding the damaged pages of a file that opens, and making them again.
//!
//! Sections are taken in an order in which each depends only on those before it.

use mtable_format::events::Kind;
use mtable_format::page::{self, Section};

use super::draft::Mender;
use super::framed::Mended;
use super::suspects::{Pages, suspect_pages};
use super::{framed, smooth, tiers};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::storage::files::Mapped;

/// The pages that one thread checks at a time.
const BATCH: u64 = 2048;

/// Makes again each page that fails its checksum, and returns how many that was. The caller holds the
/// table's lock. The file may be replaced, so it is opened here, and must be opened again afterwards.
pub(crate) fn mend(open: &dyn Fn() -> Result<Mapped>, options: &Options) -> Result<usize> {
    let file = open()?;
    options.phase("looking for damage");
    let mut damaged = Pages::default();
    let pages = |section: Section| page::pages(file.reader.header().lens[section as usize]);
    let batches = Section::ALL.into_iter().flat_map(|section| {
        (0..pages(section)).step_by(BATCH as usize).map(move |first| (section, first))
    });
    let check = |(section, first): (Section, u64)| {
        options.check_cancelled()?;
        let is_bad = |&page: &u64| file.named(file.reader.page(section, page)).is_err();
        Ok((section, (first..pages(section).min(first + BATCH)).filter(is_bad).collect::<Vec<_>>()))
    };
    ThreadPool::new(options.core_count()?).map_in_order(batches, check, |(section, pages)| {
        damaged[section as usize].extend(pages);
        Ok(())
    })?;
    make_again(file, open, damaged, options)
}

/// Settles where the envelope and the values contradict each other, under right checksums.
pub(super) fn reconcile(open: &dyn Fn() -> Result<Mapped>, options: &Options) -> Result<usize> {
    let file = open()?;
    let suspects = suspect_pages(&file)?;
    make_again(file, open, suspects, options)
}

fn make_again(
    mut file: Mapped,
    open: &dyn Fn() -> Result<Mapped>,
    mut damaged: Pages,
    options: &Options,
) -> Result<usize> {
    let (header, count) = (file.reader.header(), damaged.iter().map(|pages| pages.len()).sum());
    if count == 0 {
        return Ok(0);
    }
    // A smooth value that is rounded the other way can move the bounds above it.
    if header.whole.is_smooth() && !damaged[Section::Checkpoints as usize].is_empty() {
        let bounds = Section::SparseBounds as usize;
        damaged[bounds].extend(0..page::pages(header.lens[bounds]));
    }
    loop {
        options.phase("mending");
        let mender = Mender::new(&file, damaged, options)?;
        let mended = mend_sections(&mender)?;
        damaged = mender.finish()?;
        match mended {
            Mended::InPlace => return Ok(count),
            Mended::Replaced => file = open()?,
        }
    }
}

/// Mends each section in turn, until one has replaced the file.
fn mend_sections(mender: &Mender) -> Result<Mended> {
    let whole = mender.header.whole;
    if tiers::mend_dense(mender)? == Mended::Replaced {
        return Ok(Mended::Replaced);
    }
    if whole.is_smooth() { smooth::mend_values(mender) } else { tiers::mend_sparse(mender) }?;
    whole.tiers().into_iter().try_for_each(|tier| tiers::mend_pyramid(mender, tier))?;
    for kind in Kind::ALL {
        if framed::mend_events(mender, kind)? == Mended::Replaced {
            return Ok(Mended::Replaced);
        }
    }
    Ok(Mended::InPlace)
}
