//! Finds what can make a rule silently miss in given statements: literals that have no value, and predicates that would
//! mean something to another reasoner or in another position.

use foldhash::HashSet;
use n3flow_builtins::{Builtins, is_ill_formed};
use n3flow_dataset::{Dataset, Given};
use n3flow_model::internal::*;
use n3flow_model::{Source, quote};
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::mention::{self, Text};
use super::record_names;
use crate::api::{Error, ErrorKind, Warning, fhir};
use crate::session::diagnostics::Describer;
use crate::session::queries;

/// The most warnings about one load or one transaction. The others are counted.
const MAX_WARNINGS: usize = 20;

/// The predicates that state a rule in other languages.
const RULE_LANGUAGES: [(&str, &str); 3] = [
    ("http://www.w3.org/2003/11/swrl#body", "SWRL"),
    ("http://spinrdf.org/spin#rule", "SPIN"),
    ("http://www.w3.org/ns/shacl#rule", "SHACL"),
];

/// For each of [`RULE_LANGUAGES`], whether a formula mentions it. N3 rules then seem to interpret it.
pub(in crate::session) type Interpreted = [bool; RULE_LANGUAGES.len()];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Doubt {
    IllFormed,
    /// Another reasoner acts on this predicate.
    Foreign(&'static str),
    /// The predicate of one of [`RULE_LANGUAGES`].
    OtherLanguage(usize),
    /// A fact has a builtin as its predicate, or an unknown name in the namespace of one.
    Reserved,
    MisplacedQuery,
    /// A name in `rec:`, and whether the FHIR rules have it.
    RecordName(bool),
}

/// The graph in which a statement stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::session) enum Home {
    /// The default graph, where a query has its effect.
    Default,
    /// A named graph, in which `sem:contains` also matches builtins as data.
    Named,
}

fn statement_of(given: Given) -> Option<(Triple, Home)> {
    match given {
        Given::Default(triple) => Some((triple, Home::Default)),
        Given::Member { triple, .. } | Given::Included { triple, .. } => Some((triple, Home::Named)),
        _ => None,
    }
}

/// Walks statements, and collects the doubts about their terms.
pub(super) struct Doubts<'a> {
    terms: &'a Terms,
    builtins: &'a Builtins,
    pub(super) interpreted: Interpreted,
    /// Whether the FHIR rules are known to be off.
    pub(super) lacks_fhir_rules: bool,
    /// Whether the statements have rules of their own for the names in `rec:`.
    defines_record_names: bool,
    found: HashSet<(TermId, Doubt)>,
    /// The lists and formulas that have been walked.
    seen: HashSet<TermId>,
    pending: Vec<TermId>,
    /// Predicates that are known to be ordinary, by the low bits of their ids.
    ordinary: [TermId; 32],
}

impl<'a> Doubts<'a> {
    pub(super) fn new(terms: &'a Terms, builtins: &'a Builtins, interpreted: Interpreted) -> Self {
        let (lacks_fhir_rules, defines_record_names, found, seen, pending) = Default::default();
        let ordinary = [vocab::RDF_TYPE; 32];
        Self { terms, builtins, interpreted, lacks_fhir_rules, defines_record_names, found, seen, pending, ordinary }
    }

    pub(super) fn given(&mut self, given: Given) {
        statement_of(given).into_iter().for_each(|(triple, home)| self.statement(triple, home));
    }

    /// As [`given`](Self::given), for a whole dataset. Each term is read once, in the order in which terms lie in memory.
    pub(super) fn dataset(&mut self, dataset: &Dataset) {
        let mut used = vec![0_u64; self.terms.len().div_ceil(64)];
        dataset.for_each(self.terms, &mut |given| {
            let Some((triple @ [subject, _, object], home)) = statement_of(given) else { return };
            self.predicate(triple, home);
            for term in [subject, object] {
                match used.get_mut(term.bits() as usize / 64) {
                    Some(word) => *word |= 1 << (term.bits() % 64),
                    None => self.whole_term(term),
                }
            }
        });
        for (first, word) in (0..).step_by(64).zip(used) {
            (0..64).filter(|bit| word >> bit & 1 == 1).for_each(|bit| self.whole_term(TermId::from_bits(first + bit)));
        }
    }

    pub(super) fn statement(&mut self, triple @ [subject, _, object]: Triple, home: Home) {
        self.predicate(triple, home);
        self.whole_term(subject);
        self.whole_term(object);
    }

    fn predicate(&mut self, triple @ [_, predicate, _]: Triple, home: Home) {
        let slot = predicate.bits() as usize % self.ordinary.len();
        if self.ordinary[slot] != predicate && self.is_ordinary(triple, home) {
            self.ordinary[slot] = predicate;
        }
    }

    /// Checks a term and its parts.
    fn whole_term(&mut self, term: TermId) {
        self.term(term);
        while let Some(part) = self.pending.pop() {
            self.term(part);
        }
    }

    /// Checks the predicate of a statement, and tells whether no statement with it needs to be checked again.
    fn is_ordinary(&mut self, triple @ [_, predicate, object]: Triple, home: Home) -> bool {
        let terms = self.terms;
        let Term::Iri(iri) = terms.get(predicate) else { return true };
        if predicate == vocab::LOG_IMPLIES {
            let concluded = terms.triples(object).into_iter().flatten().map(|triple| triple[1]);
            self.defines_record_names |=
                concluded.clone().any(|it| matches!(terms.get(it), Term::Iri(iri) if record_names::is_patient(iri)));
            self.found
                .extend(concluded.filter(|it| queries::is_predicate(terms, *it)).map(|it| (it, Doubt::MisplacedQuery)));
            return false;
        } else if queries::is_predicate(terms, predicate) {
            let has_effect = home == Home::Default && queries::as_rule(terms, triple).is_some();
            self.found.extend((!has_effect).then_some((predicate, Doubt::MisplacedQuery)));
            return false;
        }
        let doubt = match self.builtins.foreign_meaning(iri) {
            Some(meaning) => Some(Doubt::Foreign(meaning)),
            None if home == Home::Named && self.builtins.get(iri).is_some() => return false,
            None if self.builtins.is_reserved(iri) => Some(Doubt::Reserved),
            None => language_of(iri).map(Doubt::OtherLanguage),
        };
        self.found.extend(doubt.map(|doubt| (predicate, doubt)));
        self.record_name(predicate, iri);
        true
    }

    fn record_name(&mut self, predicate: TermId, iri: &str) {
        let is_known = record_names::is_known(iri).filter(|is_known| !is_known || self.lacks_fhir_rules);
        self.found.extend(is_known.map(|is_known| (predicate, Doubt::RecordName(is_known))));
    }

    fn term(&mut self, term: TermId) {
        match self.terms.get(term) {
            Term::Literal { lexical, datatype } if is_ill_formed(lexical, datatype) => {
                self.found.insert((term, Doubt::IllFormed));
            }
            Term::List { first, rest, .. } if self.seen.insert(term) => self.pending.extend([rest, first]),
            Term::Triple(parts) if self.seen.insert(term) => self.pending.extend(parts),
            Term::Formula(triples) if self.seen.insert(term) => {
                for &[subject, predicate, object] in triples {
                    self.pending.extend([subject, object]);
                    if predicate == vocab::RDF_TYPE {
                        continue;
                    }
                    let Term::Iri(iri) = self.terms.get(predicate) else { continue };
                    self.found.extend(self.builtins.foreign_meaning(iri).map(|it| (predicate, Doubt::Foreign(it))));
                    language_of(iri).into_iter().for_each(|language| self.interpreted[language] = true);
                    self.record_name(predicate, iri);
                }
            }
            _ => {}
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// The warnings, with their places in `texts` and in the order of those.
    pub(super) fn warnings(self, describer: Describer<'_>, texts: &[Text]) -> Vec<Warning> {
        let is_open = |(_, doubt): &&(TermId, Doubt)| match doubt {
            Doubt::OtherLanguage(at) => !self.interpreted[*at],
            Doubt::RecordName(_) => !self.defines_record_names,
            _ => true,
        };
        let mut found: Vec<_> = self.found.iter().filter(is_open).collect();
        found.sort_by(|a, b| {
            (a.1 == Doubt::IllFormed).cmp(&(b.1 == Doubt::IllFormed)).then(self.terms.compare(a.0, b.0))
        });
        // One name is enough to show that the FHIR rules are missing.
        let first = found.iter().copied().find(|it| it.1 == Doubt::RecordName(true));
        found.retain(|it| it.1 != Doubt::RecordName(true) || Some(*it) == first);
        let warn = |&&(term, doubt): &&(TermId, Doubt)| {
            self.describe(term, doubt, describer).at(mention::find(self.terms, term, texts)).into_warning()
        };
        let mut warnings: Vec<Warning> = found.iter().take(MAX_WARNINGS).map(warn).collect();
        warnings.sort_by(|a, b| a.place().cmp(&b.place()));
        if found.len() > MAX_WARNINGS {
            let more = found.len() - MAX_WARNINGS;
            warnings.push(Warning::new(format!("{more} more terms are ill-formed or have no effect")));
        }
        warnings
    }

    fn describe(&self, term: TermId, doubt: Doubt, describer: Describer<'_>) -> Error {
        let error = |message: String| Error::new(ErrorKind::Rule, message);
        let iri = match self.terms.get(term) {
            Term::Iri(iri) => iri,
            Term::Literal { lexical, datatype } => {
                let (text, datatype) = (quote(lexical), describer.term(datatype));
                return error(format!("{text} is ill-formed as {datatype}, so no builtin can read its value"));
            }
            _ => "",
        };
        let name = describer.term(term);
        match doubt {
            Doubt::Foreign(meaning) => error(format!("{name} has no effect here, and is only data")).help(meaning),
            Doubt::OtherLanguage(at) => {
                error(format!("{name} has no effect here: {} rules are only data", RULE_LANGUAGES[at].1))
                    .help("write the rule in N3")
            }
            Doubt::MisplacedQuery => error(format!("{name} has no effect here, and is only data"))
                .help("a query joins two formulas, and is stated in the default graph of a start-up file"),
            Doubt::RecordName(true) => record_names::without_library(&name),
            Doubt::RecordName(false) => record_names::unknown(&name),
            _ if self.builtins.get(iri).is_some() => {
                error(format!("{name} is computed, so no premise matches this fact"))
            }
            _ => match self.builtins.suggest(iri).and_then(|unknown| unknown.nearest) {
                Some(nearest) => error(format!("{name} has no meaning of its own"))
                    .help(format!("did you mean {}?", describer.term(self.terms.iri(&nearest)))),
                None => error(format!("{name} has no effect here, and is only data")),
            },
        }
    }
}

/// The warnings about the statements of a source that is no part of the dataset.
pub(in crate::session) fn doubts_in(
    terms: &Terms,
    builtins: &Builtins,
    source: &Source,
    statements: impl Iterator<Item = (Triple, Home)>,
    describer: Describer<'_>,
) -> Vec<Warning> {
    // Rules elsewhere may interpret another language.
    let mut doubts = Doubts::new(terms, builtins, Interpreted::default().map(|_| true));
    statements.for_each(|(statement, home)| doubts.statement(statement, home));
    let about_fhir = fhir::source_warnings(source).into_iter().map(|(_, warning)| warning);
    about_fhir.chain(doubts.warnings(describer, &[(source.name(), source.content())])).collect()
}

fn language_of(iri: &str) -> Option<usize> {
    RULE_LANGUAGES.iter().position(|(predicate, _)| *predicate == iri)
}
