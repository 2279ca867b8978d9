//! The sum of μ over a range, and M at every quotient of an x. Neither reads a table.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::one;
use crate::base::error::{Error, Result};
use crate::engine::{Quotients, check_argument, quotients};
use crate::query::context::Context;
use crate::query::interval::Ends;
use crate::query::question::{Kind, Question, Work};

/// The kind of [`Question::mobius_sum`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MobiusSum;

impl Question<MobiusSum> {
    /// The sum of μ(n) over `range`, which starts at 1 or later. It sieves or factors every n.
    pub fn mobius_sum(range: RangeInclusive<u128>) -> Self {
        Self::new(MobiusSum, range)
    }
}

impl Kind for MobiusSum {
    type Answer<'a> = i64;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let (first, last) = range.closed()?.into_inner();
        if first == 0 || first > last {
            let needs = "a range needs 1 ≤ first ≤ last";
            return Err(Error::out_of_range(format_args!("cannot sieve {first}..{last}: {needs}")));
        }
        check_argument(last)?;
        context.is_lenient = true;
        let price = one::sum_price(context, first - 1, last)?;
        Ok(Work::new(price, move |context| one::sum(context, first - 1, last)))
    }
}

/// The kind of [`Question::quotients`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AllQuotients {
    x: u128,
}

impl Question<AllQuotients> {
    /// M at every distinct ⌊x/k⌋, for an x below 2^63.
    ///
    /// ```
    /// let quotients = mtable::Query::new(&mtable::Options::new()).quotients(10)?;
    /// assert!(quotients.iter().eq([(1, 1), (2, 0), (3, -1), (5, -2), (10, -1)]));
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn quotients(x: u128) -> Self {
        Self::new(AllQuotients { x }, ..)
    }
}

impl Kind for AllQuotients {
    type Answer<'a> = Quotients;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        let limits = context.limits()?;
        let price = quotients::price(self.x, limits)?;
        limits.require_of_machine(price.least_memory, "the list")?;
        Ok(Work::new(price, move |context| {
            quotients::quotients(self.x as u64, price.threads, limits, &context.options)
        }))
    }
}
