//! A list that is made a batch at a time, as it is read.

use std::collections::VecDeque;

use super::context::Context;
use crate::base::entry::enter;
use crate::base::error::{Error, Result};

/// The items taken from an index at a time.
const BATCH: usize = 4096;

/// Adds some items, or none, to an empty queue, and says whether more may follow.
type Refill<'a, T> = dyn FnMut(&mut VecDeque<T>) -> Result<bool> + Send + Sync + 'a;

/// The rows of an answer, in order. The work is done as they are read.
///
/// The lower bound of its `size_hint` is how many can be had without waiting. It ends after an error, which comes
/// after the rows that were found before it.
pub struct List<'a, T> {
    ready: VecDeque<T>,
    refill: Option<Box<Refill<'a, T>>>,
    failure: Option<Error>,
}

impl<'a, T: Send + Sync + 'a> List<'a, T> {
    pub(super) fn new(
        refill: impl FnMut(&mut VecDeque<T>) -> Result<bool> + Send + Sync + 'a,
    ) -> Self {
        Self { ready: VecDeque::new(), refill: Some(Box::new(refill)), failure: None }
    }

    /// Items that are quick to come, such as those of a table's index.
    pub(super) fn of(mut items: impl Iterator<Item = Result<T>> + Send + Sync + 'a) -> Self {
        Self::new(move |ready| {
            // Unlike a `for` loop, this is compiled as one with the decoding of the index.
            let mut batch = items.by_ref().take(BATCH);
            batch.try_for_each(|item| item.map(|item| ready.push_back(item)))?;
            Ok(ready.len() == BATCH)
        })
    }

    /// One item, or none.
    pub(super) fn only(item: Option<T>) -> Self {
        Self::of(item.into_iter().map(Ok))
    }

    /// The next batch of a list that no one else has begun to read.
    fn step(&mut self, ready: &mut VecDeque<T>) -> Result<bool> {
        let Some(mut refill) = self.refill.take() else { return Ok(false) };
        self.refill = refill(ready)?.then_some(refill);
        Ok(self.refill.is_some())
    }

    /// These items, and then those of `next`.
    pub(super) fn followed_by(mut self, mut next: Self) -> Self {
        Self::new(move |ready| match self.refill {
            Some(_) => self.step(ready).map(|_| true),
            None => next.step(ready),
        })
    }

    /// The items that `keep` lets through. It sees each once, in order.
    pub(super) fn retain(mut self, mut keep: impl FnMut(&T) -> bool + Send + Sync + 'a) -> Self {
        Self::new(move |ready| {
            let more = self.step(ready);
            ready.retain(&mut keep);
            more
        })
    }

    /// The same list, which tidies up around the checkpoint as soon as its last item is found.
    pub(super) fn tidying(mut self, context: Context<'a>) -> Self {
        Self::new(move |ready| Ok(self.step(ready)? || context.tidy().map(|()| false)?))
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

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ready.len(), None)
    }
}
