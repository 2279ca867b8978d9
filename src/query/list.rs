//! A list that is made a batch at a time, as it is read.

use std::collections::VecDeque;

use crate::base::entry::enter;
use crate::base::error::{Error, Result};

/// The items taken from an index at a time.
const BATCH: usize = 4096;

/// Adds some items, or none, and says whether more may follow.
type Refill<'a, T> = dyn FnMut(&mut VecDeque<T>) -> Result<bool> + Send + Sync + 'a;

/// It ends after an error, which comes after the items that were found before it.
pub(super) struct List<'a, T> {
    ready: VecDeque<T>,
    refill: Option<Box<Refill<'a, T>>>,
    failure: Option<Error>,
}

impl<'a, T> List<'a, T> {
    pub(super) fn new(
        refill: impl FnMut(&mut VecDeque<T>) -> Result<bool> + Send + Sync + 'a,
    ) -> Self {
        Self { ready: VecDeque::new(), refill: Some(Box::new(refill)), failure: None }
    }

    /// The items of a table's index.
    pub(super) fn of(mut items: impl Iterator<Item = Result<T>> + Send + Sync + 'a) -> Self {
        Self::new(move |ready| {
            // Unlike a `for` loop, this is compiled as one with the decoding of the index.
            let mut batch = items.by_ref().take(BATCH);
            batch.try_for_each(|item| item.map(|item| ready.push_back(item)))?;
            Ok(ready.len() == BATCH)
        })
    }
}

impl<T> Iterator for List<'_, T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        while self.ready.is_empty()
            && let Some(mut refill) = self.refill.take()
        {
            match enter(|| refill(&mut self.ready)) {
                Ok(more) => self.refill = more.then_some(refill),
                Err(error) => self.failure = Some(error),
            }
        }
        self.ready.pop_front().map(Ok).or_else(|| self.failure.take().map(Err))
    }

    /// The lower bound is what can be had without waiting.
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ready.len(), None)
    }
}
