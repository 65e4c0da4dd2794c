//! Finds the ids of a pattern's terms, and the rows that match it.

use foldhash::HashMap;
use n3flow_grammar::MAX_NESTING;
use n3flow_model::{DEFAULT_GRAPH, Row, SharedTerms, language_tag};
use n3flow_terms::{TermId, Terms};
use oxrdf::{BlankNode, Variable};

use crate::api::{Graphs, Pattern, Term};
use crate::indexes::IndexSnapshot;

/// Rules may make terms that are nested deeper than a text can, but no stack holds any depth.
const MAX_DEPTH: usize = 8 * MAX_NESTING;

pub(super) fn rows(shared: &SharedTerms, indexes: &IndexSnapshot, pattern: &Pattern) -> Vec<Row> {
    // An id that is not in the snapshot may be freed and reused meanwhile, but then it still matches nothing there.
    let ids = find_all(&shared.read_recursive(), pattern);
    ids.map(|ids| indexes.facts(shared, ids)).unwrap_or_default()
}

/// `None` if the pattern has a term that no fact has.
fn find_all(terms: &Terms, Pattern { triple, graphs }: &Pattern) -> Option<[Option<TermId>; 4]> {
    let mut finder = Finder { terms, variables: HashMap::default(), locals: Vec::new() };
    let mut ids = [None; 4];
    for (id, term) in ids.iter_mut().zip(triple) {
        *id = term.as_ref().map_or(Some(None), |term| finder.find(term, 0).map(Some))?;
    }
    // A statement is stored with its variables numbered canonically.
    if let [Some(s), Some(p), Some(o), _] = ids {
        ids[..3].copy_from_slice(&terms.normalise([s, p, o]).map(Some));
    }
    ids[3] = match graphs {
        Graphs::Default => Some(DEFAULT_GRAPH),
        Graphs::Named(name) => Some(finder.find(name, 0)?),
        Graphs::All => None,
    };
    Some(ids)
}

/// Looks up atoms. Lists and formulas can only be found by interning them, and the next sweep frees those again.
struct Finder<'a> {
    terms: &'a Terms,
    variables: HashMap<Variable, TermId>,
    /// For each formula that is open, the nodes that stand for its own blank nodes.
    locals: Vec<HashMap<BlankNode, TermId>>,
}

impl Finder<'_> {
    fn find(&mut self, term: &Term, depth: usize) -> Option<TermId> {
        let terms = self.terms;
        (depth <= MAX_DEPTH).then_some(())?;
        match term {
            Term::Rdf(oxrdf::Term::NamedNode(iri)) => terms.find_iri(iri.as_str()),
            Term::Rdf(oxrdf::Term::BlankNode(node)) => self.blank(node),
            Term::Rdf(oxrdf::Term::Literal(literal)) => match language_tag(literal) {
                Some(tag) => terms.find_tagged(literal.value(), &tag.to_ascii_lowercase()),
                None => terms.find_literal(literal.value(), terms.find_iri(literal.datatype().as_str())?),
            },
            Term::DirectionalString { literal, direction } => {
                terms.find_tagged(literal.value(), &format!("{}--{direction}", literal.language()?))
            }
            Term::Variable(variable) => Some(self.variable(variable)),
            Term::List(items) => Some(terms.list(&self.find_each(items, depth)?)),
            Term::Triple(parts) => terms.find_triple(self.find_each(&parts[..], depth)?.try_into().ok()?),
            Term::Formula(triples) => {
                self.locals.push(HashMap::default());
                let ids = self.find_each(triples.as_flattened(), depth);
                let locals = self.locals.pop()?;
                Some(terms.close(ids?.as_chunks().0.to_vec(), |node| locals.values().any(|&local| local == node)))
            }
            #[cfg(feature = "rdf-12")]
            Term::Rdf(triple) => self.find(&n3flow_model::from_rdf(triple.clone()), depth),
            _ => None,
        }
    }

    fn find_each(&mut self, parts: &[Term], depth: usize) -> Option<Vec<TermId>> {
        parts.iter().map(|part| self.find(part, depth + 1)).collect()
    }

    /// A label from an answer names its node. Inside a formula, any other is a node of that formula.
    fn blank(&mut self, node: &BlankNode) -> Option<TermId> {
        let (terms, depth) = (self.terms, self.locals.len() as i64);
        let fingerprint = node.as_str().strip_prefix('b').and_then(|digits| u64::from_str_radix(digits, 16).ok());
        fingerprint.and_then(|fingerprint| terms.find_blank(fingerprint)).or_else(|| {
            let new = || terms.blank(terms.integer(-depth), node.as_str());
            Some(*self.locals.last_mut()?.entry(node.clone()).or_insert_with(new))
        })
    }

    /// Answers call a variable `v` and its number. Those with other names get numbers that no statement has.
    fn variable(&mut self, variable: &Variable) -> TermId {
        const UNUSED: u32 = 1 << 16;
        let number = variable.as_str().strip_prefix('v').and_then(|digits| digits.parse().ok());
        let number = number.filter(|number| *number < UNUSED).unwrap_or(UNUSED + self.variables.len() as u32);
        *self.variables.entry(variable.clone()).or_insert_with(|| self.terms.variable(number))
    }
}
