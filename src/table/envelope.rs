//! The envelope: bounds on M for each cell of a table, under a pyramid of coarser bounds.

use super::Table;
use crate::error::Result;

/// A range of a table, with bounds on M there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub first: u64,
    pub last: u64,
    pub low: i64,
    pub high: i64,
}

impl Table {
    /// The top nodes, which tile the table's range in order, or `None` if its format has no envelope.
    pub(crate) fn envelope(&self) -> Result<Option<Vec<Node>>> {
        Ok(None)
    }

    /// The nodes that tile `node`, in order. A cell has none.
    pub(crate) fn children(&self, _node: &Node) -> Result<Vec<Node>> {
        Ok(Vec::new())
    }
}
