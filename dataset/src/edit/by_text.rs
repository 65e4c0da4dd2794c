//! Replaces, extends and shrinks graphs with parsed triples, and works out which stored blank nodes those refer to.
//!
//! If a `put` only renames blank nodes, the graph keeps its old nodes, so that no conclusion is retracted and derived
//! again. The new labels are remembered for later edits:
//!
//! ```text
//! put :g           _:x :p 1 .
//! put :g           _:y :p 1 .     no row changes; the graph remembers that its node is now called _:y
//! remove from :g   _:y :p 1 .     the graph takes the new labels first, so this finds the triple
//! ```

use foldhash::HashMap;
use n3flow_model::internal::*;
use n3flow_model::{Error, Semantics};
use n3flow_terms::{Loaded, TermId, Terms, Triple};

use super::journal::Journal;
use super::list_matching::{self, ListMatcher};
use super::matching;
use crate::blanks;
use crate::graphs::Graph;
use crate::lists::is_link;

impl Journal<'_> {
    /// Creates or replaces a graph. If it is isomorphic to the old one, the old blank nodes stay.
    pub(super) fn put(&mut self, name: TermId, mut graph: Graph) {
        if let Some(old) = self.graphs.named.get(&name)
            && let Some(relabelled) = isomorphic(self.terms, old, &graph)
        {
            graph.triples = old.triples.clone();
            graph.header.extras_mut().relabelled = relabelled;
        }
        self.set_graph(name, Some(graph));
    }

    /// Adds triples to a graph that exists.
    pub(super) fn extend(&mut self, name: TermId, triples: Vec<Triple>) {
        self.update_labels(name, &triples);
        let mut names = self.graphs.graph_names_in(self.terms, triples.iter().copied());
        names.retain(|&node| self.graphs.named.get(&name).is_some_and(|graph| !graph.header.is_shared(node)));
        if !names.is_empty() {
            self.modify_graph(name, |graph| graph.header.share(names));
        }
        triples.into_iter().for_each(|triple| self.set_triple(Some(name), triple, true));
    }

    /// Removes triples, in which anonymous nodes stand for blank nodes of the graph. Returns the triples that matched.
    pub(super) fn subtract(&mut self, graph: Option<TermId>, triples: Vec<Triple>) -> Result<Vec<Triple>, Error> {
        let terms = self.terms;
        if let Some(name) = graph {
            self.update_labels(name, &triples);
        }
        let (mut meant, patterns) = matching::split(terms, triples);
        self.subtract_labelled_lists(graph, &meant);
        meant.iter().for_each(|&triple| self.set_triple(graph, triple, false));
        let has_list = |triple: &Triple| list_matching::has_list(terms, *triple);
        let may_have_cells = meant.iter().chain(patterns.iter().flatten()).any(has_list) && self.may_have_cells();
        // Equal lists are one term to rules, so every chain that spells the triple has to go.
        for &triple in meant.iter().filter(|triple| may_have_cells && has_list(triple)) {
            while self.subtract_unfolded(graph, &[triple])? {}
        }
        for pattern in patterns {
            let Some(set) = self.graphs.triples_mut(graph) else { break };
            let found = set.with_index(terms, |index| index.find(terms, &pattern))?;
            if found.is_empty()
                && (list_matching::has_cells(terms, &pattern) || may_have_cells && pattern.iter().any(has_list))
            {
                self.subtract_unfolded(graph, &pattern)?;
            }
            found.iter().for_each(|&triple| self.set_triple(graph, triple, false));
            meant.extend(found);
        }
        Ok(meant)
    }

    /// Lets whole chains with labels that the graph doesn't have stand for its list terms, whose cells have no labels.
    /// That is the only way in which N-Triples and RDF Patch can spell them.
    fn subtract_labelled_lists(&mut self, graph: Option<TermId>, triples: &[Triple]) {
        let terms = self.terms;
        let Some(set) = self.graphs.triples_mut(graph).filter(|_| triples.iter().any(|it| is_link(it[1]))) else {
            return;
        };
        let absent = triples.iter().copied().filter(|&triple| blanks::occur_in(terms, triple) && !set.contains(triple));
        let mut chains = Loaded { default: absent.collect(), ..Loaded::default() };
        chains.fold_lists(terms);
        chains.default.into_iter().for_each(|triple| self.set_triple(graph, triple, false));
    }

    /// Removes one match of a pattern whose lists the graph spells in another way, and tells whether there was one.
    fn subtract_unfolded(&mut self, graph: Option<TermId>, pattern: &[Triple]) -> Result<bool, Error> {
        let (terms, scope) = (self.terms, self.fresh_scope());
        let header = graph.and_then(|name| Some((name, self.graphs.named.get(&name)?.header.clone())));
        let is_used_outside = |node| {
            self.lists.is_used_outside(graph, header.as_ref().map_or(node, |(name, it)| it.node(terms, *name, node)))
        };
        let Some(triples) = self.graphs.triples_mut(graph) else { return Ok(false) };
        let edits = ListMatcher { terms, triples, scope, is_used_outside: &is_used_outside }.removal(pattern)?;
        edits.iter().for_each(|&(triple, present)| self.set_triple(graph, triple, present));
        Ok(!edits.is_empty())
    }

    /// In the data of a `remove`, lets each `[] sem:KIND { ... }` name an isomorphic graph that has a blank name.
    ///
    /// There is no name to look up, so this is the only edit that scans all graphs.
    pub(super) fn name_anonymous_graphs(&self, data: &mut Loaded) {
        let terms = self.terms;
        let close = |triples| terms.close(triples, |_| true);
        let mut names: HashMap<TermId, TermId> = HashMap::default();
        for wanted in data.graphs.iter().filter(|graph| blanks::is_wildcard(terms, graph.name)) {
            let formula = close(wanted.triples.clone());
            let size = terms.triples(formula).map(<[_]>::len);
            let about: Vec<_> = data.default.iter().filter(|triple| triple.contains(&wanted.name)).collect();
            let fits = |name: TermId| {
                let renamed =
                    about.iter().map(|triple| triple.map(|term| if term == wanted.name { name } else { term }));
                matching::split(terms, renamed.collect()).0.iter().all(|&triple| self.graphs.default.contains(triple))
            };
            let candidates = self.graphs.named.iter().filter(|&(&name, graph)| {
                blanks::is_blank(terms, name)
                    && Some(graph.triples.len()) == size
                    && wanted.kind.and_then(Semantics::from_term) == Some(graph.header.kind)
                    && close(graph.triples.iter().collect()) == formula
                    && !names.values().any(|&taken| taken == name)
                    && fits(name)
            });
            if let Some(name) = candidates.map(|(&name, _)| name).min_by(|&a, &b| terms.compare(a, b)) {
                names.insert(wanted.name, name);
            }
        }
        if !names.is_empty() {
            let rename = |node| names.get(&node).copied().unwrap_or(node);
            data.graphs.iter_mut().for_each(|graph| graph.name = rename(graph.name));
            let members = data.graphs.iter_mut().flat_map(|graph| &mut graph.triples);
            members.chain(&mut data.default).for_each(|triple| *triple = blanks::replace(terms, *triple, &rename));
        }
    }

    /// Gives the graph the labels of its latest `put`, if the edit has blank nodes or lists and so may refer to them.
    fn update_labels(&mut self, name: TermId, edit: &[Triple]) {
        let terms = self.terms;
        let outdated = self.graphs.named.get(&name).is_some_and(|graph| !graph.header.extras().relabelled.is_empty());
        let may_be_cells =
            || edit.iter().any(|&triple| list_matching::has_list(terms, triple)) && self.may_have_cells();
        if outdated && (edit.iter().any(|&triple| blanks::occur_in(terms, triple)) || may_be_cells()) {
            self.modify_graph(name, |graph| graph.take_latest_labels(terms));
        }
    }
}

/// If `new` differs from `old` only by renamed blank nodes, returns the triples whose new labels must be remembered.
fn isomorphic(terms: &Terms, old: &Graph, new: &Graph) -> Option<Vec<Triple>> {
    let kind = new.header.kind;
    if old.header.kind != kind || old.triples.len() != new.triples.len() {
        return None;
    }
    let has_blanks = |triple: &Triple| blanks::occur_in(terms, *triple);
    let mut differing = new.triples.iter().filter(|&triple| !old.triples.contains(triple)).peekable();
    if differing.peek().is_none() || !differing.all(|triple| has_blanks(&triple)) {
        return None;
    }
    let [before, after] = [old, new].map(|graph| graph.triples.iter().filter(has_blanks).collect::<Vec<_>>());
    // A union graph shares its labelled nodes with other graphs, so renaming one changes what it says.
    let own = |node| !old.header.is_shared(node) && (kind != Semantics::Union || blanks::is_anonymous(terms, node));
    let labelled = |triples: &[Triple]| {
        triples.iter().flat_map(|&triple| blanks::of(terms, triple)).any(|node| !blanks::is_anonymous(terms, node))
    };
    let remember = kind != Semantics::Union && (labelled(&before) || labelled(&after));
    (before.len() == after.len() && terms.close(before, own) == terms.close(after.clone(), own))
        .then(|| if remember { after } else { Vec::new() })
}
