//! Encodes a graph as a flat list of terms for the store, and restores it. The layout is part of the store's format.
//!
//! | Terms | Content |
//! |---|---|
//! | 3 | The stated kind, the fallback kind, and the scope of labels |
//! | 3 | The lengths of the next three runs |
//! | any | The regimes, then the shared blank nodes, then the relabelled triples |
//! | the rest | The triples |
//!
//! The effective kind is not stored, but recomputed.

use n3flow_grammar::Span;
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Semantics};
use n3flow_terms::{RuleSource, TermId, Terms, Triple, is_rule, vocab};

use crate::Dataset;
use crate::blanks::PUT_LABELS;
use crate::edit::{ListMatcher, has_list};
use crate::graphs::{Graph, Header, TripleSet};
use crate::lists::Lists;
use crate::resources::{self, is_resource};

const NO_KIND: TermId = TermId::number(0);
/// Nearly every graph has this kind, so it has a short code in place of its long IRI.
const MERGE: TermId = TermId::number(1);

/// Encodes a graph, if it exists: with its triples if `whole`, and otherwise only its header.
pub fn encode_graph(terms: &Terms, dataset: &Dataset, name: TermId, whole: bool) -> Option<Vec<TermId>> {
    let Graph { header, .. } = dataset.graphs.named.get(&name)?;
    let code = |kind: Semantics| if kind == Semantics::Merge { MERGE } else { kind.term() };
    let extras = header.extras();
    let runs = [&extras.entailment[..], &extras.shared, extras.relabelled.as_flattened()];
    let mut encoded = vec![header.stated.map_or(NO_KIND, code), code(header.fallback), header.scope];
    encoded.extend(runs.map(|run| terms.integer(run.len() as i64)));
    encoded.extend(runs.into_iter().flatten());
    encoded.extend(resources::without_links(terms, &dataset.graphs, name).take_while(|_| whole).flatten());
    Some(encoded)
}

/// The triples of a named graph, as [`encode_graph`] has them.
pub fn stored_triples(dataset: &Dataset, name: TermId) -> impl Iterator<Item = Triple> {
    dataset.graphs.named.get(&name).into_iter().flat_map(|graph| graph.triples.iter())
}

/// Applies the records of a store to a dataset that holds the start-up sources.
pub struct Restorer<'a> {
    terms: &'a Terms,
    dataset: &'a mut Dataset,
}

impl<'a> Restorer<'a> {
    /// The dataset must not be read until the restorer has [finished](Self::finish).
    pub fn new(terms: &'a Terms, dataset: &'a mut Dataset) -> Self {
        Self { terms, dataset }
    }

    /// Replaces a graph by one that was encoded `whole`, or merges a header into it. `None` if `encoded` is malformed.
    pub fn restore_graph(&mut self, name: TermId, encoded: &[TermId], whole: bool) -> Option<()> {
        let graphs = &mut self.dataset.graphs;
        let kind = |code| if code == MERGE { Some(Semantics::Merge) } else { Semantics::from_term(code) };
        let (&[stated, fallback, scope, regimes, shared, relabelled], mut rest) = encoded.split_first_chunk()?;
        let mut run = |count: TermId| rest.split_off(..usize::try_from(count.as_small()?).ok()?);
        let (regimes, shared, relabelled) = (run(regimes)?, run(shared)?, run(relabelled)?);
        let mut header = Header::new(kind(stated), graphs.default_kind.or(kind(fallback))?, scope);
        if let Some(graph) = graphs.named.get_mut(&name).filter(|_| !whole) {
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
        graphs.named.insert(name, Graph { header, triples: TripleSet::new(triples.to_vec()) });
        Some(())
    }

    /// Restores a whole graph, and keeps the triples of any that has its name. Tells whether there was one.
    pub fn merge_graph(&mut self, name: TermId, encoded: &[TermId]) -> Option<bool> {
        let old = self.dataset.graphs.named.get(&name).cloned();
        self.restore_graph(name, encoded, true)?;
        let (Some(old), Some(new)) = (old, self.dataset.graphs.named.get_mut(&name)) else { return Some(false) };
        new.header.stated = new.header.stated.or(old.header.stated);
        new.header.share(old.header.extras().shared.clone());
        new.triples = TripleSet::new(new.triples.iter().chain(old.triples.iter()).collect());
        Some(true)
    }

    /// Adds all the graphs of another dataset. One that is meant to have another kind than it has here is an error.
    pub fn merge_dataset(&mut self, other: &Dataset) -> Result<(), Error> {
        for (&name, graph) in other.graphs.named.iter() {
            if is_resource(graph) {
                self.dataset.graphs.named.insert(name, graph.clone());
                continue;
            }
            let known = self.dataset.graphs.named.get_or_insert_with(name, || graph.clone());
            let wanted = graph.header.stated.or(other.graphs.default_kind);
            if wanted.is_some_and(|kind| kind != known.header.stated.unwrap_or(known.header.fallback)) {
                let message = format!("the store has {} with another kind", other.notation.show(self.terms, name));
                return Err(Error::new(ErrorKind::Request, message).help("drop that graph first"));
            }
            graph.triples.iter().for_each(|triple| _ = known.triples.set(self.terms, triple, true));
        }
        other.default_triples().for_each(|triple| _ = self.restore_triple(None, triple, true));
        Ok(())
    }

    /// Drops a graph.
    pub fn drop_graph(&mut self, name: TermId) {
        self.dataset.graphs.named.remove(&name);
    }

    /// Inserts or deletes a triple, and tells whether it was present before.
    pub fn restore_triple(&mut self, graph: Option<TermId>, triple: Triple, present: bool) -> bool {
        let graphs = &mut self.dataset.graphs;
        // The start-up file that had the graph may be gone, but what was added to it stays.
        if let Some(name) = graph.filter(|_| present) {
            let header = Header::new(None, graphs.default_kind.unwrap_or(Semantics::Union), PUT_LABELS);
            graphs.named.get_or_insert_with(name, || Graph { header, triples: TripleSet::default() });
        }
        let was_present = graphs.set_triple(self.terms, graph, triple, present) != present;
        was_present || !present && has_list(self.terms, triple) && self.remove_chains(graph, triple)
    }

    /// Removes a triple whose lists a start-up source spells as cells, and tells whether it did.
    ///
    /// A store may record the removal of such cells as that of the list term.
    fn remove_chains(&mut self, graph: Option<TermId>, triple: Triple) -> bool {
        let (terms, graphs) = (self.terms, &mut self.dataset.graphs);
        let mut count = 0;
        while let Some(triples) = graphs.triples_mut(graph) {
            let scope = terms.cons(terms.integer(count), terms.list(&triple));
            let edits = ListMatcher { terms, triples, scope, is_used_outside: &|_| false }.removal(&[triple]);
            let Some(edits) = edits.ok().filter(|edits| !edits.is_empty()) else { break };
            edits.into_iter().for_each(|(triple, present)| _ = graphs.set_triple(terms, graph, triple, present));
            count += 1;
        }
        count > 0
    }

    /// Recomputes kinds and views. It fails if a start-up file now contradicts a stored graph in kind or nesting.
    pub fn finish(mut self, additions: i64) -> Result<(), Error> {
        let terms = self.terms;
        let Dataset { graphs, notation, origins, .. } = &mut *self.dataset;
        graphs.additions = additions;
        for name in graphs.named.keys().copied().collect::<Vec<_>>() {
            graphs.update_kind(name).map_err(|conflict| conflict.to_error(terms, notation))?;
        }
        resources::link_all(terms, graphs);
        origins.look_for_facts(terms, graphs.stored_triples());
        self.record_rule_origins();
        let Dataset { graphs, nesting, lists, notation, .. } = self.dataset;
        nesting.rebuild(terms, graphs).map_err(|fault| fault.to_error(terms, notation))?;
        *lists = Lists::of(terms, graphs, nesting);
        Ok(())
    }

    /// The text of a rule is not stored, so it is printed again to give messages and proofs a place to cite.
    fn record_rule_origins(&mut self) {
        let Dataset { graphs, notation, origins, .. } = &mut *self.dataset;
        let named = graphs.named.iter().flat_map(|(&name, graph)| graph.triples.iter().map(move |it| (Some(name), it)));
        for (graph, rule) in graphs.default.iter().map(|triple| (None, triple)).chain(named) {
            if is_rule(rule) && !origins.knows(rule) {
                let spell = |term| notation.show(self.terms, term);
                let file = graph.map_or_else(|| "stored data".into(), |name| format!("stored data of {}", spell(name)));
                let arrow = if rule[1] == vocab::LOG_IMPLIES { "=>" } else { "<=" };
                let source = RuleSource { rule, span: Span::default(), variables: Vec::new(), predicates: Vec::new() };
                let text = format!("{} {arrow} {} .", spell(rule[0]), spell(rule[2]));
                origins.record_edit(&file, &text, vec![source]);
            }
        }
    }
}
