//! An open table, and its values in either tier.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;

use mtable_format::header::Header;

use super::dense_state::DenseState;
use crate::base::entry::enter;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::sieve::Sieve;
use crate::storage::files::Mapped;

/// An open table. Many threads can share one.
///
/// Opening reads one page, whatever the size. Each other page is checked when it is first read, so
/// damage gives an error and never a wrong value.
pub struct Table {
    pub(super) file: Mapped,
    pub(super) dense: DenseState,
    pub(super) sieve: Sieve,
    pub(super) options: Options,
}

impl Table {
    /// Opens the table at `path` or, if there is none yet, what its build has made durable.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Options::new())
    }

    /// The same, with the options that lookups in the sparse tier and [`verify`](Self::verify) use.
    /// If they limit the memory, few of the table's pages stay resident, and lookups are slower.
    pub fn open_with(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        Sieve::new(options)?;
        Self::of(Mapped::open(path.as_ref())?, options)
    }

    pub(crate) fn of(file: Mapped, options: &Options) -> Result<Self> {
        let (sieve, file) = (Sieve::new(options)?, file.within(options));
        Ok(Self { dense: DenseState::new(&file)?, file, sieve, options: options.clone() })
    }

    #[inline]
    pub(crate) fn header(&self) -> &Header {
        self.file.reader.header()
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// M(n) on the calling thread alone, for an n in the table or just before it.
    pub(crate) fn value_alone(&self, n: u64) -> Result<i64> {
        let mut value = [self.header().start_value];
        if n != self.header().after {
            self.get_many_with(&[n], &mut value, &Options::new().threads(1))?;
        }
        Ok(value[0])
    }

    /// The n that the table holds.
    #[inline]
    pub fn range(&self) -> RangeInclusive<u64> {
        match self.header().after.checked_add(1) {
            Some(first) => first..=self.header().last,
            None => RangeInclusive::new(1, 0),
        }
    }

    /// Whether [`get`](Self::get) can answer `n`: it is in the range, or 0.
    #[inline]
    pub fn contains(&self, n: u64) -> bool {
        n == 0 || self.range().contains(&n)
    }

    /// M(n): in O(1) in the dense tier, and by sieving from the nearest checkpoint in the sparse one.
    #[inline]
    pub fn get(&self, n: u64) -> Result<i64> {
        if self.is_dense(n) {
            return self.dense_value(n);
        }
        let mut value = [0];
        self.get_many(&[n], &mut value).map(|()| value[0])
    }

    /// M of each argument, in any order. Dense lookups overlap their cache misses, and sparse ones
    /// share their sieving. `out` must be as long as `arguments`; after an error it means nothing.
    pub fn get_many(&self, arguments: &[u64], out: &mut [i64]) -> Result<()> {
        self.get_many_with(arguments, out, &self.options)
    }

    pub(crate) fn get_many_with(
        &self,
        arguments: &[u64],
        out: &mut [i64],
        options: &Options,
    ) -> Result<()> {
        if arguments.len() != out.len() {
            let (arguments, out) = (arguments.len(), out.len());
            return Err(Error::refused(format_args!(
                "there are {arguments} arguments but room for {out} values"
            )));
        }
        let mut sparse = Vec::new();
        for index in self.dense_values(arguments, out)? {
            match arguments[index] {
                0 => out[index] = 0,
                n if self.contains(n) => sparse.push((n, index)),
                n => return Err(self.outside(n)),
            }
        }
        if sparse.is_empty() { Ok(()) } else { enter(|| self.sparse_values(sparse, out, options)) }
    }

    /// The greatest argument up to `n` whose value needs no sieving: `n` itself in the dense tier,
    /// and else a checkpoint or an end of the tier. `None` if the table has no such argument.
    pub fn stored_at_or_before(&self, n: u64) -> Option<u64> {
        let found = self.anchors(n.clamp(self.header().after, self.header().last))[0];
        self.range().contains(&found).then_some(found).filter(|&found| found <= n)
    }

    #[inline(always)]
    pub(crate) fn is_dense(&self, n: u64) -> bool {
        n.wrapping_sub(self.dense.first) < self.dense.len
    }

    pub(crate) fn outside(&self, n: impl fmt::Display) -> Error {
        let (range, path) = (self.range(), self.file.path.display());
        let holds = if range.is_empty() {
            "nothing".into()
        } else {
            format!("{}..{}", range.start(), range.end())
        };
        let state =
            if self.header().bodies.is_some() { " so far; its build is unfinished" } else { "" };
        Error::out_of_range(format_args!("{n} is outside {path}, which holds {holds}{state}"))
    }

    /// Writes μ(first), μ(first + 1), ..., all of which the table must hold.
    pub(crate) fn mobius(&self, first: u64, out: &mut [i8]) -> Result<()> {
        let Some(more) = (out.len() as u64).checked_sub(1) else { return Ok(()) };
        if first <= self.header().after
            || first.checked_add(more).is_none_or(|last| last > self.header().last)
        {
            return Err(self.outside(if self.range().contains(&first) {
                first.saturating_add(more)
            } else {
                first
            }));
        }
        let stored = self.header().dense_end().saturating_sub(first - 1).min(more + 1);
        let (dense, sparse) = out.split_at_mut(stored as usize);
        enter(|| {
            self.sieve.fill(first.wrapping_add(stored), sparse);
            self.dense_mobius(first, dense)
        })
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("path", &self.file.path)
            .field("range", &self.range())
            .finish_non_exhaustive()
    }
}
