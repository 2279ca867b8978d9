//! Writing a section of frames anew, when those that were made again do not fit the room of the old ones.
//!
//! That happens when another release of zstd made the table. A page's checksum depends on its place in its
//! section and not in the file, so every other section is kept as it is, damage and all.

use std::path::Path;

use mtable_format::Writer;
use mtable_format::header::Header;
use mtable_format::page::{self, PAGE, PAYLOAD, Section};

use super::draft::Mender;
use crate::base::error::Result;
use crate::storage::disk::{self, DRAFT, Writable};
use crate::storage::files::{self, MANIFEST};
use crate::storage::lookup;

/// The bytes that are copied at a time.
const COPY: usize = 16 * PAGE;

/// One item of a section of frames.
pub(super) struct Item {
    pub bytes: Vec<u8>,
    /// The word of its entry in the index before its end, if it has one.
    pub first: Option<u64>,
}

impl Item {
    /// Its entry in the index, if it starts at the offset `start`.
    pub(super) fn entry(&self, start: u64) -> Vec<u8> {
        let words = self.first.into_iter().chain([start + self.bytes.len() as u64]);
        words.flat_map(u64::to_le_bytes).collect()
    }
}

/// Writes the pages of one of the two sections from an offset of a file, and returns that section's length.
type Fill<'a> = dyn FnMut(Section, &Writable, u64) -> Result<u64> + 'a;

/// Replaces the file of `mender` by one whose two `sections` are `items` and their index.
pub(super) fn rewrite(
    mender: &Mender,
    sections: [Section; 2],
    mut items: impl Iterator<Item = Result<Item>>,
) -> Result<()> {
    let mut index = Vec::new();
    let fill = &mut |section: Section, out: &Writable, offset: u64| {
        let (mut pending, mut pages) = (Vec::new(), 0);
        let mut write = |payload: &[u8]| {
            let mut page = payload.to_vec();
            mender.header.key(section).seal(pages, &mut page, 0);
            pages += 1;
            out.write_at(offset + (pages - 1) * PAGE as u64, &page)
        };
        if section == sections[1] {
            return index.chunks(PAYLOAD).try_for_each(write).map(|()| index.len() as u64);
        }
        let mut len = 0;
        for item in &mut items {
            let item = mender.options.check_cancelled().and(item)?;
            index.extend(item.entry(len));
            len += item.bytes.len() as u64;
            pending.extend(item.bytes);
            pending.chunks_exact(PAYLOAD).try_for_each(&mut write)?;
            pending.drain(..pending.len() / PAYLOAD * PAYLOAD);
        }
        pending.chunks(PAYLOAD).try_for_each(write).map(|()| len)
    };
    match mender.header.bodies {
        None => replace_table(mender, sections, fill),
        Some(_) => replace_in_folder(mender, sections, fill),
    }
}

/// An empty file in the folder of the table's lock, which is tidied away if the repair stops.
fn scratch(folder: &Path, section: Section) -> Result<Writable> {
    let path = folder.join(format!("mended-{}{DRAFT}", section.name()));
    disk::remove(&path).and_then(|()| Writable::open(&path))
}

/// A finished table is replaced whole, by one rename.
fn replace_table(mender: &Mender, sections: [Section; 2], fill: &mut Fill) -> Result<()> {
    let (file, mut header) = (mender.file, mender.header.clone());
    let (out, mut end) = (scratch(&files::partial_folder(&file.path)?, sections[0])?, PAGE as u64);
    for section in Section::ALL {
        if sections.contains(&section) {
            header.lens[section as usize] = fill(section, &out, end)?;
            end += page::pages(header.lens[section as usize]) * PAGE as u64;
            continue;
        }
        for pages in file.reader.raw_pages(section, 0).chunks(COPY) {
            mender.options.check_cancelled()?;
            file.count_read();
            out.write_at(end, pages)?;
            end += pages.len() as u64;
        }
    }
    if header.has_copy() {
        out.write_at(end, &header.encode())?;
    }
    out.write_at(0, &header.encode())?;
    out.sync()?;
    disk::rename(out.path(), &lookup::followed(&file.path)?)
}

/// An unfinished build has three files to replace, which no one rename can do. So the old sections are
/// emptied before the manifest changes: after a crash pages are missing, for the next repair to make, but
/// none is of the other manifest.
fn replace_in_folder(mender: &Mender, sections: [Section; 2], fill: &mut Fill) -> Result<()> {
    let (reader, folder) = (&mender.file.reader, &mender.file.path);
    let (mut lens, mut bodies) = (mender.header.lens, mender.header.bodies.unwrap_or_default());
    let mut tails = Section::ALL.map(|it| reader.raw_pages(it, bodies[it as usize]).to_vec());
    let mut outs = Vec::new();
    for section in sections {
        let (out, at) = (scratch(folder, section)?, section as usize);
        lens[at] = fill(section, &out, Writer::offset(section, 0))?;
        bodies[at] = lens[at] / PAYLOAD as u64;
        tails[at] = vec![0; (page::pages(lens[at]) - bodies[at]) as usize * PAGE];
        out.read_at(Writer::offset(section, bodies[at]), &mut tails[at])?;
        out.sync()?;
        outs.push((out, folder.join(section.name())));
    }
    let header = Header { lens, bodies: Some(bodies), ..mender.header.clone() };
    outs.iter().try_for_each(|(_, name)| disk::replace(name, &[]))?;
    disk::replace(&folder.join(MANIFEST), &[header.encode(), tails.concat()].concat())?;
    outs.iter().try_for_each(|(out, name)| disk::rename(out.path(), name))
}
