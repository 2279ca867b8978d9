//! Joining the parts of a range that must be opened, cutting them into tasks, and pricing those.

use mtable_format::dense::Layout;
use mtable_format::line::{Line, SPAN};

use super::plan::spare_memory;
use super::request::Query;
use super::span::Span;
use crate::base::error::Result;
use crate::base::threads::ThreadPool;
use crate::sieve;
use crate::table::Table;

/// The integers in a task of the dense tier, which take some milliseconds.
const DENSE_TASK: u64 = 1 << 26;

/// A gap in the dense tier that is looked through sooner than a new task is started.
const DENSE_GAP: u64 = 1 << 15;

/// A sieved task is this many times its set-up of √n, within these lengths. Its lines are all held,
/// at 64 bytes for 360 integers, and their sums must fit 32 bits.
const SET_UPS: u64 = 32;
const SIEVED_TASK: [u64; 2] = [1 << 24, 1 << 29];

/// The tasks that each thread may have under way or waiting, with their lines.
const IN_HAND: usize = 2;

/// The core-seconds to check and look through one integer of the dense tier.
fn dense_seconds_each(layout: Layout) -> f64 {
    match layout {
        Layout::Packed => 0.05e-9,
        Layout::Direct => 0.25e-9,
        Layout::Zstd => 0.15e-9,
    }
}

impl<'a> Query<'a> {
    /// The table, if its dense tier holds `n`.
    pub(super) fn dense_table(&self, n: u64) -> Option<&'a Table> {
        self.table.filter(|table| table.is_dense(n))
    }

    /// Whether carrying on from `before` to `next` costs less than starting again there.
    pub(super) fn carries_on(&self, before: Span, next: Span) -> bool {
        let (start, gap) = (next.first - 1, (next.first - 1).saturating_sub(before.last));
        gap <= match self.table.filter(|table| table.range().contains(&next.first)) {
            Some(table) if table.is_dense(next.first) => DENSE_GAP,
            Some(table) => start.isqrt() + table.sieved_for(start),
            None => start.isqrt(),
        }
    }

    /// Sorts `spans`, and joins those that overlap or should share a run of the sieve.
    pub(super) fn join(&self, mut spans: Vec<Span>) -> Vec<Span> {
        spans.sort_unstable();
        spans.dedup_by(|next, before| {
            let joined = self.carries_on(*before, *next);
            before.last = if joined { before.last.max(next.last) } else { before.last };
            joined
        });
        spans
    }

    /// The parts of `span` before the dense tier, in it, and after it.
    fn tiers(&self, span: Span) -> impl Iterator<Item = Span> + use<> {
        let header = self.table.map(Table::header);
        let (after, end) = header.map_or((0, 0), |header| (header.after, header.dense_end()));
        let [before, rest] = span.split(after);
        let [dense, later] = rest.map_or([None; 2], |rest| rest.split(end));
        [before, dense, later].into_iter().flatten()
    }

    /// The most integers in a task that starts at `n`.
    pub(super) fn task_len(&self, n: u64) -> u64 {
        self.longest_task.min(match self.dense_table(n) {
            Some(_) => DENSE_TASK,
            None => (SET_UPS * n.isqrt()).clamp(SIEVED_TASK[0], SIEVED_TASK[1]),
        })
    }

    /// As many threads as can run, and have room, for `count` tasks that reach `n`.
    pub(super) fn pool(&self, n: u64, count: usize) -> Result<ThreadPool> {
        let len = self.task_len(n);
        let each = (IN_HAND * size_of::<Line>()) as u64 * (len / SPAN) + sieve::memory(n, len);
        let threads = self.cores()?.min(count).min((spare_memory() / each) as usize).max(1);
        Ok(ThreadPool { threads, window: IN_HAND * threads })
    }

    /// The first task of `span`, which is all dense or all sieved, and what is left.
    pub(super) fn cut(&self, span: Span) -> (Span, Option<Span>) {
        let tier = self.tiers(span).next().expect("a span is not empty");
        // Equal tasks leave no scrap, whose set-up would be most of its time.
        let len = tier.len().div_ceil(tier.len().div_ceil(self.task_len(span.first)));
        let task = Span { first: span.first, last: span.first + (len - 1) };
        (task, span.split(task.last)[1])
    }

    /// Every task of `span`.
    pub(super) fn tasks(&self, span: Span) -> impl Iterator<Item = Span> + Clone + Send + '_ {
        let cuts = std::iter::successors(Some(self.cut(span)), |cut| Some(self.cut(cut.1?)));
        cuts.map(|(task, _)| task)
    }

    /// The expected core-seconds to look through `span`, once M is known at its start.
    pub(super) fn scan_cost(&self, span: Span) -> f64 {
        let cost = |tier: Span| match self.dense_table(tier.first) {
            Some(table) => tier.len() as f64 * dense_seconds_each(table.header().whole.layout),
            None => {
                let middle = tier.first + tier.len() / 2;
                let set_ups = tier.len().div_ceil(self.task_len(middle)) as f64;
                (tier.len() as f64 + set_ups * middle.isqrt() as f64) * sieve::seconds_each(middle)
            }
        };
        self.tiers(span).map(cost).sum()
    }

    /// The expected seconds to find M at the start of each span, and then to look through it.
    pub(super) fn scan_seconds(&self, spans: &[Span]) -> Result<f64> {
        let cost =
            |span: &Span| Ok(self.start_cost((span.first - 1).into())? + self.scan_cost(*span));
        Ok(spans.iter().map(cost).sum::<Result<f64>>()? / self.cores()? as f64)
    }
}
