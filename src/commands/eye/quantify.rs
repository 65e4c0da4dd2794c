//! `--quantify`: turns the IRIs of a namespace back into the variables and blank nodes that they stand for.

use std::cell::RefCell;

use foldhash::HashMap;
use n3flow_model::Row;
use n3flow_terms::{Term, TermId, Terms, vocab};

/// Variables are numbered from here, above those that a rule already has.
const FIRST_VARIABLE: u32 = 1 << 20;

pub(super) struct Quantifier<'a> {
    pub(super) terms: &'a Terms,
    pub(super) prefix: &'a str,
    /// Whether the prefix covers the Skolem IRIs, which are what blank nodes are to EYE.
    pub(super) covers_blanks: bool,
}

impl Quantifier<'_> {
    /// In a rule, a name of the premise becomes a variable. Every other name becomes a blank node.
    pub(super) fn fact(&self, [subject, predicate, object, graph]: Row) -> Row {
        let terms = self.terms;
        let blank = |name| if let Term::Iri(iri) = terms.get(name) { terms.blank(vocab::RDF_NIL, iri) } else { name };
        let (premise, conclusion) = match predicate {
            vocab::LOG_IMPLIES => (subject, object),
            vocab::LOG_IS_IMPLIED_BY => (object, subject),
            _ => {
                let [subject, predicate, object] = [subject, predicate, object].map(|term| self.replace(term, &blank));
                return [subject, predicate, object, graph];
            }
        };
        let variables = RefCell::new(HashMap::default());
        let premise = self.replace(premise, &|name| {
            let mut variables = variables.borrow_mut();
            let next = terms.variable(FIRST_VARIABLE + variables.len() as u32);
            *variables.entry(name).or_insert(next)
        });
        let conclusion =
            self.replace(conclusion, &|name| variables.borrow().get(&name).copied().unwrap_or_else(|| blank(name)));
        let conclusion =
            terms.triples(conclusion).map_or(conclusion, |triples| terms.close(triples.to_vec(), |_| true));
        let sides = if predicate == vocab::LOG_IMPLIES { [premise, conclusion] } else { [conclusion, premise] };
        let [subject, predicate, object] = terms.normalise([sides[0], predicate, sides[1]]);
        [subject, predicate, object, graph]
    }

    fn replace(&self, term: TermId, image: &dyn Fn(TermId) -> TermId) -> TermId {
        let (terms, part) = (self.terms, |part| self.replace(part, image));
        match terms.get(term) {
            Term::Iri(iri) if iri.starts_with(self.prefix) => image(term),
            Term::Blank if self.covers_blanks => image(term),
            Term::List { .. } => terms.list(&terms.items(term).into_iter().flatten().map(part).collect::<Vec<_>>()),
            Term::Formula(triples) => terms.formula(triples.iter().map(|triple| triple.map(part)).collect()),
            Term::Triple(parts) => terms.triple(parts.map(part)),
            _ => term,
        }
    }
}
