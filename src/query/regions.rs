//! A range, as the parts that the envelope bounds and the parts that nothing does.

use mtable_format::Node;

use super::context::Context;
use super::interval::Interval;
use crate::base::error::Result;

/// What a range has of one node of the envelope, or a span of the smooth M. There, `low` ≤ M ≤ `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct BoundedPart {
    pub interval: Interval,
    pub low: i64,
    pub high: i64,
    node: Option<Node>,
}

/// Whether a question could need anything from within some bounds.
pub(super) type Wants<'a> = &'a dyn Fn(&BoundedPart) -> bool;

impl BoundedPart {
    fn of(node: Node, range: Interval) -> Option<Self> {
        let interval = range.within(node.first.into(), node.last.into())?;
        Some(Self { interval, low: node.low, high: node.high, node: Some(node) })
    }

    pub(super) fn estimated(interval: Interval, low: i64, high: i64) -> Self {
        Self { interval, low, high, node: None }
    }

    /// Whether it is of a table's envelope.
    pub(super) fn is_stored(&self) -> bool {
        self.node.is_some()
    }

    /// Whether its bounds rest on the smooth M.
    pub(super) fn is_estimated(&self) -> bool {
        self.node.is_none_or(|node| node.is_estimated())
    }
}

#[derive(Clone, Copy)]
pub(super) enum Region {
    Bounded(BoundedPart),
    /// It must be opened, whatever the question.
    Unbounded(Interval),
}

impl Region {
    pub(super) fn interval(self) -> Interval {
        match self {
            Self::Bounded(BoundedPart { interval, .. }) | Self::Unbounded(interval) => interval,
        }
    }
}

/// Regions that tile `interval`, in order.
pub(super) fn regions(context: &Context, interval: Interval) -> Result<Vec<Region>> {
    let roots = context.table.map(|table| table.envelope()).transpose()?.flatten();
    let (mut regions, mut rest) = (Vec::new(), Some(interval));
    for cell in roots.into_iter().flatten().filter_map(|root| BoundedPart::of(root, interval)) {
        let before = rest.and_then(|rest| rest.within(0, cell.interval.first - 1));
        regions.extend(before.map(Region::Unbounded));
        regions.push(Region::Bounded(cell));
        rest = interval.split(cell.interval.last)[1];
    }
    regions.extend(rest.map(Region::Unbounded));
    Ok(regions)
}

/// The finer cells that tile `cell`, in order, or `None` if it is of the finest.
pub(super) fn children(context: &Context, cell: &BoundedPart) -> Result<Option<Vec<BoundedPart>>> {
    let parent = context.table.zip(cell.node);
    let nodes = parent.map_or(Ok(Vec::new()), |(table, node)| table.children(&node))?;
    let cells = nodes.iter().filter_map(|&node| BoundedPart::of(node, cell.interval));
    Ok((!nodes.is_empty()).then(|| cells.collect()))
}
