//! An immutable view of the closure and the named graphs at one transaction, as RDF.
//!
//! The dictionary's sweep keeps the terms of every live snapshot, so holding one blocks neither writes nor sweeps. The
//! id of a term that is not in the snapshot may be reused at any time, so a snapshot never returns such an id.

use n3flow_model::roots::{Marker, RootScan};
use n3flow_model::{DEFAULT_GRAPH, Row, SharedTerms};
use n3flow_terms::{Term, TermId, Terms};
use oxrdf::{BlankNode, Literal, NamedNode};

use super::tree::{Leaves, Tree};

/// The column order of each index: SPOG, POSG, OSPG and GSPO. The default graph needs only the first three.
pub(super) const ORDERS: [[usize; 4]; 4] = [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [3, 0, 1, 2]];
/// A named graph up to this size is scanned, rather than picked out from the matches in all graphs.
const SMALL_GRAPH: usize = 128;

#[derive(Clone, Default)]
pub(super) struct Trees {
    pub(super) default: [Tree; 3],
    pub(super) named: [Tree; 4],
    /// The ids of the graphs' names.
    pub(super) names: Tree,
}

pub(super) fn key(row: Row, order: [usize; 4]) -> u128 {
    order.iter().fold(0, |key, &column| key << 32 | u128::from(row[column].bits()))
}

pub(super) fn row(key: u128, order: [usize; 4]) -> Row {
    let mut row = [DEFAULT_GRAPH; 4];
    order
        .iter()
        .zip([96, 64, 32, 0])
        .for_each(|(&column, shift)| row[column] = TermId::from_bits((key >> shift) as u32));
    row
}

/// A scan of the terms that these indexes hold now.
pub(super) fn root_scan<'a>(all: impl Iterator<Item = &'a Trees>) -> Leaves {
    Leaves::of(all.flat_map(|indexes| [&indexes.default[0], &indexes.named[0], &indexes.names]).cloned())
}

impl RootScan for Leaves {
    fn advance(&mut self, marker: &mut Marker) -> bool {
        while !marker.is_spent() {
            if !self.visit_next(|key| marker.mark(&row(key, ORDERS[0]))) {
                return true;
            }
        }
        false
    }
}

/// The rows that match `pattern`: a range scan on the index's leading bound columns, and a filter on the rest.
fn scan(trees: &[Tree], index: usize, pattern: [Option<TermId>; 4]) -> impl Iterator<Item = Row> + use<> {
    let order = ORDERS[index];
    let bound = order.iter().take_while(|&&column| pattern[column].is_some()).count();
    let free = u128::MAX.checked_shr(32 * bound as u32).unwrap_or(0);
    let key = key(pattern.map(|term| term.unwrap_or(DEFAULT_GRAPH)), order);
    let rows = trees[index].range(key & !free, key | free).map(move |key| row(key, order));
    rows.filter(move |row| row.iter().zip(pattern).all(|(term, wanted)| wanted.is_none_or(|wanted| wanted == *term)))
}

/// An immutable view. Its default graph holds the closure, and each isolated graph holds its own closure.
pub struct Snapshot {
    pub(super) tx: u64,
    pub(super) terms: SharedTerms,
    pub(super) indexes: Trees,
}

impl Snapshot {
    /// The transaction whose state this is.
    pub fn tx(&self) -> u64 {
        self.tx
    }

    /// The triples that match, each with its graph. `graph` is `None` for every named graph, and `Some(None)` for the
    /// default one.
    pub fn quads(
        &self,
        [s, p, o]: [Option<TermId>; 3],
        graph: Option<Option<TermId>>,
    ) -> impl Iterator<Item = ([TermId; 3], Option<TermId>)> + use<> {
        let Trees { default, named, .. } = &self.indexes;
        let is_small = || scan(named, 3, [None, None, None, graph.flatten()]).nth(SMALL_GRAPH).is_none();
        let index = match (s, p, o) {
            _ if graph.flatten().is_some() && (s.is_some() || p.or(o).is_none() || is_small()) => 3,
            (None, Some(_), _) => 1,
            (_, None, Some(_)) => 2,
            _ => 0,
        };
        let rows = scan(if graph == Some(None) { default } else { named }, index, [s, p, o, graph.flatten()]);
        rows.map(|[s, p, o, graph]| ([s, p, o], (graph != DEFAULT_GRAPH).then_some(graph)))
    }

    /// The names of the graphs, empty ones included.
    pub fn graphs(&self) -> impl Iterator<Item = TermId> + use<> {
        self.indexes.names.range(0, u128::MAX).map(|bits| TermId::from_bits(bits as u32))
    }

    /// Whether there is a graph of this name.
    pub fn has_graph(&self, name: TermId) -> bool {
        self.indexes.names.range(name.bits().into(), name.bits().into()).next().is_some()
    }

    /// The id of an IRI or a literal that occurs here.
    pub fn find(&self, term: &oxrdf::Term) -> Option<TermId> {
        let terms = self.terms.read_recursive();
        let id = match term {
            oxrdf::Term::NamedNode(iri) => terms.find_iri(iri.as_str()),
            oxrdf::Term::Literal(literal) => match literal.language() {
                Some(language) => terms.find_tagged(literal.value(), language),
                None => terms.find_literal(literal.value(), terms.find_iri(literal.datatype().as_str())?),
            },
            oxrdf::Term::BlankNode(_) => None,
        }?;
        let occurs = |trees: &[Tree]| {
            (0..3)
                .any(|at| scan(trees, at, std::array::from_fn(|column| (column == at).then_some(id))).next().is_some())
        };
        (id.as_small().is_some() || occurs(&self.indexes.default) || occurs(&self.indexes.named) || self.has_graph(id))
            .then_some(id)
    }

    /// The term behind an id that this snapshot gave. A list is a blank node.
    pub fn term(&self, id: TermId) -> oxrdf::Term {
        export(&self.terms.read_recursive(), id)
    }
}

fn export(terms: &Terms, id: TermId) -> oxrdf::Term {
    match terms.get(id) {
        Term::Iri(iri) => NamedNode::new_unchecked(iri).into(),
        Term::Integer(value) => Literal::from(value).into(),
        Term::Literal { lexical, datatype } => match terms.get(datatype) {
            Term::Iri(iri) => Literal::new_typed_literal(lexical, NamedNode::new_unchecked(iri)).into(),
            _ => Literal::new_simple_literal(lexical).into(),
        },
        Term::Tagged { lexical, language } => Literal::new_language_tagged_literal_unchecked(lexical, language).into(),
        _ => BlankNode::new_unchecked(format!("b{:x}", terms.fingerprint(id))).into(),
    }
}
