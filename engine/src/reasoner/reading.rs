//! What a caller can read of a live reasoner, beside its conclusions.

use std::sync::Arc;

use n3flow_model::{DEFAULT_GRAPH, export};
use n3flow_terms::TermId;
use oxrdf::NamedNode;

use super::Reasoner;
use crate::api::{Error, Fact, Facts, GraphSummary, Pattern, QueryResults};
use crate::indexes::IndexSnapshot;
use crate::reading::{ReadingContext, Snapshot};

impl Reasoner {
    /// The number of the latest transaction.
    pub fn tx(&self) -> u64 {
        self.tx
    }

    /// The prefixes of the sources, which apply in transactions and queries. Each is a name without its colon, and an IRI.
    pub fn prefixes(&self) -> Vec<(String, String)> {
        self.session.dataset().prefixes().iter().map(|(name, iri)| (name.into(), iri.into())).collect()
    }

    /// The IRI that a name stands for in a transaction.
    pub fn resolve(&self, name: &str) -> Result<NamedNode, Error> {
        self.session.dataset().resolve(name).map(NamedNode::new_unchecked)
    }

    /// The named graphs, ordered by name.
    pub fn graphs(&self) -> Vec<GraphSummary> {
        let shared = self.session.terms();
        let terms = shared.read_recursive();
        let mut graphs: Vec<_> = self.session.dataset().summaries().collect();
        graphs.sort_unstable_by(|a, b| terms.compare(a.name, b.name));
        let term = |id: &TermId| export(&terms, *id, &mut |_, _| ());
        let summaries = graphs.iter().map(|graph| GraphSummary {
            name: term(&graph.name),
            semantics: graph.kind,
            triples: graph.triples,
            entailment: graph.entailment.iter().map(term).collect(),
        });
        summaries.collect()
    }

    /// The triples that a named graph has been given, or `None` if there is no such graph. `name` is written as in a
    /// transaction.
    pub fn graph(&self, name: &str) -> Result<Option<Facts>, Error> {
        Ok(self.find_graph(Some(self.resolve(name)?.as_str())).and_then(|graph| self.given(graph)))
    }

    /// The triples that the default graph has been given, rules included.
    pub fn default_graph(&self) -> Facts {
        self.given(None).unwrap_or_else(|| Facts::new(self.session.lexicon(), Vec::new()))
    }

    fn given(&self, graph: Option<TermId>) -> Option<Facts> {
        let triples = self.session.dataset().written(&self.session.terms().read_recursive(), graph)?;
        Some(Facts::new(
            self.session.lexicon(),
            triples.into_iter().map(|[s, p, o]| [s, p, o, DEFAULT_GRAPH]).collect(),
        ))
    }

    /// The id of a graph's name: `Some(None)` for the default graph, and `None` if the IRI is not in the dictionary.
    pub(crate) fn find_graph(&self, iri: Option<&str>) -> Option<Option<TermId>> {
        iri.map_or(Some(None), |iri| self.session.terms().read_recursive().find_iri(iri).map(Some))
    }

    /// Whether a given or cited graph has this IRI.
    pub(crate) fn has_graph(&self, iri: &str) -> bool {
        self.find_graph(Some(iri)).flatten().is_some_and(|name| self.session.dataset().kind_of(name).is_some())
    }

    /// The present state, for any thread to read.
    ///
    /// The first snapshot builds indexes of all that holds, which take about 50 bytes for each fact. From then on each
    /// transaction updates them, and a snapshot takes constant time.
    pub fn snapshot(&mut self) -> Snapshot {
        let indexes = loop {
            match self.index_snapshot() {
                Some(indexes) => break indexes,
                None => self.indexes.build(&mut self.session),
            }
        };
        Snapshot { indexes, context: ReadingContext::of(&self.session) }
    }

    /// `None` until the indexes are built.
    pub(crate) fn index_snapshot(&mut self) -> Option<Arc<IndexSnapshot>> {
        self.indexes.snapshot(self.tx, self.session.terms())
    }

    /// Whether a fact holds, be it given or concluded. This reads a [snapshot](Self::snapshot).
    pub fn contains(&mut self, fact: &Fact) -> bool {
        self.snapshot().contains(fact)
    }

    /// The facts that hold and match a pattern. This reads a [snapshot](Self::snapshot).
    ///
    /// ```
    /// # use n3flow_engine::{Pattern, Reasoner, Source};
    /// let text = "@prefix : <http://example.org/> . :kim :has :fever . { ?p :has :fever } => { ?p a :Ill } .";
    /// let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let about_kim = Pattern::default().subject(reasoner.resolve(":kim")?);
    /// assert_eq!(reasoner.matching(&about_kim).len(), 2);
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn matching(&mut self, pattern: &Pattern) -> Facts {
        self.snapshot().matching(pattern)
    }

    /// Evaluates a SPARQL query on a [snapshot](Self::snapshot). See [`Snapshot::query`].
    ///
    /// ```
    /// # use n3flow_engine::{Reasoner, Source};
    /// let text = "@prefix : <http://example.org/> . :kim :has :fever . { ?p :has :fever } => { ?p a :Ill } .";
    /// let (mut reasoner, _) = Reasoner::builder().source(Source::text("rules.n3", text)).start()?;
    /// let solutions = reasoner.query("SELECT ?p { ?p a :Ill }")?.into_solutions().unwrap();
    /// let ill: Vec<String> = solutions.column("p").flatten().map(ToString::to_string).collect();
    /// assert_eq!(ill, ["<http://example.org/kim>"]);
    /// # Ok::<(), n3flow_engine::Error>(())
    /// ```
    pub fn query(&mut self, query: &str) -> Result<QueryResults, Error> {
        self.snapshot().query(query)
    }
}
