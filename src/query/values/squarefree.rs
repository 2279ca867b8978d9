//! The count of squarefree integers, at any arguments.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::limits::BASE_MEMORY;
use crate::cost::price::Price;
use crate::engine::check_argument;
use crate::plain::parity;
use crate::query::context::Context;
use crate::query::interval::Ends;
use crate::query::list::List;
use crate::query::question::{Kind, Question, Work};

/// The bytes that a thread takes, at any argument.
const THREAD_BYTES: u64 = 7 << 20;

/// Arguments that take fewer core-seconds than this share their threads, up to so many at a time.
const BRIEF: f64 = 1e-4;
const SHARING: usize = 1024;

/// The kind of [`Question::squarefree_counts`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SquarefreeCounts<'s> {
    arguments: Cow<'s, [u128]>,
}

impl<'s> Question<SquarefreeCounts<'s>> {
    /// The number of squarefree integers up to each argument, in order, in batches. Each takes O(x^(2/5)) time.
    pub fn squarefree_counts(arguments: &'s [u128]) -> Self {
        Self::new(SquarefreeCounts { arguments: arguments.into() }, ..)
    }
}

impl Kind for SquarefreeCounts<'_> {
    type Answer<'a> = List<'a, Vec<u128>>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        _: Ends,
    ) -> Result<Work<'q, 'a, Self::Answer<'a>>> {
        check_argument(self.arguments.iter().copied().max().unwrap_or(0))?;
        let seconds = |all: &[u128]| all.iter().map(|&x| parity::core_seconds(x)).sum::<f64>();
        let need = |threads: usize| BASE_MEMORY + threads as u64 * THREAD_BYTES;
        let total = seconds(&self.arguments).max(f64::MIN_POSITIVE);
        let price = Price::fitted(total, context.limits()?, need);
        Ok(Work::new(price, move |context| {
            let brief =
                self.arguments.chunk_by(|&one, &next| parity::core_seconds(one.max(next)) < BRIEF);
            let groups: Vec<_> =
                brief.flat_map(|brief| brief.chunks(SHARING)).map(Vec::from).collect();
            let (options, mut groups, mut done) =
                (context.options.clone(), groups.into_iter(), 0.0);
            Ok(List::new(move |ready| {
                let Some(group) = groups.next() else { return Ok(false) };
                options.phase("counting");
                let start = done;
                done += seconds(&group) / total;
                let options = options.stage(start, done).at_most(price.threads);
                ready.push_back(parity::count_each(&group, &options)?);
                Ok(true)
            }))
        }))
    }
}
