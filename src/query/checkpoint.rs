//! What a question has found so far, kept in a file so that asking again carries on.
//!
//! A question is asked again from its start. Each long step then finds its result here, under a key that
//! says what it depends on.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::storage::disk;
use crate::storage::journal::Journal;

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
    /// The end and the sum of a span of a window: its x, the bits of its T and its c, and the span's first line.
    Window(u128, [u64; 2], u128),
}

pub(super) struct Checkpoint(Journal);

impl Checkpoint {
    /// Opens or creates that of a `question`, which is given in words.
    pub(super) fn open(path: &Path, question: &str, options: &Options) -> Result<Self> {
        Journal::open(path, question, options).map(Self)
    }

    pub(super) fn get<T: DeserializeOwned>(&self, key: &Key) -> Result<Option<T>> {
        let decode = |bytes: Vec<u8>| {
            postcard::from_bytes(&bytes)
                .map_err(|_| Error::damaged(self.0.path(), "damaged: a step has the wrong form"))
        };
        self.0.get(&encoded(key))?.map(decode).transpose()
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
}

fn encoded(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("numbers and lists of them can be encoded")
}
