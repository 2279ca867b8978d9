//! The files of pending sums.
//!
//! Each holds consecutive pages of one divisor and only grows. Its name and length say which pages
//! it claims, and each page's checksum says whether to believe it, so there is no manifest.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::ErrorKind::{NotFound, UnexpectedEof};
use std::ops::Range;
use std::path::{Path, PathBuf};

use mtable_format::checkpoints::Grid;
use mtable_format::pending::{CELLS, Move, PAGE, Place};

use super::pass::Lane;
use crate::arith::wheel::DIVISORS;
use crate::base::error::{Error, Result};
use crate::cost::cut;
use crate::storage::disk::{self, Writable};
use crate::storage::lookup;

/// No file runs past a multiple of this many pages, so that a build can drop those that it has used.
pub(super) const FILE_PAGES: u64 = 1 << 14;

/// The pages that are read at a time to be checked.
const CHECKED_PAGES: u64 = 1 << 10;

/// The pages that reading did not give, and the first I/O error that was to blame.
pub(super) struct Lost {
    pub lanes: Vec<Lane>,
    pub failure: Option<Error>,
}

struct File {
    lane: Lane,
    path: PathBuf,
    /// Whether it is in the folder that this run writes.
    is_own: bool,
}

/// The pending sums of one grid.
pub(super) struct PendingSums {
    grid: Grid,
    own: PathBuf,
    files: Vec<File>,
    /// For each divisor, the file that is growing, and its index in `files`.
    growing: BTreeMap<u64, (Writable, usize)>,
}

impl PendingSums {
    /// Finds what is in the folder `own`, which new pages go to, and in `shared`, which is only read.
    pub(super) fn find(grid: Grid, own: Option<&Path>, shared: Option<&Path>) -> Result<Self> {
        let prefix = format!("skim-{}-", grid.0);
        let parse = |name: &OsStr| -> Option<(u64, u64)> {
            let (divisor, first) = name.to_str()?.strip_prefix(&prefix)?.split_once('-')?;
            divisor.parse().ok().zip(first.parse().ok())
        };
        let mut files = Vec::new();
        for (folder, is_own) in [(own, true), (shared, false)] {
            let Some(folder) = folder else { continue };
            for name in lookup::names(folder)? {
                let Some((divisor, first)) = parse(&name) else { continue };
                let path = folder.join(name);
                let found = lookup::metadata(&path)?.filter(|found| found.is_file());
                if let Some(end) = found.and_then(|it| first.checked_add(it.len() / PAGE as u64)) {
                    files.push(File { lane: Lane { divisor, pages: first..end }, path, is_own });
                }
            }
        }
        Ok(Self { grid, own: own.unwrap_or(Path::new("")).into(), files, growing: BTreeMap::new() })
    }

    /// The files that claim any of a lane, each with that part, in order.
    fn holding(&self, lane: &Lane) -> Vec<(&File, Range<u64>)> {
        let part = |file: &File| {
            file.lane.pages.start.max(lane.pages.start)..file.lane.pages.end.min(lane.pages.end)
        };
        let files = self.files.iter().filter(|file| file.lane.divisor == lane.divisor);
        let mut parts: Vec<_> =
            files.map(|file| (file, part(file))).filter(|(_, part)| !part.is_empty()).collect();
        parts.sort_by_key(|(_, part)| part.start);
        parts
    }

    /// What no file claims of `lanes`.
    pub(super) fn missing(&self, lanes: impl Iterator<Item = Lane>) -> Vec<Lane> {
        let mut gaps = Vec::new();
        for lane in lanes {
            let (mut next, end) = (lane.pages.start, lane.pages.end);
            let parts = self.holding(&lane).into_iter().map(|(_, part)| part);
            for part in parts.chain(std::iter::once(end..end)) {
                gaps.extend(
                    (next < part.start).then_some(Lane { pages: next..part.start, ..lane }),
                );
                next = next.max(part.end);
            }
        }
        gaps
    }

    /// What no file has sound of `lanes`. It reads them all, and any file that cannot be read fails it.
    pub(super) fn unsound(&self, lanes: impl Iterator<Item = Lane>) -> Result<Vec<Lane>> {
        let mut gaps: Vec<Lane> = Vec::new();
        for Lane { divisor, pages } in lanes {
            for pages in cut::parts(pages, CHECKED_PAGES) {
                let Lost { lanes, failure } = self.read(&Lane { divisor, pages }, |_, _| ());
                failure.map_or(Ok(()), Err)?;
                for lane in lanes {
                    match gaps.last_mut().filter(|last| {
                        (last.divisor, last.pages.end) == (divisor, lane.pages.start)
                    }) {
                        Some(last) => last.pages.end = lane.pages.end,
                        None => gaps.push(lane),
                    }
                }
            }
        }
        Ok(gaps)
    }

    /// Hands `take` each sound page of a lane, once, and returns the rest of the lane.
    pub(super) fn read(&self, lane: &Lane, mut take: impl FnMut(Place, &[Move; CELLS])) -> Lost {
        let mut failure = None;
        let (Lane { divisor, pages }, mut bytes) = (lane.clone(), Vec::new());
        let mut is_taken = vec![false; (pages.end - pages.start) as usize];
        for (file, part) in self.holding(lane) {
            bytes.resize((part.end - part.start) as usize * PAGE, 0);
            let offset = (part.start - file.lane.pages.start) * PAGE as u64;
            let read = lookup::open_regular(&file.path)
                .and_then(|it| lookup::read_at(&it, &file.path, offset, &mut bytes));
            if let Err(cause) = read {
                // A file that has gone, or been cut short, is only pages that are missing.
                let is_missing = [NotFound, UnexpectedEof].contains(&cause.kind());
                failure = failure.or((!is_missing).then(|| Error::io("read", &file.path, cause)));
                continue;
            }
            for (page, bytes) in part.zip(bytes.as_chunks().0) {
                let place = Place { grid: self.grid, divisor, page };
                if let is_taken @ false = &mut is_taken[(page - pages.start) as usize]
                    && let Some(moves) = place.decode(bytes)
                {
                    take(place, &moves);
                    *is_taken = true;
                }
            }
        }
        let (mut lost, mut next) = (Vec::new(), pages.start);
        for alike in is_taken.chunk_by(PartialEq::eq) {
            let pages = next..next + alike.len() as u64;
            next = pages.end;
            lost.extend((!alike[0]).then_some(Lane { divisor, pages }));
        }
        Lost { lanes: lost, failure }
    }

    /// Stores the pages of a divisor from `first` on.
    pub(super) fn write(&mut self, first: Place, mut moves: &[[Move; CELLS]]) -> Result<()> {
        let Place { grid, divisor, mut page } = first;
        while !moves.is_empty() {
            let follows =
                |(_, index): &(Writable, usize)| self.files[*index].lane.pages.end == page;
            if page.is_multiple_of(FILE_PAGES) || !self.growing.get(&divisor).is_some_and(follows) {
                self.growing.remove(&divisor).map_or(Ok(()), |(file, _)| file.sync())?;
                let path = self.own.join(format!("skim-{}-{divisor}-{page}", grid.0));
                self.growing.insert(divisor, (Writable::open_unshared(&path)?, self.files.len()));
                disk::sync_name(&path)?;
                self.files.push(File {
                    lane: Lane { divisor, pages: page..page },
                    path,
                    is_own: true,
                });
            }
            let (now, later) =
                moves.split_at(moves.len().min((FILE_PAGES - page % FILE_PAGES) as usize));
            let encode = |(page, moves)| Place { page, ..first }.encode(moves);
            let bytes: Vec<_> = (page..).zip(now).map(encode).collect();
            let (file, index) = &self.growing[&divisor];
            let pages = &mut self.files[*index].lane.pages;
            file.write_at((page - pages.start) * PAGE as u64, bytes.as_flattened())?;
            (page, moves) = (page + now.len() as u64, later);
            pages.end = page;
        }
        Ok(())
    }

    /// Makes all that has been written durable.
    pub(super) fn sync(&self) -> Result<()> {
        self.growing.values().try_for_each(|(file, _)| file.sync())
    }

    /// Removes this run's own files that end by page `end`.
    pub(super) fn drop_before(&mut self, end: u64) -> Result<()> {
        let is_spent = |file: &File| file.lane.pages.end <= end;
        self.growing.retain(|_, (_, index)| !is_spent(&self.files[*index]));
        for file in self.files.iter_mut().filter(|file| file.is_own && is_spent(file)) {
            disk::remove(&file.path)?;
            (file.lane.pages.end, file.is_own) = (file.lane.pages.start, false);
        }
        Ok(())
    }
}

/// Every divisor's lane over `pages`.
pub(super) fn lanes(pages: Range<u64>) -> impl Iterator<Item = Lane> + Clone {
    DIVISORS.into_iter().map(move |(divisor, _)| Lane { divisor, pages: pages.clone() })
}
