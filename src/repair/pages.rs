//! Finding the damaged pages of a file that opens, and making them again.
//!
//! Sections are taken in an order in which each depends only on those before it.

use mtable_format::events::Kind;
use mtable_format::page::{self, Section};

use super::draft::Mender;
use super::suspects::{Pages, suspect_pages};
use super::{framed, smooth, tiers};
use crate::base::error::Result;
use crate::base::options::Options;
use crate::base::threads::ThreadPool;
use crate::storage::files::Mapped;

/// The pages that one thread checks at a time.
const BATCH: u64 = 2048;

/// Makes again each page that fails its checksum, and returns how many that was. The caller holds the
/// table's lock.
pub(crate) fn mend(file: &Mapped, options: &Options) -> Result<usize> {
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
    make_again(file, damaged, options)
}

/// Settles where the envelope and the values contradict each other, under right checksums.
pub(super) fn reconcile(file: &Mapped, options: &Options) -> Result<usize> {
    make_again(file, suspect_pages(file)?, options)
}

fn make_again(file: &Mapped, mut damaged: Pages, options: &Options) -> Result<usize> {
    let (header, count) = (file.reader.header(), damaged.iter().map(|pages| pages.len()).sum());
    // A smooth value that is rounded the other way can move the bounds above it.
    if header.whole.is_smooth() && !damaged[Section::Checkpoints as usize].is_empty() {
        let bounds = Section::SparseBounds as usize;
        damaged[bounds].extend(0..page::pages(header.lens[bounds]));
    }
    let mender = Mender::new(file, damaged, options)?;
    if count > 0 {
        options.phase("mending");
        tiers::mend_dense(&mender)?;
        match header.whole.is_smooth() {
            true => smooth::mend_values(&mender)?,
            false => tiers::mend_sparse(&mender)?,
        }
        mender
            .header
            .whole
            .tiers()
            .into_iter()
            .try_for_each(|tier| tiers::mend_pyramid(&mender, tier))?;
        Kind::ALL.into_iter().try_for_each(|kind| framed::mend_events(&mender, kind))?;
        mender.sync()?;
    }
    Ok(count)
}
