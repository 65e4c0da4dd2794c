//! The IRIs that EYE prints in place of blank nodes and variables.

use n3flow_builtins::Builtins;
use n3flow_model::Row;
use n3flow_terms::{Term, TermId, Terms};

const GENIDS: &str = "https://eyereasoner.github.io/.well-known/genid/";
const VARIABLES: &str = "http://www.w3.org/2000/10/swap/var#";
const BUILTINS: [&str; 2] =
    ["http://www.w3.org/2000/10/swap/log#skolem", "http://eulersharp.sourceforge.net/2003/03swap/log-rules#skolem"];

#[derive(Clone)]
pub(super) struct Skolem {
    namespace: String,
}

impl Skolem {
    pub(super) fn new(genid: &str) -> Self {
        Self { namespace: format!("{GENIDS}{genid}#") }
    }

    pub(super) fn namespace(&self) -> &str {
        &self.namespace
    }

    pub(super) fn prefixes(&self) -> [(&str, &str); 2] {
        [("skolem", &self.namespace), ("var", VARIABLES)]
    }

    /// Makes the builtins that give Skolem IRIs use this namespace.
    pub(super) fn define(&self, builtins: &mut Builtins) {
        for name in BUILTINS {
            let skolem = self.clone();
            builtins.register(name, move |terms, subject| vec![skolem.iri(terms, "t", subject)]);
        }
    }

    pub(super) fn name_blanks(&self, terms: &Terms, term: TermId) -> TermId {
        terms.map_blanks(term, &|blank| self.iri(terms, "e", blank))
    }

    /// The fact with IRIs for its variables and for all its blank nodes, those of its formulas included.
    pub(super) fn ground_fact(&self, terms: &Terms, [subject, predicate, object, graph]: Row) -> Row {
        [self.ground(terms, subject), self.ground(terms, predicate), self.ground(terms, object), graph]
    }

    fn ground(&self, terms: &Terms, term: TermId) -> TermId {
        let part = |part| self.ground(terms, part);
        match terms.get(term) {
            Term::Blank => self.iri(terms, "e", term),
            Term::Variable(number) => terms.iri(&format!("{VARIABLES}v_{number}")),
            Term::List { .. } => terms.list(&terms.items(term).into_iter().flatten().map(part).collect::<Vec<_>>()),
            Term::Formula(_) => terms.formula(terms.open(term).into_iter().flatten().map(|it| it.map(part)).collect()),
            Term::Triple(parts) => terms.triple(parts.map(part)),
            _ => term,
        }
    }

    fn iri(&self, terms: &Terms, kind: &str, term: TermId) -> TermId {
        terms.iri(&format!("{}{kind}_{:016x}", self.namespace, terms.fingerprint(term)))
    }
}
