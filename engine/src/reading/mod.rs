//! The snapshots that callers read: by pattern, or with SPARQL.

mod lookup;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use n3flow_model::{Lexicon, export, from_rdf};
use spargebra::SparqlParser;

use crate::api::{Error, Fact, Facts, Interrupter, Pattern, QueryResults, Solutions, Statements, Term};
use crate::indexes::IndexSnapshot;
use crate::query::{self, QueryLimits};
use crate::session::Session;

/// What snapshots need to know of their reasoner.
#[derive(Clone)]
pub(crate) struct ReadingContext {
    lexicon: Arc<Lexicon>,
    base: Option<Arc<str>>,
    pub(crate) limits: QueryLimits,
}

impl ReadingContext {
    pub(crate) fn of(session: &Session) -> Self {
        let (time, bytes) = (session.timeout().unwrap_or(Duration::MAX), session.max_memory());
        let limits = QueryLimits { time, bytes, interrupter: session.interrupter().cloned() };
        Self { lexicon: session.lexicon(), base: session.dataset().base_iri().map(Arc::from), limits }
    }

    /// A parser with the prefixes and the base of the sources.
    pub(crate) fn parser(&self) -> SparqlParser {
        query::parser(self.base.as_deref().unwrap_or(n3flow_grammar::DEFAULT_BASE), self.lexicon.prefixes.iter())
    }
}

/// All that holds after one transaction. It never changes, any thread can read it, and holding it delays no write.
///
/// Its default graph is the closure: what is given, in the default graph or in graphs that are merged with it, and what
/// is concluded. An isolated graph has its own closure, and any other named graph has its given triples.
///
/// ```
/// # use n3flow_engine::{QueryResults, Reasoner, Source, Transaction};
/// let rules = "@prefix : <http://example.org/> . { ?p :has :fever } => { ?p a :Ill } .";
/// let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", rules)).start()?;
/// reasoner.commit(&Transaction::default().put(":visit1", ":kim :has :fever ."))?;
///
/// let snapshot = reasoner.snapshot();
/// reasoner.commit(&Transaction::default().drop(":visit1"))?;
/// let reader = std::thread::spawn(move || snapshot.query("ASK { :kim a :Ill }"));
/// assert_eq!(reader.join().unwrap()?, QueryResults::Boolean(true));
/// # Ok::<(), n3flow_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) indexes: Arc<IndexSnapshot>,
    pub(crate) context: ReadingContext,
}

impl Snapshot {
    /// The number of the transaction whose state this is.
    pub fn tx(&self) -> u64 {
        self.indexes.tx()
    }

    /// Whether a fact holds. A blank node is known by the label that answers give it.
    pub fn contains(&self, fact: &Fact) -> bool {
        !self.matching(&fact.clone().into()).is_empty()
    }

    /// The facts that match, as rules see them: with lists and formulas as terms.
    pub fn matching(&self, pattern: &Pattern) -> Facts {
        let lexicon = &self.context.lexicon;
        Facts::new(lexicon.clone(), lookup::rows(&lexicon.terms, &self.indexes, pattern))
    }

    /// The names of the given graphs, in no particular order.
    pub fn graphs(&self) -> Vec<Term> {
        let terms = &self.context.lexicon.terms;
        self.indexes.graphs().map(|name| export(&terms.read_recursive(), name, &mut |_, _| ())).collect()
    }

    /// Evaluates a SPARQL query, in which the prefixes of the sources apply.
    ///
    /// SPARQL sees RDF: a list is a chain of blank nodes, and a triple that RDF can't state is left out. The builder's
    /// limits on time and memory apply to each query.
    pub fn query(&self, text: &str) -> Result<QueryResults, Error> {
        let parsed = query::parse_query(self.context.parser(), text)?;
        query::evaluate(parsed, None, self.indexes.clone(), &self.context.limits, collect)
    }

    /// The same state, with queries that stop at this interrupter instead of the builder's.
    #[must_use]
    pub fn with_interrupter(mut self, interrupter: &Interrupter) -> Self {
        self.context.limits.interrupter = Some(interrupter.clone());
        self
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("tx", &self.tx()).finish_non_exhaustive()
    }
}

/// Reads a whole result, which counts towards the memory of its query.
fn collect(results: spareval::QueryResults<'_>) -> Result<QueryResults, Error> {
    let keep = |term: oxrdf::Term| {
        query::charge(query::weight(&term));
        from_rdf(term)
    };
    Ok(match results {
        spareval::QueryResults::Boolean(value) => QueryResults::Boolean(value),
        spareval::QueryResults::Solutions(solutions) => {
            let variables: Vec<_> = solutions.variables().iter().map(|name| name.as_str().to_owned()).collect();
            let rows = solutions.map(|solution| {
                query::charge(size_of::<Vec<Term>>() + variables.len() * size_of::<Term>());
                Ok(solution.map_err(query::evaluation_error)?.values().iter().map(|it| it.clone().map(keep)).collect())
            });
            QueryResults::Solutions(Solutions { rows: rows.collect::<Result<_, Error>>()?, variables })
        }
        spareval::QueryResults::Graph(triples) => {
            let (mut graph, mut seen) = (Statements::default(), foldhash::HashSet::default());
            for triple in triples {
                let triple = triple.map_err(query::evaluation_error)?;
                if seen.insert(triple.clone()) {
                    graph.push([triple.subject.into(), triple.predicate.into(), triple.object].map(keep));
                }
            }
            QueryResults::Graph(graph)
        }
    })
}
