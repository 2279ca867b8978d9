//! The record of a test of a claim: what was claimed, whether it holds, and what that rests on.

use std::fmt;
use std::ops::RangeBounds;

use serde::{Deserialize, Serialize};

use super::breaches::{Breaches, CountBreaches};
use super::suspects::Breach;
use crate::base::error::{Error, Result};
use crate::base::profile::process_time;
use crate::base::sum::Sum;
use crate::formula::Formula;
use crate::query::context::Context;
use crate::query::interval::Ends;
use crate::query::list::List;
use crate::query::methods::{Method, Methods, Part};
use crate::query::question::{Kind, Question, Work};
use crate::query::route::scan::Which;

/// What a test of a claim has shown. It displays as one line that says so.
///
/// The last three fields are serialised only where they apply.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The statement, as it was read.
    pub claim: String,
    /// The sum that it is about.
    pub of: Sum,
    /// The first n of its range.
    pub from: u128,
    /// The last n.
    pub to: u128,
    /// Whether no breach was found.
    pub holds: bool,
    /// Whether that answer, for the claim or against it, rests on no estimate and on no value taken on trust.
    pub proved: bool,
    /// The breach that was sought, if there is one. A count keeps none.
    pub breach: Option<Breach>,
    /// The route through the whole range, in order. A search for one breach stops at its answer.
    pub parts: Vec<Part>,
    /// The version of this library.
    pub version: &'static str,
    /// The processor time that the whole process used meanwhile. Work that a checkpoint kept is not in it.
    pub core_seconds: f64,
    /// Whether the claim is about every real x of the range.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub real: bool,
    /// How many breaches there are, if all were sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u64>,
    /// Each n and M(n) that was taken on trust, if the answer may rest on them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub known: Vec<(u128, i64)>,
    /// Whether the answer rests on estimated bounds.
    #[serde(skip)]
    is_estimated: bool,
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { claim, from, to, .. } = self;
        let verdict = match (self.holds, self.proved, self.is_estimated) {
            (false, ..) => "fails",
            (true, true, _) => "proved",
            (true, false, true) => "estimated",
            (true, false, false) => "conditional",
        };
        match self.real {
            true => write!(f, "{verdict}: {claim} for all real x with {from} ≤ x ≤ {to}")?,
            false => write!(f, "{verdict}: {claim} for {from} ≤ n ≤ {to}")?,
        }
        let n = if self.real { "⌊x⌋" } else { "n" };
        match (self.count, self.breach) {
            (Some(count @ 1..), _) => {
                write!(f, " is false at {count} value{} of {n}", if count == 1 { "" } else { "s" })?
            }
            (_, Some(Breach { n: at, sum: Some([low, high]), .. })) => write!(
                f,
                " is false at {n} = {at}, where {} is from {low:?} to {high:?}",
                self.of.at(n)
            )?,
            (_, Some(it)) => write!(f, " is false at {n} = {}, where M is {}", it.n, it.value)?,
            _ => {}
        }
        for (index, (n, value)) in self.known.iter().enumerate() {
            write!(f, "{} M({n}) = {value}", if index == 0 { ", if" } else { " and" })?;
        }
        let mut estimated = self.parts.iter().filter(|part| !part.method.is_proved());
        if let Some(first) = estimated.next().filter(|_| self.is_estimated) {
            let (from, to) = (first.from, estimated.next_back().unwrap_or(first).to);
            write!(f, "; the bounds on M from {from} to {to} are estimates")?;
        }
        Ok(())
    }
}

/// What is known of a [`Proof`] before its work.
pub(super) struct Draft {
    claim: String,
    of: Sum,
    real: bool,
    from: u128,
    to: u128,
    methods: Methods,
    /// The given values that no table bears out.
    known: Vec<(u128, i64)>,
    began: f64,
}

impl Draft {
    pub(super) fn new(context: &Context, bound: &Formula, range: Ends) -> Result<Self> {
        let ends = context.interval(range, 1)?.map(|it| (it.first, it.last));
        let after = range.from.unwrap_or(1).max(1);
        let (from, to) = ends.unwrap_or((after, after - 1));
        let given = context.known.given.iter().map(|(&n, &value)| (n, value));
        let known = given.filter(|&(n, _)| n > 0 && context.holder(n).is_none()).collect();
        let (claim, real, methods) = (bound.to_string(), bound.is_real, context.methods.clone());
        Ok(Self {
            claim,
            of: bound.sum(),
            real,
            from,
            to,
            methods,
            known,
            began: process_time().as_secs_f64(),
        })
    }

    /// The record of a search for `which` breaches, that has found a `breach` or none, and perhaps their `count`.
    pub(super) fn done(self, which: Which, breach: Option<Breach>, count: Option<u64>) -> Proof {
        let Self { claim, of, real, from, to, methods, mut known, began } = self;
        let parts = methods.parts();
        let is_needed = |part: &&Part| match (which, breach) {
            (Which::First, Some(breach)) => part.from <= breach.n,
            (Which::Last, Some(breach)) => part.to >= breach.n,
            _ => true,
        };
        let is_estimated = parts.iter().filter(is_needed).any(|part| !part.method.is_proved());
        if parts.iter().filter(is_needed).all(|part| part.method == Method::Table)
            || of == Sum::Smoothed
        {
            known.clear();
        }
        Proof {
            claim,
            of,
            from,
            to,
            holds: breach.is_none() && count.unwrap_or(0) == 0,
            proved: !is_estimated && known.is_empty(),
            breach,
            parts,
            version: env!("MTABLE_VERSION"),
            core_seconds: ((process_time().as_secs_f64() - began) * 1e6).round() / 1e6,
            real,
            count,
            known,
            is_estimated,
        }
    }
}

/// The kind of [`Question::prove`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Prove(Breaches);

/// The kind of [`Question::counting`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProveCounting(CountBreaches);

/// The kind of [`Question::listing`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProveListing(Breaches);

impl Question<Prove> {
    /// Whether `bound` holds all through `range`, with its last [breach](Question::breaches) if it does not.
    ///
    /// ```
    /// use mtable::{Options, Query, Question};
    ///
    /// let question = Question::prove(&"0.571√x".parse()?, 33..=100_000);
    /// let proof = question.run(&Query::new(&Options::new()))?;
    /// assert!(proof.holds && proof.proved);
    /// assert_eq!(proof.to_string(), "proved: |M(n)| ≤ 0.571·√n for 33 ≤ n ≤ 100000");
    /// # Ok::<(), mtable::Error>(())
    /// ```
    pub fn prove(bound: &Formula, range: impl RangeBounds<u128>) -> Self {
        Self::new(Prove(Breaches { bound: bound.clone(), which: Which::Last }), range)
    }

    /// The same, with the first breach.
    pub fn first(self) -> Self {
        self.map(|Prove(search)| Prove(Breaches { which: Which::First, ..search }))
    }

    /// The same, with the number of breaches.
    pub fn counting(self) -> Question<ProveCounting> {
        self.map(|Prove(search)| ProveCounting(CountBreaches { bound: search.bound }))
    }

    /// The same, with every breach as it is found.
    pub fn listing(self) -> Question<ProveListing> {
        self.map(|Prove(search)| ProveListing(Breaches { which: Which::All, ..search }))
    }
}

impl Kind for Prove {
    type Answer<'a> = Proof;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Proof>> {
        let (draft, which) = (Draft::new(context, &self.0.bound, range)?, self.0.which);
        let work = self.0.prepare(context, range)?;
        Ok(work.and_then(move |mut found| Ok(draft.done(which, found.next().transpose()?, None))))
    }
}

impl Kind for ProveCounting {
    type Answer<'a> = Proof;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, Proof>> {
        let draft = Draft::new(context, &self.0.bound, range)?;
        let work = self.0.prepare(context, range)?;
        Ok(work.and_then(|count| Ok(draft.done(Which::All, None, Some(count)))))
    }
}

impl Kind for ProveListing {
    type Answer<'a> = ProofList<'a>;

    fn prepare<'q, 'a: 'q>(
        &'q self,
        context: &mut Context<'a>,
        range: Ends,
    ) -> Result<Work<'q, 'a, ProofList<'a>>> {
        let draft = Draft::new(context, &self.0.bound, range)?;
        let work = self.0.prepare(context, range)?;
        Ok(work.and_then(|list| Ok(ProofList { list, draft, last: None, count: 0, is_cut: false })))
    }

    fn finish<'a>(answer: Self::Answer<'a>, context: Context<'a>) -> Result<Self::Answer<'a>> {
        Ok(ProofList { list: Breaches::finish(answer.list, context)?, ..answer })
    }
}

/// A [`List`] of every breach of a claim, which then gives the [`Proof`].
pub struct ProofList<'a> {
    list: List<'a, Breach>,
    draft: Draft,
    last: Option<Breach>,
    count: u64,
    /// Whether an error has ended the list.
    is_cut: bool,
}

impl ProofList<'_> {
    /// Finds any breaches that are still unread, and gives the record, with their number and the last of them.
    pub fn proof(mut self) -> Result<Proof> {
        self.try_for_each(|breach| breach.map(drop))?;
        if self.is_cut {
            return Err(Error::refused(
                "the list of breaches ended with an error, so it shows nothing",
            ));
        }
        Ok(self.draft.done(Which::All, self.last, Some(self.count)))
    }
}

impl Iterator for ProofList<'_> {
    type Item = Result<Breach>;

    fn next(&mut self) -> Option<Result<Breach>> {
        self.list.next().inspect(|found| match *found {
            Ok(breach) => (self.last, self.count) = (Some(breach), self.count + 1),
            Err(_) => self.is_cut = true,
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.list.size_hint()
    }
}
