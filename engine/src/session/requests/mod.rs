//! Requests: the dataflow's questions about documents, named graphs, closures and signatures.
//!
//! Operators are pure, so a rule that needs something from outside derives a request row. The [`Resolver`] computes the
//! reply, which is fed back as ordinary input. [`Replies`] is a cache of them. When a graph or a document that a reply
//! depends on changes, the request is resolved again and the difference is fed.

mod documents;
mod resolver;
mod warrants;

use std::collections::BTreeSet;

use differential_dataflow::consolidation::consolidate;
use foldhash::{HashMap, HashSet};
use n3flow_compiler::{RequestKind, Row};
use n3flow_runtime::Diff;
use n3flow_terms::TermId;

pub(super) use resolver::Resolver;

/// A kind of question, and the term that it is asked about.
pub(super) type Request = (RequestKind, TermId);

/// The documents and named graphs that a reply was computed from.
#[derive(Default)]
pub(super) struct Dependencies {
    pub(super) documents: Vec<String>,
    graphs: Vec<TermId>,
    /// Whether it is a closure whose rules read the clock.
    pub(super) clock: bool,
}

#[derive(Default)]
struct Reply {
    /// How many rows of the dataflow make the request.
    requests: Diff,
    /// `None` until the request is resolved.
    rows: Option<Vec<Row>>,
    dependencies: Dependencies,
}

/// The current reply to each request, with what it depends on.
#[derive(Default)]
pub(super) struct Replies {
    replies: HashMap<Request, Reply>,
    by_graph: HashMap<TermId, HashSet<Request>>,
    clock_readers: BTreeSet<Request>,
    /// The requests whose count has dropped to zero since the last `release`.
    unrequested: Vec<Request>,
    /// Counts the changes to replies that depend on documents.
    pub(super) documents_version: u64,
}

impl Replies {
    /// Adjusts the count of a request, and returns whether it has to be resolved.
    pub(super) fn count(&mut self, request: Request, diff: Diff) -> bool {
        let reply = self.replies.entry(request).or_default();
        reply.requests += diff;
        self.unrequested.extend((reply.requests == 0).then_some(request));
        diff > 0 && reply.rows.is_none()
    }

    /// The requests whose replies depend on any of these graphs or documents.
    pub(super) fn affected_by(&self, graphs: impl Iterator<Item = TermId>, documents: &[String]) -> Vec<Request> {
        let mut affected = Vec::new();
        if !self.by_graph.is_empty() {
            let graphs: HashSet<TermId> = graphs.collect();
            affected.extend(graphs.iter().filter_map(|graph| self.by_graph.get(graph)).flatten());
        }
        if !documents.is_empty() {
            let reads =
                |reply: &Reply| reply.dependencies.documents.iter().any(|document| documents.contains(document));
            affected.extend(self.replies.iter().filter(|(_, reply)| reads(reply)).map(|(request, _)| *request));
        }
        affected.sort_unstable();
        affected.dedup();
        affected
    }

    /// The requests whose replies depend on the clock.
    pub(super) fn clock_readers(&self) -> impl Iterator<Item = Request> {
        self.clock_readers.iter().copied()
    }

    /// Drops the replies that are no longer requested, and returns their rows.
    pub(super) fn release(&mut self) -> Vec<Row> {
        let mut rows = Vec::new();
        while let Some(request) = self.unrequested.pop() {
            if self.replies.get(&request).is_some_and(|reply| reply.requests == 0) {
                rows.extend(self.replace(request, Vec::new(), Dependencies::default()));
                self.replies.remove(&request);
            }
        }
        rows
    }

    /// Sets a reply, and returns how its rows differ from those that it had.
    pub(super) fn update(&mut self, request: Request, rows: Vec<Row>, dependencies: Dependencies) -> Vec<(Row, Diff)> {
        let old = self.replace(request, rows.clone(), dependencies);
        let mut changes: Vec<_> =
            old.into_iter().map(|row| (row, -1)).chain(rows.into_iter().map(|row| (row, 1))).collect();
        consolidate(&mut changes);
        changes
    }

    /// Sets a reply, and returns the rows that it had.
    fn replace(&mut self, request: Request, rows: Vec<Row>, dependencies: Dependencies) -> Vec<Row> {
        _ = if dependencies.clock { self.clock_readers.insert(request) } else { self.clock_readers.remove(&request) };
        let reply = self.replies.entry(request).or_default();
        self.documents_version +=
            u64::from(!reply.dependencies.documents.is_empty() || !dependencies.documents.is_empty());
        for graph in std::mem::replace(&mut reply.dependencies, dependencies).graphs {
            if self.by_graph.get_mut(&graph).is_some_and(|readers| readers.remove(&request) && readers.is_empty()) {
                self.by_graph.remove(&graph);
            }
        }
        reply.dependencies.graphs.iter().for_each(|graph| self.by_graph.entry(*graph).or_default().extend([request]));
        reply.rows.replace(rows).unwrap_or_default()
    }

    pub(super) fn documents(&self) -> impl Iterator<Item = &String> {
        self.replies.values().flat_map(|reply| &reply.dependencies.documents)
    }
}
