//! The primitive edits. Each records the rows that it changes and an entry in the undo log.
//!
//! Every other edit is built from these, so it reports only real changes and can be undone. To replace a graph, the
//! journal inserts all the new rows and deletes all the old ones. Those in both cancel when the transaction finishes.

use std::sync::Arc;

use n3flow_model::Semantics;
use n3flow_terms::{TermId, Terms, Triple};

use crate::given::consolidate;
use crate::graphs::{Graph, Graphs};
use crate::lists::{Folding, Lists, is_link};
use crate::nesting::{Fault, Nesting};
use crate::records::{RecordChanges, RecordLog};
use crate::start_up::StartUpSource;
use crate::{Given, TimeLog, blanks, resources};

/// A stored graph or triple that a transaction has changed, and that a store therefore has to write.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Touch {
    /// A graph was created, replaced or dropped.
    Graph(TermId),
    /// A graph has another header, and the same triples.
    Header(TermId),
    /// A triple was made present or absent.
    Triple { graph: Option<TermId>, triple: Triple, present: bool },
    /// The start-up sources have come to state a triple, or ceased to, and the dataset has followed them.
    Reloaded { graph: Option<TermId>, triple: Triple, present: bool },
    /// The start-up sources have come to have a graph, or ceased to.
    ReloadedGraph(TermId),
}

/// How to take a transaction back. It is valid until the next transaction, or until a sweep begins.
pub struct Undo {
    log: Vec<UndoEntry>,
    additions: i64,
    /// The inverse of the changes that the nesting depends on.
    nesting: Vec<(Given, i32)>,
    /// The inverse of the changes that the lists depend on.
    lists: Vec<(Given, i32)>,
    folding: Folding,
    pub(crate) records: (RecordChanges, RecordLog),
    /// What the transaction has added to the estimate of the dataset's memory.
    pub(crate) added_bytes: isize,
    pub(crate) time: TimeLog,
    /// The FHIR resources that the index of identifiers has followed.
    pub(super) resources: Vec<TermId>,
    /// The start-up sources from before it, if it has reloaded any.
    pub(crate) start_up: Option<Vec<Arc<StartUpSource>>>,
}

enum UndoEntry {
    /// A triple of a named graph, or of the default graph, was made present or absent.
    Triple { graph: Option<TermId>, triple: Triple, present: bool },
    /// A graph was created, replaced or dropped.
    Graph { name: TermId, old: Option<Graph> },
    /// A graph was given another header. Its triples are the same, unless it took the labels of its latest `put`.
    Modified { name: TermId, old: Option<Graph> },
    /// A graph that had stated no kind was given one.
    Stated { name: TermId },
    /// An entry that a store doesn't see.
    Unstored(Box<UndoEntry>),
    /// What a store sees in place of such entries. There is nothing to undo.
    Note(Touch),
}

impl Undo {
    /// What the transaction has changed, in order.
    pub fn touches(&self) -> impl Iterator<Item = Touch> {
        self.log.iter().filter_map(|entry| match *entry {
            UndoEntry::Triple { graph, triple, present } => Some(Touch::Triple { graph, triple, present }),
            UndoEntry::Graph { name, .. } => Some(Touch::Graph(name)),
            UndoEntry::Modified { name, .. } | UndoEntry::Stated { name } => Some(Touch::Header(name)),
            UndoEntry::Unstored(_) => None,
            UndoEntry::Note(touch) => Some(touch),
        })
    }

    /// Whether the transaction has reloaded a start-up file.
    pub fn has_reloaded(&self) -> bool {
        self.start_up.is_some()
    }

    /// What the transaction has changed of the clock, the expiries and the versions.
    pub fn time(&self) -> &TimeLog {
        &self.time
    }

    /// How the rows that the transaction has reported differ from the rows as they are written.
    pub fn folding(&self) -> &Folding {
        &self.folding
    }

    /// What the transaction has done to the records, if the dataset [indexes](crate::Dataset::index_records) them.
    pub fn records(&self) -> &RecordChanges {
        &self.records.0
    }

    pub(crate) fn roll_back(mut self, terms: &Terms, graphs: &mut Graphs, nesting: &mut Nesting, lists: &mut Lists) {
        graphs.additions = self.additions;
        graphs.timeline.roll_back(self.time);
        for entry in self.log.into_iter().rev() {
            match if let UndoEntry::Unstored(entry) = entry { *entry } else { entry } {
                UndoEntry::Unstored(_) | UndoEntry::Note(_) => {}
                UndoEntry::Triple { graph, triple, present } => _ = graphs.set_triple(terms, graph, triple, !present),
                UndoEntry::Graph { name, old } | UndoEntry::Modified { name, old } => {
                    _ = graphs.set_graph(terms, name, old)
                }
                UndoEntry::Stated { name } => {
                    _ = graphs.named.get_mut(&name).and_then(|graph| graph.header.stated.take())
                }
            }
        }
        if !self.resources.is_empty() {
            // The log has already put the links back.
            self.resources.sort_unstable();
            self.resources.dedup();
            resources::index(terms, graphs, &self.resources);
        }
        nesting.update(terms, graphs, &self.nesting, false);
        lists.update(terms, graphs, nesting, &self.lists);
    }
}

/// The graphs in the middle of a transaction, with the changed rows and the undo log so far.
pub(crate) struct Journal<'a> {
    pub(super) graphs: &'a mut Graphs,
    pub(super) nesting: &'a mut Nesting,
    pub(super) lists: &'a mut Lists,
    pub(super) terms: &'a Terms,
    changes: Vec<(Given, i32)>,
    pub(super) undo: Undo,
}

impl<'a> Journal<'a> {
    pub(crate) fn new(
        graphs: &'a mut Graphs,
        nesting: &'a mut Nesting,
        lists: &'a mut Lists,
        terms: &'a Terms,
    ) -> Self {
        let (log, additions, folding) = (Vec::new(), graphs.additions, Folding::default());
        let undo = Undo {
            log,
            additions,
            nesting: Vec::new(),
            lists: Vec::new(),
            folding,
            records: Default::default(),
            added_bytes: 0,
            time: TimeLog::default(),
            resources: Vec::new(),
            start_up: None,
        };
        Self { graphs, nesting, lists, terms, changes: Vec::new(), undo }
    }

    /// The rows that have been inserted and deleted so far, in order.
    pub(super) fn changes(&self) -> &[(Given, i32)] {
        &self.changes
    }

    pub(super) fn log_length(&self) -> usize {
        self.undo.log.len()
    }

    /// Has a store see `touches` in place of the edits since the log had this length.
    pub(super) fn replace_touches(&mut self, length: usize, touches: Vec<Touch>) {
        let hidden = self.undo.log.split_off(length).into_iter().map(|entry| UndoEntry::Unstored(Box::new(entry)));
        self.undo.log.extend(hidden.chain(touches.into_iter().map(UndoEntry::Note)));
    }

    /// False only if no graph has an `rdf:first` or `rdf:rest` of a blank node.
    pub(super) fn may_have_cells(&self) -> bool {
        let links = |row| matches!(row, Given::Default(triple) | Given::Member { triple, .. } if is_link(triple[1]));
        !self.lists.is_empty() || self.changes.iter().any(|&(row, _)| links(row))
    }

    /// A scope for anonymous nodes that has not been used.
    pub(super) fn fresh_scope(&mut self) -> TermId {
        self.graphs.additions += 1;
        blanks::anonymous_scope(self.terms, self.terms.integer(self.graphs.additions))
    }

    /// Makes a triple present in, or absent from, the default graph or a named graph that exists.
    pub(crate) fn set_triple(&mut self, graph: Option<TermId>, triple: Triple, present: bool) {
        if self.graphs.set_triple(self.terms, graph, triple, present) {
            let given = graph.map_or(Given::Default(triple), |name| {
                self.graphs.named[&name].header.member(self.terms, name, triple)
            });
            self.changes.push((given, if present { 1 } else { -1 }));
            self.undo.log.push(UndoEntry::Triple { graph, triple, present });
        }
    }

    /// Creates, replaces or drops a graph.
    pub(crate) fn set_graph(&mut self, name: TermId, new: Option<Graph>) {
        let old = self.replace(name, new);
        self.undo.log.push(UndoEntry::Graph { name, old });
    }

    fn replace(&mut self, name: TermId, new: Option<Graph>) -> Option<Graph> {
        if let Some(new) = &new {
            self.changes.reserve(new.triples.len() + 1);
            new.for_each(self.terms, name, &mut |given| self.changes.push((given, 1)));
        }
        let old = self.graphs.set_graph(self.terms, name, new);
        if let Some(old) = &old {
            self.changes.reserve(old.triples.len() + 1);
            old.for_each(self.terms, name, &mut |given| self.changes.push((given, -1)));
        }
        old
    }

    /// Changes the header or the labels of a graph, which may change all of its rows.
    pub(super) fn modify_graph(&mut self, name: TermId, change: impl FnOnce(&mut Graph)) {
        if let Some(mut graph) = self.graphs.named.get(&name).cloned() {
            change(&mut graph);
            let old = self.replace(name, Some(graph));
            self.undo.log.push(UndoEntry::Modified { name, old });
        }
    }

    /// Records the kind of a graph that has stated none. It takes effect at the end of the transaction.
    pub(super) fn state_kind(&mut self, name: TermId, kind: Semantics) {
        if let Some(graph) = self.graphs.named.get_mut(&name).filter(|graph| graph.header.stated.is_none()) {
            graph.header.stated = Some(kind);
            self.undo.log.push(UndoEntry::Stated { name });
        }
    }

    /// Updates the views, and returns the net row changes and the undo log. A fault rolls everything back.
    pub(crate) fn finish(mut self) -> Result<(Vec<(Given, i32)>, Undo), Fault> {
        let mut changes = consolidate(std::mem::take(&mut self.changes));
        let relevant = changes.iter().filter(|(given, _)| Nesting::depends_on(*given));
        self.undo.nesting = relevant.map(|&(given, diff)| (given, -diff)).collect();
        match self.nesting.update(self.terms, self.graphs, &changes, true) {
            (nested, None) => changes.extend(consolidate(nested)),
            (_, Some(fault)) => {
                self.abandon();
                return Err(fault);
            }
        }
        let mut written: Vec<_> =
            changes.iter().copied().filter(|&(row, _)| Lists::depends_on(self.terms, row)).collect();
        self.undo.folding = self.lists.update(self.terms, self.graphs, self.nesting, &written);
        written.iter_mut().for_each(|(_, diff)| *diff = -*diff);
        self.undo.lists = written;
        if !self.undo.folding.hidden.is_empty() {
            changes.extend(self.undo.folding.hidden.iter().map(|&(row, diff)| (row, -diff)));
            changes = consolidate(changes);
        }
        Ok((changes, self.undo))
    }

    pub(super) fn abandon(self) {
        self.undo.roll_back(self.terms, self.graphs, self.nesting, self.lists);
    }
}
