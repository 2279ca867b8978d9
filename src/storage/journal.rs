//! A file of records that only grows, each found by its key.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use mtable_format::journal::{self, HEAD_LEN, PREAMBLE_LEN};

use super::disk::{self, Writable};
use super::lock::Claim;
use super::lookup;
use crate::base::error::{Error, Result};
use crate::base::memory;
use crate::base::options::Options;
use crate::base::threads::lock;

/// The least time between two syncs.
const SYNC_EVERY: Duration = Duration::from_secs(20);

pub(crate) struct Journal {
    file: Writable,
    index: Mutex<Index>,
    _held: Claim,
}

struct Index {
    /// Where each key's record lies.
    places: HashMap<Vec<u8>, Range<u64>>,
    end: u64,
    synced: Instant,
}

impl Journal {
    /// Opens the journal of a `subject`, or creates it. Any other file is refused, and left alone. A record
    /// that a crash has torn is dropped, with all after it. One that has the `former` name of its subject takes the
    /// present one, and this says whether it did.
    pub(crate) fn open(
        path: &Path,
        [subject, former]: [&str; 2],
        options: &Options,
    ) -> Result<(Self, bool)> {
        let held = Claim::new(path, options)?;
        match lookup::read_start(path, PREAMBLE_LEN)?.filter(|start| !start.is_empty()) {
            Some(start) => journal::check(&start).map_err(|cause| Error::damaged(path, cause))?,
            None => disk::replace(path, &journal::start(subject))?,
        }
        let index = Index { places: HashMap::new(), end: PREAMBLE_LEN, synced: Instant::now() };
        let opened = Self { file: Writable::open(path)?, index: Mutex::new(index), _held: held };
        let is_torn = opened.read_index()?;
        let found = opened.get(&[])?;
        let found = found.ok_or_else(|| Error::damaged(path, "damaged: it names no question"))?;
        if found != subject.as_bytes() && found != former.as_bytes() {
            let (path, found) = (path.display(), String::from_utf8_lossy(&found));
            return Err(Error::refused(format_args!(
                "{path} is the checkpoint of another question: {:.300}; name another file",
                found.replace(char::is_control, " ")
            )));
        }
        if is_torn {
            let path = path.display();
            options.warn(format_args!(
                "the end of {path} is torn or damaged, so that work is done again"
            ));
            opened.file.set_len(lock(&opened.index).end)?;
        }
        if found != subject.as_bytes() {
            opened.put(&[], subject.as_bytes())?;
        }
        Ok((opened, found != subject.as_bytes()))
    }

    /// The value of a `key` in a journal that is only read, if a sound record has it.
    pub(crate) fn read_one(path: &Path, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let missing = || Error::io("read", path, std::io::ErrorKind::NotFound.into());
        let read = |len: u64| lookup::read_start(path, len)?.ok_or_else(missing);
        journal::check(&read(PREAMBLE_LEN)?).map_err(|cause| Error::damaged(path, cause))?;
        let bytes = read(u64::MAX)?;
        let mut rest = bytes.get(PREAMBLE_LEN as usize..).unwrap_or_default();
        let mut records = std::iter::from_fn(|| {
            let len = journal::record_len(rest.first_chunk()?).try_into().ok()?;
            journal::decode(rest.split_off(..len)?)
        });
        Ok(records.find(|record| record.0 == key).map(|record| record.1.to_vec()))
    }

    /// Notes each record up to the first that is not sound, and says whether there is such a one.
    fn read_index(&self) -> Result<bool> {
        let (mut index, len, mut head) = (lock(&self.index), self.file.len()?, [0; HEAD_LEN]);
        while index.end + HEAD_LEN as u64 <= len {
            self.file.read_at(index.end, &mut head)?;
            let place = index.end..index.end.saturating_add(journal::record_len(&head));
            let bytes = if place.end <= len { self.read(&place)? } else { Vec::new() };
            let Some((key, _)) = journal::decode(&bytes) else { break };
            index.end = place.end;
            index.places.insert(key.to_vec(), place);
        }
        Ok(index.end < len)
    }

    fn read(&self, place: &Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = memory::zeroed((place.end - place.start) as usize);
        self.file.read_at(place.start, &mut bytes).map(|()| bytes)
    }

    pub(crate) fn path(&self) -> &Path {
        self.file.path()
    }

    pub(crate) fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(place) = lock(&self.index).places.get(key).cloned() else { return Ok(None) };
        match journal::decode(&self.read(&place)?) {
            Some((_, value)) => Ok(Some(value.to_vec())),
            None => Err(Error::damaged(
                self.path(),
                "damaged: a record has changed since it was opened",
            )),
        }
    }

    /// Adds a record, for later runs. It outlasts a kill at once, and a power cut within some seconds.
    pub(crate) fn put(&self, key: &[u8], value: &[u8]) -> Result<()> {
        let (bytes, mut index) = (journal::encode(key, value), lock(&self.index));
        self.file.write_at(index.end, &bytes)?;
        index.end += bytes.len() as u64;
        if index.synced.elapsed() >= SYNC_EVERY {
            self.file.sync()?;
            index.synced = Instant::now();
        }
        Ok(())
    }

    pub(crate) fn sync(&self) -> Result<()> {
        self.file.sync()
    }
}
