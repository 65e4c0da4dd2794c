//! Turns terms into a coloured graph with the same symmetries, and numbers its unknowns.
//!
//! There is a vertex for each unknown, and for each compound term and local that contains or stands near one. Each
//! triple or list cell is a *tuple* node. It has an edge to each vertex in it, labelled with the position, and it is
//! coloured by the fingerprints of its other terms. So `_:a :knows _:b` is a node coloured by `:knows`, with edges to
//! `_:a` and `_:b`.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Numbering;
use super::graph::{Edge, Graph};
use super::search::canonical_order;
use crate::fingerprint::Domain;
use crate::term::Leaf;
use crate::{Term, TermId, Terms, Triple};

// The colours of vertices. That of the unknowns is the least, so they come first in any order of the graph.
const UNKNOWN: u64 = 0;
const LOCAL: u64 = 1;
const LIST: u64 = 2;
const FORMULA: u64 = 3;
const TRIPLE_TERM: u64 = 4;
/// Set in the colour of every tuple.
const TUPLE: u64 = 1 << 63;

#[derive(Clone, Copy)]
enum Field {
    Vertex(u32),
    Constant(u64),
}

/// The formula that a local belongs to. The same number in two formulas means two different nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Outermost(u8),
    Nested(TermId),
}

pub(super) struct GraphBuilder<'a> {
    terms: &'a Terms,
    unknown: Leaf,
    colours: Vec<u64>,
    edges: Vec<Edge>,
    vertices: HashMap<(TermId, Option<Owner>), u32>,
    unknowns: SmallVec<[(u32, TermId); 8]>,
    /// Lists, formulas and triple terms that have a vertex but no tuples yet.
    waiting: Vec<(u32, TermId, Owner)>,
}

impl<'a> GraphBuilder<'a> {
    pub(super) fn new(terms: &'a Terms, unknown: Leaf) -> Self {
        Self {
            terms,
            unknown,
            colours: Vec::with_capacity(16),
            edges: Vec::with_capacity(16),
            vertices: HashMap::default(),
            unknowns: SmallVec::new(),
            waiting: Vec::new(),
        }
    }

    pub(super) fn add_term(&mut self, position: u8, id: TermId) {
        let field = self.field(id, Owner::Outermost(position));
        self.add_tuple([Field::Constant(position.into()), field]);
    }

    pub(super) fn add_formula(&mut self, position: u8, triples: &[Triple]) {
        self.add_triples(Field::Constant(position.into()), triples, Owner::Outermost(position));
    }

    pub(super) fn number(mut self) -> Numbering {
        while let Some((vertex, id, owner)) = self.waiting.pop() {
            match self.terms.get(id) {
                Term::Formula(triples) => self.add_triples(Field::Vertex(vertex), triples, Owner::Nested(id)),
                Term::Triple(parts) => self.add_triples(Field::Vertex(vertex), &[parts], owner),
                Term::List { first, rest, .. } => {
                    let cell = [Field::Vertex(vertex), self.field(first, owner), self.field(rest, owner)];
                    self.add_tuple(cell);
                }
                _ => {}
            }
        }
        self.number_by_places().unwrap_or_else(|| self.number_by_search())
    }

    /// The fast path: orders the unknowns by a hash of the positions in which they occur. `None` if two hashes are
    /// equal.
    fn number_by_places(&self) -> Option<Numbering> {
        let mut places: SmallVec<[u64; 32]> = SmallVec::from_elem(0, self.colours.len());
        for edge in &self.edges {
            let place = Domain::Colour.hash([self.colours[edge.from as usize], edge.role.into()]);
            places[edge.to as usize] = places[edge.to as usize].wrapping_add(place);
        }
        let mut ranked: SmallVec<[_; 8]> =
            self.unknowns.iter().map(|&(node, id)| (places[node as usize], id)).collect();
        ranked.sort_unstable();
        ranked.is_sorted_by(|a, b| a.0 < b.0).then(|| Numbering::new(ranked.iter().map(|&(_, id)| id)))
    }

    fn number_by_search(self) -> Numbering {
        let order = canonical_order(&Graph::new(self.colours, &self.edges));
        let id_of = |node| self.unknowns[self.unknowns.partition_point(|&(earlier, _)| earlier < node)].1;
        Numbering::new(order[..self.unknowns.len()].iter().map(|&node| id_of(node)))
    }

    fn add_triples(&mut self, formula: Field, triples: &[Triple], owner: Owner) {
        for triple in triples {
            let [subject, predicate, object] = triple.map(|id| self.field(id, owner));
            self.add_tuple([formula, subject, predicate, object]);
        }
    }

    fn add_tuple<const N: usize>(&mut self, fields: [Field; N]) {
        let tuple = self.colours.len() as u32;
        let constants = fields.map(|field| if let Field::Constant(hash) = field { hash } else { u64::MAX });
        self.colours.push(Domain::Colour.hash(constants) | TUPLE);
        for (role, field) in (0..).zip(fields) {
            if let Field::Vertex(vertex) = field {
                self.edges.push(Edge { from: tuple, to: vertex, role });
            }
        }
    }

    fn field(&mut self, id: TermId, owner: Owner) -> Field {
        let summary = self.terms.summary(id);
        // The number of a local depends on those of the variables near it, so it can't serve as a colour.
        let has_locals = summary.holds(Leaf::Local);
        if !has_locals && !summary.holds(self.unknown) {
            return Field::Constant(self.terms.fingerprint(id));
        }
        let next = self.colours.len() as u32;
        let vertex = *self.vertices.entry((id, has_locals.then_some(owner))).or_insert(next);
        if vertex == next {
            let colour = match self.terms.get(id) {
                Term::List { .. } => LIST,
                Term::Formula(_) => FORMULA,
                Term::Triple(_) => TRIPLE_TERM,
                Term::Local(_) if self.unknown != Leaf::Local => LOCAL,
                _ => UNKNOWN,
            };
            self.colours.push(colour);
            match colour {
                UNKNOWN => self.unknowns.push((vertex, id)),
                LOCAL => {}
                _ => self.waiting.push((vertex, id, owner)),
            }
        }
        Field::Vertex(vertex)
    }
}
