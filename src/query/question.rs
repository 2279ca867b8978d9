//! A question as a value, and the two things that can be done with it.

use std::ops::RangeBounds;

use serde::{Deserialize, Serialize};

use super::context::{Context, Query};
use super::interval::Ends;
use super::plan;
use crate::base::entry::enter;
use crate::base::error::Result;
use crate::cost::plan::Plan;
use crate::cost::price::Price;

/// What is asked, apart from the table, the engine and the options that a [`Query`] answers it with.
///
/// Each constructor chooses a [`Kind`], and so the type of the answer. n goes up to 10^26. A range is of the n
/// from 1, and an open end is the table's.
///
/// ```
/// use mtable::{Measure, Options, Query, Question};
///
/// let query = Query::new(&Options::new());
/// let question = Question::minmax(Measure::Value, 1..=100);
/// println!("It should take {} s.", question.plan(&query)?.seconds);
/// assert_eq!(question.run(&query)?, [(31, -4), (95, 2)]);
/// # Ok::<(), mtable::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Question<K> {
    pub(super) kind: K,
    pub(super) range: Ends,
}

/// A kind of [`Question`]. Only this library has any.
pub trait Kind {
    /// What running it gives. That may go on reading the query's table, which lives for `'a`.
    type Answer<'a>;

    /// Prices the work, and readies it. It may read a table's index, and take some seconds to survey the range.
    #[doc(hidden)]
    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>>;

    /// Tidies up around the checkpoint, once all of `answer` is found.
    #[doc(hidden)]
    fn finish<'a>(answer: Self::Answer<'a>, context: Context<'a>) -> Result<Self::Answer<'a>> {
        context.tidy().map(|()| answer)
    }
}

/// Work that is priced, and not yet begun.
pub struct Work<'q, 'a, T> {
    /// Absent if it only reads what a table stores.
    pub(super) price: Option<Price>,
    pub(super) run: Box<Run<'q, 'a, T>>,
}

type Run<'q, 'a, T> = dyn FnOnce(&Context<'a>) -> Result<T> + 'q;

impl<'q, 'a: 'q, T: 'q> Work<'q, 'a, T> {
    pub(super) fn new(price: Price, run: impl FnOnce(&Context<'a>) -> Result<T> + 'q) -> Self {
        Self { price: Some(price), run: Box::new(run) }
    }

    /// That of an `answer` which is at hand.
    pub(super) fn done(answer: T) -> Self {
        Self { price: None, run: Box::new(|_| Ok(answer)) }
    }

    /// The same work, with one quick step more.
    pub(super) fn and_then<U>(self, step: impl FnOnce(T) -> Result<U> + 'q) -> Work<'q, 'a, U> {
        Work { price: self.price, run: Box::new(|context| step((self.run)(context)?)) }
    }
}

impl<K: Kind> Question<K> {
    pub(super) fn new(kind: K, range: impl RangeBounds<u128>) -> Self {
        Self { kind, range: Ends::of(range) }
    }

    /// A question of another kind about the same range.
    pub(super) fn map<L>(self, change: impl FnOnce(K) -> L) -> Question<L> {
        Question { kind: change(self.kind), range: self.range }
    }

    /// What it would take. None of its work is done, beyond reading a table's index, a survey of some seconds at
    /// most, and short trials of this machine.
    pub fn plan(&self, query: &Query) -> Result<Plan> {
        let mut context = Context { is_planning: true, ..query.0.afresh() };
        enter(|| {
            let price = self.kind.prepare(&mut context, self.range)?.price;
            price.into_iter().try_for_each(|price| context.admit(price))?;
            plan::timed(&context, price.unwrap_or(Price::FREE))
        })
    }

    /// Answers it. A [`List`](crate::List) or a [`Stream`](crate::Stream) does its work as it is read.
    pub fn run<'a>(&self, query: &Query<'a>) -> Result<K::Answer<'a>> {
        let mut context = query.0.afresh();
        enter(|| {
            let work = self.kind.prepare(&mut context, self.range)?;
            work.price.into_iter().try_for_each(|price| context.announce(price))?;
            K::finish((work.run)(&context)?, context)
        })
    }
}
