//! The part of a build that is skimmed: whether that gains, and what it takes in time, disk and memory.

use std::ops::Range;
use std::path::Path;

use mtable_format::header::Whole;
use mtable_format::pending::{CELLS, PAGE, page_start};

use super::pass::{self, Lane, Pass};
use super::pending::{self, FILE_PAGES, PendingSums};
use super::settings::{Policy, Settings};
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::units::size;
use crate::build::cost;
use crate::cost::costs;

/// The most that skimming may be expected to cost, as a share of the plain sieve's time.
const WORTHWHILE: f64 = 0.85;

/// The most pages of cells that are settled at once.
pub(super) const BATCH: u64 = 1 << 11;

/// What is still to do of the skimmed part of a build.
pub(in crate::build) struct Skim<'a> {
    pub(super) settings: &'a Settings,
    pub(super) whole: Whole,
    pub(super) pages: Range<u64>,
    pub(super) pending: PendingSums,
    pub(super) pass: Pass,
}

impl<'a> Skim<'a> {
    /// What there is to gain in `left`, if anything, given the sums in the build's `own` folder. It
    /// writes nothing, and warns if the shared folder lacks sound sums that it needs.
    pub(in crate::build) fn find(
        settings: &'a Settings,
        whole: Whole,
        left: &Range<u64>,
        own: Option<&Path>,
        options: &Options,
    ) -> Result<Option<Self>> {
        let (pages, shared) = (settings.policy.pages(whole, left), settings.shared.as_deref());
        if pages.is_empty() {
            return Ok(None);
        }
        let (pending, lanes) =
            (PendingSums::find(whole.grid, own, shared)?, pending::lanes(pages.clone()));
        let mut wanted = pending.missing(lanes.clone());
        if let Some(folder) = shared {
            folder.read_dir().map_err(|cause| Error::io("read the sums in", folder, cause))?;
            wanted = pending.unsound(lanes)?;
            if !wanted.is_empty() {
                let folder = folder.display();
                options.warn(format_args!(
                    "{folder} lacks some of this build's sums, or they are damaged, so it will take longer"
                ));
            }
        }
        let skim = Self { settings, whole, pages, pending, pass: Pass::new(whole.grid, wanted) };
        let gains = skim.seconds() <= WORTHWHILE * cost::seconds(whole, skim.extent());
        Ok((gains || settings.policy != Policy::Gainful).then_some(skim))
    }

    /// It will add `extent.start + 1 ..= extent.end` to the table.
    pub(in crate::build) fn extent(&self) -> Range<u64> {
        page_start(self.whole.grid, self.pages.start)..page_start(self.whole.grid, self.pages.end)
    }

    /// The modelled core-seconds of all that is left: the pass, and the busy cells.
    pub(in crate::build) fn seconds(&self) -> f64 {
        let busy = |n: u64| costs::busy_share(self.whole.grid.stride(n), n);
        let steps = cost::steps(self.whole, self.extent());
        self.pass.seconds() + steps.map(|step| step.seconds * busy(step.range.end)).sum::<f64>()
    }

    /// The same, scaled by how the real skim compares with the model.
    pub(in crate::build) fn timed_seconds(&self, threads: usize, options: &Options) -> Result<f64> {
        Ok(self.seconds() * self.pass.slowness(threads, options)?)
    }

    /// Whether the pending sums fit in `room` bytes. It warns if they do not.
    pub(in crate::build) fn fits(&self, room: f64, options: &Options) -> bool {
        let lacking = self.bytes() as f64 - room.max(0.0);
        if lacking > 0.0 {
            let size = size(lacking as u64);
            options.warn(format_args!(
                "with {size} more disk the build would skim, in about a third of the time"
            ));
        }
        lacking <= 0.0
    }

    /// The most bytes of new pending sums at any time. With the pass at t, those of a divisor d are
    /// for the cells from t to d·t.
    pub(in crate::build) fn bytes(&self) -> u64 {
        let page = |n: u64| self.whole.grid.rank(n) / CELLS as u64;
        let held = |t: u64| {
            let pages = |Lane { divisor, pages }| {
                let end = pages.end.min(page(t.saturating_mul(divisor)) + FILE_PAGES);
                end.saturating_sub(pages.start.max(page(t)))
            };
            self.pass.unmade().map(pages).sum::<u64>()
        };
        self.pass.steps().map(|step| held(step.range.start)).max().unwrap_or(0) * PAGE as u64
    }
}

/// About how many bytes skimming `left` takes on so many threads, or 0 if none of it can be skimmed.
/// They take `sieving` bytes in all for busy cells.
pub(in crate::build) fn memory(
    whole: Whole,
    left: &Range<u64>,
    threads: usize,
    sieving: u64,
) -> u64 {
    let pages = Policy::Gainful.pages(whole, left);
    if pages.is_empty() {
        return 0;
    }
    let cells = (pages.end - pages.start).min(BATCH) * CELLS as u64;
    100 * cells + sieving.max(threads as u64 * pass::thread_memory(left.end))
}
