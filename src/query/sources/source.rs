//! What a source is: something that bounds M over parts of a range, ever more finely, until they are worth opening.

use std::sync::Arc;

use mtable_format::Node;

use crate::base::error::Result;
use crate::cost::price::Price;
use crate::query::context::Context;
use crate::query::interval::Interval;
use crate::query::measure::Measure;
use crate::query::meter::Meter;
use crate::query::methods::Method;

pub(crate) trait Source: Sync {
    /// What its parts are noted as, before it starts. It may then note another method for some of them.
    fn method(&self) -> Method;

    /// The parts of `range` that it can serve, in order.
    fn serves(&self, context: &Context, range: Interval) -> Vec<Interval>;

    /// Its first steps, in order, through some rising `parts` that it serves. No other source has anything between
    /// them. It leaves out only what `search` cannot need, and takes seconds at most.
    fn start(&self, context: &Context, parts: &[Interval], search: Search) -> Result<Vec<Step>>;
}

/// What a question is after.
#[derive(Clone, Copy)]
pub(crate) struct Search<'w> {
    pub goal: Goal,
    /// The last n of the question.
    pub last: u128,
    pub wants: Wants<'w>,
}

/// Whether a question could need anything from within some bounds.
pub(crate) type Wants<'a> = &'a dyn Fn(&BoundedPart) -> bool;

/// The form of an answer. It lets a source close parts by what it knows of other parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Each n of the parts that the question wants, or only the first or the last of them.
    Every,
    First,
    Last,
    /// Each n of the parts that the question wants, where it wants ever fewer, and at last only those near one point.
    Greatest,
    /// The least and the greatest point of each of its ranges.
    Extremes(Measure),
    /// Each point that is below or above all before it.
    Records(Measure),
    /// Each zero, and the peak of each excursion that ends with one.
    Peaks,
}

/// A part of a range, with what is known of it so far.
#[derive(Clone)]
pub(crate) enum Step {
    /// It is to be read or sieved.
    Open(Interval),
    /// Finer bounds, if it has any, cost only a read.
    Bounded(BoundedPart),
    /// Finer bounds are long work.
    Lead(Arc<dyn Lead>),
}

impl Step {
    /// From its first n to its last.
    pub(crate) fn hull(&self) -> Interval {
        match self {
            Self::Open(interval) | Self::Bounded(BoundedPart { interval, .. }) => *interval,
            Self::Lead(lead) => lead.hull(),
        }
    }
}

/// Parts of a range that may hold an answer, and that their source can narrow down.
pub(crate) trait Lead: Send + Sync {
    /// From its first n to its last.
    fn hull(&self) -> Interval;

    /// The finer steps that take its place, in order. M is then cheap to find just before each that is open.
    fn follow(
        self: Arc<Self>,
        context: &Context,
        wants: Wants,
        meter: &mut Meter,
    ) -> Result<Vec<Step>>;

    /// What it is expected to take to follow it to its end, and to open what is left.
    fn price(&self, context: &Context, wants: Wants) -> Result<Price>;
}

/// Integers over which `low` ≤ M ≤ `high`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundedPart {
    pub interval: Interval,
    pub low: i64,
    pub high: i64,
    /// The node of a table's envelope that it is part of, if it is.
    pub node: Option<Node>,
}

impl BoundedPart {
    pub(crate) fn new(interval: Interval, low: i64, high: i64) -> Self {
        Self { interval, low, high, node: None }
    }

    /// Whether it is of a table's envelope.
    pub(crate) fn is_stored(&self) -> bool {
        self.node.is_some()
    }
}
