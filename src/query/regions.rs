//! A range, as the parts that the envelope bounds and the parts that nothing does.

use mtable_format::Node;

use super::context::Context;
use super::interval::Interval;
use crate::base::error::Result;

/// What a range has of one node of the envelope. There, `low` ≤ M ≤ `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct BoundedPart {
    pub interval: Interval,
    pub low: i64,
    pub high: i64,
    node: Node,
}

impl BoundedPart {
    fn of(node: Node, range: Interval) -> Option<Self> {
        let interval = range.within(node.first, node.last)?;
        Some(Self { interval, low: node.low, high: node.high, node })
    }

    /// Whether it lies in a smooth tier.
    pub(super) fn is_estimated(&self) -> bool {
        self.node.is_estimated()
    }
}

pub(super) enum Region {
    Bounded(BoundedPart),
    /// It must be opened, whatever the question.
    Unbounded(Interval),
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
    let nodes = context.table.map_or(Ok(Vec::new()), |table| table.children(&cell.node))?;
    let cells = nodes.iter().filter_map(|&node| BoundedPart::of(node, cell.interval));
    Ok((!nodes.is_empty()).then(|| cells.collect()))
}

/// The parts of a range that must be opened, one after another, from either end.
pub(super) struct Walk {
    /// What is still to come, with the nearest last.
    pub ahead: Vec<Region>,
    is_rising: bool,
}

impl Walk {
    pub(super) fn new(
        context: &Context,
        interval: Option<Interval>,
        is_rising: bool,
    ) -> Result<Self> {
        let mut walk = Self { ahead: Vec::new(), is_rising };
        walk.push(
            interval.map_or(Ok(Vec::new()), |interval| regions(context, interval))?.into_iter(),
        );
        Ok(walk)
    }

    /// Puts some rising regions next.
    fn push(&mut self, regions: impl DoubleEndedIterator<Item = Region>) {
        if self.is_rising { self.ahead.extend(regions.rev()) } else { self.ahead.extend(regions) }
    }

    /// The next part that has no bounds, or whose bounds `wants` lets through at every level.
    pub(super) fn next(
        &mut self,
        context: &Context,
        wants: &dyn Fn(&BoundedPart) -> bool,
    ) -> Result<Option<Interval>> {
        while let Some(region) = self.ahead.pop() {
            match region {
                Region::Unbounded(interval) => return Ok(Some(interval)),
                Region::Bounded(cell) if wants(&cell) => match children(context, &cell)? {
                    Some(cells) => self.push(cells.into_iter().map(Region::Bounded)),
                    None => return Ok(Some(cell.interval)),
                },
                Region::Bounded(_) => {}
            }
        }
        Ok(None)
    }
}
