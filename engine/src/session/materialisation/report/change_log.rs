//! Buffers the changes that leave the dataflow, and nets them into one answer for each transaction.

use differential_dataflow::consolidation::{consolidate, consolidate_slice};
use n3flow_model::Row;
use n3flow_runtime::{Diff, Version};

#[derive(Default)]
pub(super) struct ChangeLog {
    changes: Vec<(Row, Diff)>,
    /// The transaction of the open window that each change belongs to.
    versions: Vec<Version>,
}

impl ChangeLog {
    #[inline]
    pub(super) fn push(&mut self, version: Version, row: Row, diff: Diff) {
        self.changes.push((row, diff));
        self.versions.push(version);
    }

    pub(super) fn additions(&self) -> impl Iterator<Item = &Row> {
        self.changes.iter().filter(|(_, diff)| *diff > 0).map(|(row, _)| row)
    }

    /// The net changes of a transaction that has run alone.
    pub(super) fn take(&mut self) -> Vec<(Row, Diff)> {
        let mut changes = std::mem::take(self).changes;
        consolidate(&mut changes);
        changes
    }

    /// Maps `each` over the net changes of the window's first `count` transactions, and drops the changes of the rest.
    pub(super) fn take_each<T>(&mut self, count: usize, each: impl Fn(&[(Row, Diff)]) -> T) -> Vec<T> {
        // A counting sort. `ends[n]` is where the next change of transaction `n + 1` goes.
        let mut ends = self.counts(count);
        let total = ends.iter_mut().fold(0, |start, end| start + std::mem::replace(end, start));
        let Self { changes, versions } = std::mem::take(self);
        let mut sorted = changes[..total].to_vec();
        for (change, version) in changes.into_iter().zip(versions) {
            if let Some(end) = ends.get_mut(usize::from(version.0) - 1) {
                sorted[*end] = change;
                *end += 1;
            }
        }
        let mut start = 0;
        let net = |end: usize| {
            let changes = &mut sorted[std::mem::replace(&mut start, end)..end];
            let len = consolidate_slice(changes);
            each(&changes[..len])
        };
        ends.into_iter().map(net).collect()
    }

    /// How many changes each of the window's first transactions has.
    pub(super) fn counts(&self, count: usize) -> Vec<usize> {
        let mut counts = vec![0; count];
        for version in &self.versions {
            counts.get_mut(usize::from(version.0) - 1).into_iter().for_each(|count| *count += 1);
        }
        counts
    }
}

/// The rows that net changes add, and those that they remove.
pub(super) fn added_and_removed(changes: &[(Row, Diff)]) -> [Vec<Row>; 2] {
    [1, -1].map(|sign| {
        let rows = changes.iter().filter(|(_, diff)| *diff == sign).map(|(row, _)| *row);
        let mut exact = Vec::with_capacity(rows.clone().count());
        exact.extend(rows);
        exact
    })
}
