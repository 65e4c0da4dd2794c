//! Converts N3 statements to RDF: unfolds lists into chains of blank nodes, and leaves out formulas and variables.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::vocabulary::{RDF_FIRST, RDF_NIL, RDF_REST};
use crate::{Node, Statement, Store, View};

/// A term of the store, or one that unfolding adds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum RdfTerm {
    Stored(Node),
    Iri(&'static str),
    Cell(u64),
    /// A triple term, whose parts [`Unfolder::parts`] gives.
    Triple([Node; 3]),
    /// The literal `true`, which stands for the empty formula.
    True,
}

/// The outermost layer of a term, as RDF sees it.
enum Kind {
    Iri(RdfTerm),
    Blank,
    Literal(RdfTerm),
    List(Vec<Node>),
    Triple([Node; 3]),
    Foreign,
}

/// Unfolds each list once for each graph. Its cells must all be taken before a statement of another graph is given.
pub(super) struct Unfolder<'a> {
    store: &'a dyn Store,
    /// Whether RDF can hold a list or a triple term, with all that is in it.
    verdicts: HashMap<Node, bool>,
    /// The first cell of each list, in each graph that has it.
    heads: HashMap<(Option<Node>, Node), u64>,
    cells: u64,
    /// Cells not yet written: the number, the item and what follows.
    pending: VecDeque<(u64, Node, RdfTerm)>,
}

impl<'a> Unfolder<'a> {
    pub(super) fn new(store: &'a dyn Store) -> Self {
        Self { store, verdicts: HashMap::default(), heads: HashMap::default(), cells: 0, pending: VecDeque::new() }
    }

    fn kind(&self, node: Node) -> Kind {
        match self.store.view(node) {
            View::Iri(_) => Kind::Iri(RdfTerm::Stored(node)),
            View::Blank(_) => Kind::Blank,
            View::Literal { .. } | View::Tagged { .. } => Kind::Literal(RdfTerm::Stored(node)),
            View::List(items) if items.is_empty() => Kind::Iri(RdfTerm::Iri(RDF_NIL)),
            View::List(items) => Kind::List(items),
            View::Formula(triples) if triples.is_empty() => Kind::Literal(RdfTerm::True),
            View::Triple(parts) => match [self.store.view(parts[0]), self.store.view(parts[1])] {
                [View::Iri(_) | View::Blank(_) | View::List(_), View::Iri(_)] => Kind::Triple(parts),
                _ => Kind::Foreign,
            },
            View::Formula(_) | View::Variable(_) | View::Local(_) => Kind::Foreign,
        }
    }

    /// The term that names a graph, if RDF allows it to.
    pub(super) fn graph_name(&self, node: Node) -> Option<RdfTerm> {
        match self.kind(node) {
            Kind::Iri(term) => Some(term),
            Kind::Blank => Some(RdfTerm::Stored(node)),
            _ => None,
        }
    }

    /// The statement's triple, if RDF can hold it. Its new lists wait for [`Self::next_cell`].
    pub(super) fn triple(&mut self, statement: &Statement) -> Option<[RdfTerm; 3]> {
        let [subject, predicate, object] = statement.triple;
        let Kind::Iri(predicate) = self.kind(predicate) else { return None };
        let (subject_kind, object_kind) = (self.kind(subject), self.kind(object));
        if matches!(subject_kind, Kind::Literal(_) | Kind::Triple(_))
            || !self.fits(subject, &subject_kind)
            || !self.fits(object, &object_kind)
        {
            return None;
        }
        Some([
            self.term(subject, subject_kind, statement.graph),
            predicate,
            self.term(object, object_kind, statement.graph),
        ])
    }

    /// The two triples of the next cell that waits.
    pub(super) fn next_cell(&mut self, graph: Option<Node>) -> Option<[[RdfTerm; 3]; 2]> {
        let (cell, item, rest) = self.pending.pop_front()?;
        let first = self.term(item, self.kind(item), graph);
        Some([
            [RdfTerm::Cell(cell), RdfTerm::Iri(RDF_FIRST), first],
            [RdfTerm::Cell(cell), RdfTerm::Iri(RDF_REST), rest],
        ])
    }

    /// The parts of a triple term. A list in it is the same chain of cells as elsewhere in the graph.
    pub(super) fn parts(&mut self, parts: [Node; 3], graph: Option<Node>) -> [RdfTerm; 3] {
        parts.map(|part| self.term(part, self.kind(part), graph))
    }

    fn term(&mut self, node: Node, kind: Kind, graph: Option<Node>) -> RdfTerm {
        let items = match kind {
            Kind::Iri(term) | Kind::Literal(term) => return term,
            Kind::Blank | Kind::Foreign => return RdfTerm::Stored(node),
            Kind::Triple(parts) => return RdfTerm::Triple(parts),
            Kind::List(items) => items,
        };
        RdfTerm::Cell(*self.heads.entry((graph, node)).or_insert_with(|| {
            let head = self.cells;
            self.cells += items.len() as u64;
            for (cell, item) in (head..).zip(items) {
                let rest = if cell + 1 < self.cells { RdfTerm::Cell(cell + 1) } else { RdfTerm::Iri(RDF_NIL) };
                self.pending.push_back((cell, item, rest));
            }
            head
        }))
    }

    fn fits(&mut self, node: Node, kind: &Kind) -> bool {
        let items = match kind {
            Kind::List(items) => &items[..],
            Kind::Triple(parts) => parts,
            _ => return !matches!(kind, Kind::Foreign),
        };
        if let Some(&verdict) = self.verdicts.get(&node) {
            return verdict;
        }
        let mut path = vec![(node, items.to_vec())];
        while let Some((list, unchecked)) = path.last_mut() {
            let Some(item) = unchecked.pop() else {
                self.verdicts.insert(*list, true);
                path.pop();
                continue;
            };
            match self.verdicts.get(&item).copied().ok_or_else(|| self.kind(item)) {
                Ok(false) | Err(Kind::Foreign) => {
                    self.verdicts.extend(path.iter().map(|(list, _)| (*list, false)));
                    return false;
                }
                Err(Kind::List(items)) => path.push((item, items)),
                Err(Kind::Triple(parts)) => path.push((item, parts.to_vec())),
                _ => {}
            }
        }
        true
    }
}
