//! The envelope: bounds on M for each cell of a table, under a pyramid of coarser bounds.

use mtable_format::Node;
use mtable_format::page::{self, PAYLOAD, Section};
use mtable_format::pyramid::{FAN, Tier};

use super::{Damage, Table};
use crate::base::error::Result;

impl Table {
    /// The top nodes, which tile the table's range in order, or `None` if its format has no envelope.
    pub(crate) fn envelope(&self) -> Result<Option<Vec<Node>>> {
        let roots = self.header().whole.has_envelope().then(|| self.file.reader.roots());
        self.file.named(roots.transpose())
    }

    /// The nodes that tile `node`, in order. A cell has none.
    pub(crate) fn children(&self, node: &Node) -> Result<Vec<Node>> {
        self.file.named(self.file.reader.children(node))
    }

    /// The pages of the envelope that fail their checksums or, if there are none, the nodes that do
    /// not follow from their children.
    pub(super) fn verify_envelope(&self) -> Result<Vec<Damage>> {
        let (reader, mut found) = (&self.file.reader, self.verify_envelope_pages());
        if !found.is_empty() || !self.header().whole.has_envelope() {
            return Ok(found);
        }
        // Only damaged checkpoints, which are reported already, can fail a checksum from here on.
        let mut nodes: Vec<Node> = reader.roots().unwrap_or_default().into_iter().rev().collect();
        while let Some(node) = nodes.pop() {
            self.options.check_cancelled()?;
            match reader.children(&node) {
                Ok(children) => {
                    nodes.extend(children.into_iter().rev().filter(Node::is_stored_parent))
                }
                Err(mtable_format::Error::Checksum(_)) => {}
                Err(cause) => {
                    self.damage("envelope", (node.first, node.last), cause).join(&mut found)
                }
            }
        }
        Ok(found)
    }

    fn verify_envelope_pages(&self) -> Vec<Damage> {
        let (header, mut found) = (self.header(), Vec::new());
        // Each section with its tier, and the leaves that 16 bytes of it stand for, in sixteenths.
        let second = header.whole.tiers()[1];
        for (section, tier, sixteenths) in [
            (Section::DenseBounds, Tier::Dense, 15),
            (Section::Margins, Tier::Sparse, 8 * 16),
            (Section::SparseBounds, second, 15 * FAN.pow(second.base())),
        ] {
            for page in 0..page::pages(header.lens[section as usize]) {
                if let Err(cause) = self.file.reader.page(section, page) {
                    let leaf = |page: u64| {
                        (page * PAYLOAD as u64 * sixteenths / 256).min(header.leaves(tier))
                    };
                    let is_last = page + 1 == page::pages(header.lens[section as usize]);
                    let leaves = leaf(page)..leaf(page + 1 + u64::from(is_last));
                    self.damage("envelope", header.under(tier, leaves).into_inner(), cause)
                        .join(&mut found);
                }
            }
        }
        found
    }
}
