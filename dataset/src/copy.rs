//! Copies the graphs, for readers on other threads.

use crate::Dataset;

impl Dataset {
    /// A dataset with the same graphs and prefixes. It has neither view, so it serves only to read the graphs as written.
    pub fn copy_of_graphs(&self) -> Self {
        let mut copy = Self::new(self.graphs.default_kind, self.notation.sem);
        copy.notation = self.notation.clone();
        (copy.graphs.default, copy.graphs.named) = (self.graphs.default.clone(), self.graphs.named.clone());
        copy
    }
}
