//! What a question has found so far, kept in a file so that asking again carries on.
//!
//! A question is asked again from its start. Each long step then finds its result here, under a key that
//! says what it depends on.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use mtable_format::{journal, pass, sum};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::interval::Interval;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::engine::Engine;
use crate::proof::Shape;
use crate::storage::journal::Journal;
use crate::storage::lock::{self, Claim};
use crate::storage::{disk, lookup};

/// A step of a question. The order of these is part of the file's format.
#[derive(Serialize)]
pub(super) enum Key {
    /// What the question has found from one n to another, with M at the last.
    Task(u128, u128),
    /// M at an n.
    Value(u128),
    /// The sum of μ past one n, up to another.
    Sum(u128, u128),
    /// The values of the line that has these words.
    Line([u64; 6]),
    /// The end and the sum of a part of a window: its x, the bits of its T and its c, and the part's first line.
    Window(u128, [u64; 2], u128),
    /// Nothing. It marks a question that release 0.2 began, which had no enclosures.
    Sieved,
    /// The allowances of the high blocks of a proved line, from one point up to another.
    Blocks(Shape, u64, u64),
    /// All that a finished shard of an enclosure has found.
    Shard,
}

/// All that a checkpoint's findings depend on.
#[derive(Serialize)]
pub(super) struct Subject<'s, K> {
    pub name: &'s str,
    pub kind: &'s K,
    pub range: Interval,
    pub engine: Engine,
    pub known: &'s BTreeMap<u128, i64>,
}

pub(crate) struct Checkpoint(Journal);

impl Checkpoint {
    /// Opens or creates that of a `subject`, whose kind release 0.2 gave in `words`.
    pub(super) fn open(
        path: &Path,
        subject: &Subject<impl Serialize>,
        words: &dyn Display,
        options: &Options,
    ) -> Result<Self> {
        let Subject { range: Interval { first, last }, engine, known, .. } = subject;
        let given = known.iter().map(|(n, value)| format!(", given M({n}) = {value}"));
        let given: String = given.collect();
        let former = format!("{words} from {first} to {last}, by the {engine} engine{given}");
        let subject = serde_json::to_string(subject).expect("a question can be serialised");
        let (journal, was_former) = Journal::open(path, [&subject, &former], options)?;
        let opened = Self(journal);
        was_former.then(|| opened.put(&Key::Sieved, &())).transpose().map(|_| opened)
    }

    /// Whether its work so far is the sieve's, so that only the sieve can carry on from it.
    pub(super) fn is_sieved(&self) -> Result<bool> {
        Ok(self.get::<()>(&Key::Sieved)?.is_some())
    }

    pub(super) fn sync(&self) -> Result<()> {
        self.0.sync()
    }

    pub(super) fn get<T: DeserializeOwned>(&self, key: &Key) -> Result<Option<T>> {
        self.0.get(&encoded(key))?.map(|bytes| decoded(self.0.path(), &bytes)).transpose()
    }

    pub(super) fn put(&self, key: &Key, found: &impl Serialize) -> Result<()> {
        self.0.put(&encoded(key), &encoded(found))
    }

    /// The name of a file in which a step saves its own state, until it has a result.
    pub(super) fn beside(&self, name: &str) -> PathBuf {
        disk::with_suffix(self.0.path(), &format!(".mtable-{name}"))
    }

    /// Removes such a file, once the step's result is durable.
    pub(super) fn tidy(&self, file: &Path) -> Result<()> {
        self.0.sync().and_then(|()| disk::remove(file))
    }

    /// Removes all such files, once the question is answered. A stopped run leaves one behind if the next finds that
    /// value in another way, as it may with another table or other threads.
    pub(super) fn tidy_all(&self, options: &Options) -> Result<()> {
        let folder = disk::folder_of(self.0.path());
        for (step, magic) in [("sum-", sum::MAGIC), ("line-", pass::MAGIC)] {
            let prefix = self.beside(step);
            let prefix = prefix.file_name().expect("it has a suffix").as_encoded_bytes();
            for name in lookup::names(folder)? {
                let file = folder.join(&name);
                if !name.as_encoded_bytes().starts_with(prefix) {
                    continue;
                } else if name.as_encoded_bytes().ends_with(lock::SUFFIX.as_bytes()) {
                    // Taking over a killed run's claim, and dropping it, removes its file.
                    Claim::new(&file.with_extension(""), options)?;
                } else if lookup::read_start(&file, 8)?.is_some_and(|start| start == magic) {
                    self.tidy(&file)?;
                }
            }
        }
        Ok(())
    }
}

/// Whether a file begins as a checkpoint does.
pub(super) fn is_checkpoint(path: &Path) -> bool {
    let start = lookup::read_start(path, journal::PREAMBLE_LEN);
    start.is_ok_and(|start| start.is_some_and(|start| journal::check(&start).is_ok()))
}

/// The result of one step, from a checkpoint that is only read.
pub(super) fn read<T: DeserializeOwned>(path: &Path, key: &Key) -> Result<Option<T>> {
    Journal::read_one(path, &encoded(key))?.map(|bytes| decoded(path, &bytes)).transpose()
}

fn decoded<T: DeserializeOwned>(path: &Path, bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes)
        .map_err(|_| Error::damaged(path, "damaged: a step has the wrong form"))
}

fn encoded(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("numbers and lists of them can be encoded")
}
