//! The highest and lowest point in each column of a picture, from a table of any size.

use std::ops::RangeInclusive;

use mtable::{Extrema, Layout, Options, Result, Stream, Table};

/// The most values that a picture reads one by one. Later columns are sampled.
const EXACT_VALUES: u64 = 300_000_000;
/// The stored values taken from a sampled column.
const SAMPLES: u64 = 256;
/// The same where a lookup expands a whole chunk.
const ZSTD_SAMPLES: u64 = 8;
/// The values read at a time, and those that are passed over together if none is extreme.
const BATCH: usize = 1 << 14;
const BLOCK: usize = 256;

#[derive(Clone, Copy)]
pub struct Point {
    pub n: u64,
    pub value: i64,
    /// M(n), or M(n)/√n.
    pub height: f64,
}

pub struct Column {
    pub n: RangeInclusive<u64>,
    /// The first lowest and first highest point seen, if any was.
    pub extremes: Option<[Point; 2]>,
    ratio: bool,
}

impl Column {
    fn height(&self, n: u64, value: i64) -> f64 {
        if self.ratio { value as f64 / (n as f64).sqrt() } else { value as f64 }
    }

    fn see(&mut self, n: u64, value: i64) {
        let point = Point { n, value, height: self.height(n, value) };
        let [low, high] = self.extremes.get_or_insert([point; 2]);
        if (point.height, n) < (low.height, low.n) {
            *low = point;
        }
        if (point.height, high.n) > (high.height, n) {
            *high = point;
        }
    }

    /// Sees M(first), M(first + 1), ..., of which there is at least one.
    fn see_block(&mut self, first: u64, values: &[i64]) {
        let last = first + (values.len() as u64 - 1);
        let (least, most) = values.iter().fold((i64::MAX, i64::MIN), |(least, most), &value| {
            (least.min(value), most.max(value))
        });
        // A height is monotonic in n and in the value, so the corners bound the block.
        let corners = [(first, least), (last, least), (first, most), (last, most)];
        let inside = self.extremes.is_some_and(|[low, high]| {
            let known = low.height..=high.height;
            corners.iter().all(|&(n, value)| known.contains(&self.height(n, value)))
        });
        if !inside {
            (first..=last).zip(values).for_each(|(n, &value)| self.see(n, value));
        }
    }

    fn read(&mut self, stream: &mut Stream, buffer: &mut [i64]) -> Result<()> {
        let (mut reached, last) = (self.n.start() - 1, *self.n.end());
        while reached < last {
            let wanted = (last - reached).min(buffer.len() as u64) as usize;
            let count = stream.read(&mut buffer[..wanted])?;
            for block in buffer[..count].chunks(BLOCK) {
                self.see_block(reached + 1, block);
                reached += block.len() as u64;
            }
        }
        Ok(())
    }

    fn sample(&mut self, table: &Table, count: u64) -> Result<()> {
        let (first, width) = (*self.n.start(), u128::from(self.n.end() - self.n.start()));
        let spread = (0..=count).map(|i| first + (width * i as u128 / count as u128) as u64);
        let stored = spread.filter_map(|n| table.stored_at_or_before(n));
        let mut arguments: Vec<u64> = stored.filter(|&n| n >= first).collect();
        arguments.dedup();
        let mut values = vec![0; arguments.len()];
        table.get_many(&arguments, &mut values)?;
        arguments.into_iter().zip(values).for_each(|(n, value)| self.see(n, value));
        Ok(())
    }
}

pub struct Survey {
    pub columns: Vec<Column>,
    /// Where the columns that rest on samples and records begin, if any do.
    pub sampled_from: Option<u64>,
}

/// Surveys `ranges`, which tile `whole`. That starts at 1 or later.
pub fn survey(
    table: &Table,
    whole: RangeInclusive<u64>,
    ranges: Vec<RangeInclusive<u64>>,
    ratio: bool,
    options: &Options,
) -> Result<Survey> {
    // This comes first because it refuses a range that leaves the table.
    let records = table.extrema(Extrema::Records, whole.clone())?;
    let exact = ranges.partition_point(|n| n.end() - whole.start() < EXACT_VALUES);
    let mut columns: Vec<_> =
        ranges.into_iter().map(|n| Column { n, extremes: None, ratio }).collect();
    let (read, sampled) = columns.split_at_mut(exact);

    if let Some(last) = read.last() {
        let mut stream = Stream::mertens(*whole.start()..=*last.n.end(), options)?.table(table);
        let mut buffer = vec![0; BATCH];
        read.iter_mut().try_for_each(|column| column.read(&mut stream, &mut buffer))?;
    }
    let count = if table.info().layout == Layout::Zstd { ZSTD_SAMPLES } else { SAMPLES };
    sampled.iter_mut().try_for_each(|column| column.sample(table, count))?;
    let sampled_from = sampled.first().map(|column| *column.n.start());

    let mut index = 0;
    for record in records {
        let (n, value) = record?;
        index += columns[index..].iter().take_while(|column| *column.n.end() < n).count();
        columns[index].see(n, value);
    }
    Ok(Survey { columns, sampled_from })
}
