//! Runs a builtin from a statement written in N3.

use n3flow_builtins::{Arg, Builtin, Builtins, Overflow};
use n3flow_grammar::Syntax;
use n3flow_terms::{Reading, Term, TermId, Terms, Triple, read};

pub(crate) const SWAP: &str = "http://www.w3.org/2000/10/swap/";
pub(crate) const EYE: &str = "http://eulersharp.sourceforge.net/2003/03swap/log-rules#";
pub(crate) const RIF: &str = "http://www.w3.org/2007/rif-builtin-";
pub(crate) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

pub(crate) fn parse(terms: &Terms, statement: &str) -> Triple {
    let mut text = format!("PREFIX : <http://example.org/> PREFIX e: <{EYE}> PREFIX rdf: <{RDF}>\n");
    text += "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX ucum: <https://example.org/ns/ucum#>\n";
    text += &format!("PREFIX func: <{RIF}function#> PREFIX pred: <{RIF}predicate#>\n");
    for name in ["crypto", "graph", "list", "log", "math", "string", "time"] {
        text += &format!("PREFIX {name}: <{SWAP}{name}#>\n");
    }
    let scope = terms.string(statement);
    let reading = Reading { sem: false, lenient_end: true, ..Reading::new(Syntax::N3, scope) };
    read(terms, &(text + statement), &reading).unwrap_or_else(|error| panic!("{statement}: {}", error.message)).default
        [0]
}

pub(crate) fn items(terms: &Terms, text: &str) -> Vec<TermId> {
    terms.items(parse(terms, &format!(":s :p ({text})"))[2]).unwrap().collect()
}

pub(crate) fn find<'b>(builtins: &'b Builtins, terms: &Terms, predicate: TermId) -> &'b Builtin {
    let Term::Iri(iri) = terms.get(predicate) else { panic!("the predicate is no IRI") };
    builtins.get(iri).unwrap_or_else(|| panic!("{iri} is no builtin"))
}

/// A subject or object, with `None` for each variable.
pub(crate) struct Side {
    pub(crate) places: Vec<Option<TermId>>,
    pub(crate) is_list: bool,
}

impl Side {
    /// A list is taken apart if it has variables, or if it is to be `written`.
    pub(crate) fn new(terms: &Terms, id: TermId, written: bool) -> Self {
        let place = |id| (!matches!(terms.get(id), Term::Variable(_))).then_some(id);
        match terms.items(id).filter(|_| written || terms.has_variables(id)) {
            Some(items) => Self { places: items.map(place).collect(), is_list: true },
            None => Self { places: vec![place(id)], is_list: false },
        }
    }

    pub(crate) fn arg(&self) -> Arg<'_> {
        if self.is_list { Arg::List(&self.places) } else { self.places[0].map_or(Arg::Free, Arg::Term) }
    }
}

pub(crate) fn solve(builtins: &Builtins, terms: &Terms, statement: &str) -> Result<Vec<TermId>, Overflow> {
    let [subject, predicate, object] = parse(terms, statement);
    let (subject, object) = (Side::new(terms, subject, false), Side::new(terms, object, false));
    let mut out = Vec::new();
    find(builtins, terms, predicate).run(terms, subject.arg(), object.arg(), &mut out).map(|_| out)
}
