//! A range, as the parts that the envelope bounds and the parts that nothing does.

use super::request::Query;
use super::span::Span;
use crate::base::error::Result;
use crate::table::Node;

/// What a range has of one node of the envelope. There, `low` ≤ M ≤ `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub span: Span,
    pub low: i64,
    pub high: i64,
    node: Node,
}

impl Cell {
    fn of(node: Node, range: Span) -> Option<Self> {
        let span = range.within(node.first, node.last)?;
        Some(Self { span, low: node.low, high: node.high, node })
    }
}

pub(super) enum Region {
    Bounded(Cell),
    /// It must be opened, whatever the question.
    Unbounded(Span),
}

impl Query<'_> {
    /// Regions that tile `span`, in order.
    pub(super) fn regions(&self, span: Span) -> Result<Vec<Region>> {
        let roots = self.table.map(|table| table.envelope()).transpose()?.flatten();
        let (mut regions, mut rest) = (Vec::new(), Some(span));
        for cell in roots.into_iter().flatten().filter_map(|root| Cell::of(root, span)) {
            let before = rest.and_then(|rest| rest.within(0, cell.span.first - 1));
            regions.extend(before.map(Region::Unbounded));
            regions.push(Region::Bounded(cell));
            rest = span.split(cell.span.last)[1];
        }
        regions.extend(rest.map(Region::Unbounded));
        Ok(regions)
    }

    /// The finer cells that tile `cell`, in order, or `None` if it is of the finest.
    pub(super) fn children(&self, cell: &Cell) -> Result<Option<Vec<Cell>>> {
        let nodes = self.table.map_or(Ok(Vec::new()), |table| table.children(&cell.node))?;
        let cells = nodes.iter().filter_map(|&node| Cell::of(node, cell.span));
        Ok((!nodes.is_empty()).then(|| cells.collect()))
    }
}
