//! Joining the shards of a build into the bytes that one build would have written.

use std::path::{Path, PathBuf};

use mtable_format::Writer;
use mtable_format::events::{Kind, Point};
use mtable_format::header::Header;
use mtable_format::page::{self, Section};

use super::request::{self, OTHERWISE};
use super::store::{Store, Workshop};
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::shard::in_order;
use crate::storage::files::Mapped;

/// The chunks, pages of checkpoints or points that are taken between writes.
const BATCH: u64 = 256;

fn open(path: &Path) -> Result<((u32, u32), Mapped)> {
    let part = Mapped::open(path)?;
    if part.reader.header().bodies.is_some() {
        return Err(Error::refused(format_args!(
            "{} is unfinished; run its shard again",
            path.display()
        )));
    }
    Ok((part.reader.header().shard, part))
}

/// Each part starts from a computed value and the one before ends at a sieved one, so a seam checks
/// two algorithms against each other.
fn check_seam(before: &Mapped, after: &Mapped) -> Result<()> {
    let (one, other) = (before.reader.header(), after.reader.header());
    if (one.last, one.end_value) == (other.after, other.start_value) {
        return Ok(());
    }
    let ends = format!("{} ends at M({}) = {}", before.path.display(), one.last, one.end_value);
    let starts =
        format!("{} starts from M({}) = {}", after.path.display(), other.after, other.start_value);
    Err(Error::new(ErrorKind::Damaged, format_args!("a seam does not meet: {ends}, but {starts}")))
}

pub(crate) fn merge(
    paths: &[PathBuf],
    output: &Path,
    force: bool,
    options: &Options,
) -> Result<()> {
    let family = |part: &Mapped| request::describe(part.reader.header().whole, (1, 1));
    let parts: Vec<Mapped> =
        in_order(paths, |path| open(path), family)?.into_iter().map(|part| part.1).collect();
    parts.windows(2).try_for_each(|pair| check_seam(&pair[0], &pair[1]))?;
    let first = parts[0].reader.header();
    let whole = first.whole;

    request::check_name(output)?;
    let workshop = Workshop::lock(output, options)?;
    if !force {
        let table = request::existing(output)?;
        // A merge that is run again finds its own result.
        if table
            .as_ref()
            .map(|table| table.reader.header())
            .is_some_and(|found| (found.whole, found.shard) == (whole, (1, 1)))
        {
            return Ok(());
        }
        if let Some(other) = table.or(request::unfinished(output)?) {
            return Err(Error::refused(format_args!(
                "{} is in the way; {OTHERWISE}",
                other.path.display()
            )));
        }
    }
    workshop.clear(true)?;
    let mut writer =
        Writer::new(Header::empty(whole, (1, 1), whole.from - 1..whole.to, first.start_value));
    let store = workshop.open(&writer)?;
    let (total, mut done) =
        (parts.iter().map(|part| part.reader.header().file_len() as f64).sum::<f64>(), 0.0);
    for part in &parts {
        let len = part.reader.header().file_len() as f64;
        append(part, &mut writer, &store, &|share| {
            options.report((done + share * len) / total);
            options.check_cancelled()
        })?;
        done += len;
    }
    // Events that contradict their shard's header would make a table that cannot be opened.
    writer.tails().0.check().map_err(|cause| {
        Error::new(ErrorKind::Damaged, format_args!("the shards do not make a table: {cause}"))
    })?;
    store.publish(&mut writer, force)
}

/// `step` is told what share of the part's chunks is done, and may stop the work.
fn append(
    part: &Mapped,
    writer: &mut Writer,
    store: &Store,
    step: &dyn Fn(f64) -> Result<()>,
) -> Result<()> {
    let (reader, header) = (&part.reader, part.reader.header());
    let flush = |writer: &mut Writer, count: u64, share: f64| match count % BATCH {
        0 => step(share).and_then(|()| store.flush(writer)),
        _ => Ok(()),
    };
    // A chunk that a seam crosses is in both parts.
    let chunks = header.chunks();
    for chunk in chunks.clone() {
        let bytes = part.named(reader.chunk(chunk))?;
        if chunk == writer.next_chunk() {
            writer.push_chunk(&bytes);
        }
        flush(writer, chunk, (chunk - chunks.start) as f64 / (chunks.end - chunks.start) as f64)?;
    }
    for index in 0..page::pages(header.lens[Section::Checkpoints as usize]) {
        let values = part.named(reader.page(Section::Checkpoints, index))?.as_chunks().0;
        values.iter().for_each(|&value| writer.push_checkpoint(i64::from_le_bytes(value)));
        flush(writer, index, 1.0)?;
    }

    // The part's own events include all of the table's, and its last stretch's peak completes them.
    let mut streams = Kind::ALL.map(|kind| reader.events(kind, 0));
    let mut heads = [None; 3];
    for count in 1.. {
        for (head, stream) in heads.iter_mut().zip(&mut streams).filter(|(head, _)| head.is_none())
        {
            *head = part.named(stream.next().transpose())?;
        }
        let Some(&next) = heads.iter().flatten().min() else { break };
        heads = heads.map(|head| head.filter(|head: &Point| head.n != next.n));
        writer.see(next);
        if count % BATCH == 0 {
            flush(writer, count / BATCH, 1.0)?;
        }
    }
    if header.tracker.peak.value != 0 {
        writer.see(header.tracker.peak);
    }
    writer.reach(Point { n: header.last, value: header.end_value });
    store.flush(writer)
}
