//! A set of conclusions, kept as ids until someone asks for terms or text.

use std::sync::Arc;
use std::{fmt, io};

use foldhash::HashMap;
use n3flow_grammar::{Prefixes, Statement, Store, Syntax, Written, write_term};
use n3flow_model::{DEFAULT_GRAPH, Lexicon, Row};
use n3flow_terms::{Term as Stored, Terms, vocab};

use super::detached::DetachedTerms;
use super::term::{export, node};
use super::{Fact, Profile, Statements};

/// The number of rows that are converted each time that the dictionary's lock is taken.
const ROWS_PER_LOCK: usize = 4096;

/// A set of facts. It stays valid, and the same, whatever the reasoner does afterwards.
///
/// Clones share their rows. A live reasoner keeps the terms of the facts that are held, and goes on freeing others.
#[derive(Clone)]
pub struct Facts {
    pub(super) lexicon: Arc<Lexicon>,
    pub(super) rows: Arc<Vec<Row>>,
    profile: Option<Box<Profile>>,
}

impl Facts {
    /// No sweep may have begun since `rows` were read from the reasoner.
    pub(crate) fn new(lexicon: Arc<Lexicon>, rows: Vec<Row>) -> Self {
        let rows = if rows.is_empty() { Arc::new(rows) } else { lexicon.holders.register(rows) };
        Self { lexicon, rows, profile: None }
    }

    pub(crate) fn with_profile(self, profile: Option<Profile>) -> Self {
        Self { profile: profile.map(Box::new), ..self }
    }

    /// Where the work went, if these are the result of [`Builder::reason`](crate::Builder::reason) with a profile.
    pub fn profile(&self) -> Option<&Profile> {
        self.profile.as_deref()
    }

    /// The number of facts.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no fact.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The facts, in no particular order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Fact> + '_ {
        self.rows.iter().map(|&[subject, predicate, object, graph]| {
            let terms = self.lexicon.terms.read_recursive();
            let term = |id| export(&terms, id, &mut |_, _| ());
            let graph = (graph != DEFAULT_GRAPH).then(|| term(graph));
            Fact { subject: term(subject), predicate: term(predicate), object: term(object), graph }
        })
    }

    /// The facts in the order of [`iter`](Self::iter), with each distinct term converted once.
    pub fn to_statements(&self) -> Statements {
        let (mut statements, mut numbers) = (Statements::default(), HashMap::default());
        for rows in self.rows.chunks(ROWS_PER_LOCK) {
            let terms = self.lexicon.terms.read_recursive();
            for &[subject, predicate, object, graph] in rows {
                let mut number =
                    |id| *numbers.entry(id).or_insert_with(|| statements.add_term(export(&terms, id, &mut |_, _| ())));
                let triple = [subject, predicate, object].map(&mut number);
                let graph = (graph != DEFAULT_GRAPH).then(|| number(graph));
                // It is refused only for a number that `add_term` has not given.
                _ = statements.push_row(triple, graph);
            }
        }
        statements
    }

    /// The facts as quads of RDF, in which a list is a chain of `rdf:first` and `rdf:rest` with new blank nodes.
    ///
    /// Also returns how many facts were left out because RDF can't state them, as it can't a rule.
    pub fn to_quads(&self) -> (Vec<oxrdf::Quad>, usize) {
        n3flow_model::to_quads(self.iter())
    }

    /// The prefixes that the facts are written with. Each is a name without its colon, and an IRI.
    pub fn prefixes(&self) -> Vec<(String, String)> {
        self.lexicon.prefixes.iter().map(|(name, iri)| (name.into(), iri.into())).collect()
    }

    /// Writes the facts with the prefixes of the sources, sorted so that runs can be compared.
    ///
    /// Returns how many were left out because `syntax` can't hold them.
    pub fn write(&self, out: &mut dyn io::Write, syntax: Syntax) -> io::Result<usize> {
        self.write_with(|store, statements, prefixes| n3flow_grammar::write(out, syntax, store, statements, prefixes))
    }

    pub(crate) fn write_with(
        &self,
        write: impl FnOnce(&dyn Store, &[Statement], &Prefixes) -> io::Result<Written>,
    ) -> io::Result<usize> {
        let terms = self.lexicon.terms.read_recursive();
        let statement = |[subject, predicate, object, graph]: Row| Statement {
            triple: [subject, predicate, object].map(node),
            graph: (graph != DEFAULT_GRAPH).then(|| node(graph)),
        };
        let statements: Vec<_> = self.sorted(&terms).map(statement).collect();
        let prefixes = &self.lexicon.prefixes;
        let report = if self.lexicon.is_swept() {
            // The output may block for any length of time.
            drop(terms);
            let terms = DetachedTerms::of(&self.lexicon.terms, &statements);
            write(&terms, &statements, prefixes)
        } else {
            write(&*terms, &statements, prefixes)
        };
        Ok(report?.left_out)
    }

    /// The `log:outputString` values of the default graph, joined in the order of their subjects.
    pub fn strings(&self) -> String {
        let terms = self.lexicon.terms.read_recursive();
        let wanted = |row: &&Row| row[1] == vocab::LOG_OUTPUT_STRING && row[3] == DEFAULT_GRAPH;
        let mut rows: Vec<_> = self.rows.iter().filter(wanted).collect();
        rows.sort_unstable_by(|a, b| terms.compare(a[0], b[0]).then_with(|| terms.compare(a[2], b[2])));
        let mut text = String::new();
        for &[_, _, value, _] in rows {
            match terms.get(value) {
                Stored::Literal { lexical, .. } | Stored::Tagged { lexical, .. } => text.push_str(lexical),
                _ => write_term(&mut text, &*terms, node(value), Some(&self.lexicon.prefixes)),
            }
        }
        text
    }

    /// The rows by graph (the default first), subject, predicate and object.
    ///
    /// Comparing terms is slow and rows repeat them, so the distinct terms are ranked once and rows sorted as numbers.
    pub(super) fn sorted(&self, terms: &Terms) -> impl Iterator<Item = Row> + use<> {
        let mut numbers = HashMap::default();
        numbers.insert(DEFAULT_GRAPH, 0);
        let mut distinct = vec![(DEFAULT_GRAPH, 0)];
        let mut number = |term| {
            *numbers.entry(term).or_insert_with(|| {
                let number = distinct.len() as u32;
                distinct.push((term, number));
                number
            })
        };
        let mut keys: Vec<[u32; 4]> = self.rows.iter().map(|&[s, p, o, g]| [g, s, p, o].map(&mut number)).collect();
        distinct[1..].sort_unstable_by(|a, b| terms.compare(a.0, b.0));
        let mut ranks = vec![0; distinct.len()];
        for (rank, &(_, number)) in (0..).zip(&distinct) {
            ranks[number as usize] = rank;
        }
        keys.iter_mut().flatten().for_each(|key| *key = ranks[*key as usize]);
        keys.sort_unstable_by_key(|key| key.iter().fold(0u128, |packed, &rank| packed << 32 | u128::from(rank)));
        keys.into_iter().map(move |[g, s, p, o]| [s, p, o, g].map(|rank| distinct[rank as usize].0))
    }
}

impl fmt::Debug for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(|fact| fact.to_string())).finish()
    }
}
