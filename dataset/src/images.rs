//! Graphs as flat rows of terms, for a store to keep and give back. The layout is part of the store's format.
//!
//! An image is the stated kind, the fallback kind and the scope; the counts of regimes, shared nodes and terms of
//! relabelled triples; those three runs; and then the triples. The effective kind is worked out again.

use n3flow_grammar::Span;
use n3flow_model::internal::*;
use n3flow_model::{Error, Semantics};
use n3flow_terms::{RuleSource, TermId, Terms, Triple, is_rule, vocab};

use super::Dataset;
use super::edit::PUT_LABELS;
use super::graph::{Graph, Header};
use super::triples::TripleSet;

const NO_KIND: TermId = TermId::number(0);
/// Nearly every image has this kind, whose IRI is long.
const MERGE: TermId = TermId::number(1);

/// What a transaction has changed.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Touch {
    /// A graph was created, replaced or dropped.
    Graph(TermId),
    /// A graph has another header, and the same triples.
    Header(TermId),
    /// A triple was made present or absent.
    Triple { graph: Option<TermId>, triple: Triple, present: bool },
}

impl Dataset {
    /// The names of the given graphs.
    pub fn names(&self) -> impl Iterator<Item = TermId> {
        self.graphs.keys().copied()
    }

    /// The number of named graphs.
    pub fn graph_count(&self) -> usize {
        self.graphs.len()
    }

    /// How many `add`s there have been.
    pub fn additions(&self) -> i64 {
        self.additions
    }

    /// The image of a graph that exists: with its triples if `whole`, or else of the header alone.
    pub fn image(&self, terms: &Terms, name: TermId, whole: bool) -> Option<Vec<TermId>> {
        let Graph { header, triples } = self.graphs.get(&name)?;
        let code = |kind: Semantics| if kind == Semantics::Merge { MERGE } else { kind.term() };
        let extras = header.extras();
        let runs = [&extras.entailment[..], &extras.shared, extras.relabelled.as_flattened()];
        let mut image = vec![header.stated.map_or(NO_KIND, code), code(header.fallback), header.scope];
        image.extend(runs.map(|run| terms.integer(run.len() as i64)));
        image.extend(runs.into_iter().flatten());
        image.extend(triples.iter().filter(|_| whole).flatten());
        Some(image)
    }

    /// Replaces a graph by a `whole` image, or adds what a header says to it. `None` if this is no image.
    pub fn restore_graph(&mut self, name: TermId, image: &[TermId], whole: bool) -> Option<()> {
        let kind = |code| if code == MERGE { Some(Semantics::Merge) } else { Semantics::from_term(code) };
        let (&[stated, fallback, scope, regimes, shared, relabelled], mut rest) = image.split_first_chunk()?;
        let mut run = |count: TermId| rest.split_off(..usize::try_from(count.as_small()?).ok()?);
        let (regimes, shared, relabelled) = (run(regimes)?, run(shared)?, run(relabelled)?);
        let mut header = Header::new(kind(stated), self.usual_kind.or(kind(fallback))?, scope);
        if let Some(graph) = self.graphs.get_mut(&name).filter(|_| !whole) {
            graph.header.stated = graph.header.stated.or(header.stated);
            graph.header.share(shared.to_vec());
            return Some(());
        }
        header.share(shared.to_vec());
        if !regimes.is_empty() || !relabelled.is_empty() {
            let extras = header.extras_mut();
            extras.entailment = regimes.to_vec();
            extras.entailment.sort_unstable();
            extras.relabelled = relabelled.as_chunks().0.to_vec();
        }
        let triples: &[Triple] = rest.as_chunks().0;
        self.graphs.insert(name, Graph { header, triples: TripleSet::new(triples.to_vec()) });
        Some(())
    }

    /// Drops a graph.
    pub fn restore_absence(&mut self, name: TermId) {
        self.graphs.remove(&name);
    }

    /// Makes a triple present or absent, and tells whether it was present before.
    pub fn restore_triple(&mut self, terms: &Terms, graph: Option<TermId>, triple: Triple, present: bool) -> bool {
        // The start-up file that had the graph may be gone, but what was added to it stays.
        if let Some(name) = graph.filter(|_| present) {
            let header = Header::new(None, self.usual_kind.unwrap_or(Semantics::Union), PUT_LABELS);
            self.graphs.get_or_insert_with(name, || Graph { header, triples: TripleSet::default() });
        }
        self.set_triple(terms, graph, triple, present) != present
    }

    /// Ends the restoring. It fails if a start-up file now contradicts the kind or the nesting of a stored graph.
    pub fn settle_restored(&mut self, terms: &Terms, additions: i64) -> Result<(), Error> {
        self.additions = additions;
        for name in self.names().collect::<Vec<_>>() {
            if let Some((kind, graph)) = self.due_kind(terms, name)?.zip(self.graphs.get_mut(&name)) {
                graph.header.kind = kind;
            }
        }
        let named = self.graphs.values().flat_map(|graph| graph.triples.iter());
        self.origins.look_for_facts(terms, self.default.iter().chain(named));
        self.place_restored_rules(terms);
        self.nest(terms).map_err(|fault| self.refuse_nesting(terms, &fault))
    }

    /// The text of a rule is not stored, so it is written anew, for messages and proofs to point at.
    fn place_restored_rules(&mut self, terms: &Terms) {
        let named = self.graphs.iter().flat_map(|(&name, graph)| graph.triples.iter().map(move |it| (Some(name), it)));
        for (graph, rule) in self.default.iter().map(|triple| (None, triple)).chain(named) {
            if is_rule(rule) && !self.origins.knows(rule) {
                let spell = |term| self.show(terms, term);
                let file = graph.map_or_else(|| "stored data".into(), |name| format!("stored data of {}", spell(name)));
                let arrow = if rule[1] == vocab::LOG_IMPLIES { "=>" } else { "<=" };
                let source = RuleSource { rule, span: Span::default(), variables: Vec::new(), predicates: Vec::new() };
                let text = format!("{} {arrow} {} .", spell(rule[0]), spell(rule[2]));
                self.origins.record_edit(&file, &text, vec![source]);
            }
        }
    }
}
