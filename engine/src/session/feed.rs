//! Turning what the dataset gives into rows of the dataflow.

use n3flow_compiler::{Home, Need, Relation, is_rule};
use n3flow_dataset::{DEFAULT, Given};
use n3flow_model::internal::*;
use n3flow_runtime::Diff;
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::shelf::Builtin;
use super::{Allowance, Run, Session};
use crate::api::{Error, Semantics};

/// Which relations are fed. Most programs never ask which graph says what, and don't pay for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Feeds {
    /// The triples, and the graphs whose semantics the engine itself acts on.
    basics: bool,
    readings: bool,
    members: bool,
    transparency: bool,
}

impl Feeds {
    const BASICS: Self = Self { basics: true, readings: false, members: false, transparency: false };
}

/// Whether a term has a variable that no formula encloses.
fn is_open(terms: &Terms, term: TermId) -> bool {
    terms.has_variables(term)
        && terms
            .items(term)
            .map_or(matches!(terms.get(term), Term::Variable(_)), |mut items| items.any(|item| is_open(terms, item)))
}

/// The graph that gives a triple, its kind, and whether it has the triple from a record.
fn statement(given: Given) -> Option<(TermId, Semantics, Triple, bool)> {
    match given {
        Given::Default(triple) => Some((DEFAULT, Semantics::Merge, triple, false)),
        Given::Member { graph, kind, triple } => Some((graph, kind, triple, false)),
        Given::Included { graph, kind, triple, recorded, .. } => Some((graph, kind, triple, recorded)),
        Given::Graph { .. } | Given::Cited { .. } => None,
    }
}

/// If this is an `nng:tree` annotation, where the rules for it have to run.
fn tree_home(given: Given) -> Option<Home> {
    let (graph, kind, ..) = statement(given).filter(|(_, _, triple, _)| triple[1] == vocab::NNG_TREE)?;
    Some(if kind == Semantics::Isolated { Home::Context(graph) } else { Home::Given })
}

/// The named graphs that some changes are to.
fn changed_graphs(changes: &[(Given, Diff)]) -> impl Iterator<Item = TermId> {
    changes.iter().filter_map(|(given, _)| match given {
        Given::Default(_) => None,
        Given::Graph { name, .. } | Given::Cited { name, .. } => Some(*name),
        Given::Member { graph, .. } | Given::Included { graph, .. } => Some(*graph),
    })
}

impl Run {
    fn feed_graph(&mut self, name: TermId, kind: Semantics, diff: Diff, feeds: Feeds) {
        let is_plain = matches!(kind, Semantics::Merge | Semantics::Union | Semantics::Quoted);
        if if is_plain { feeds.readings } else { feeds.basics } {
            self.evaluator.feed(Relation::READING, &[kind.term(), name], diff);
        }
        if kind == Semantics::Isolated {
            self.program.require(Need::Contexts);
        }
    }

    /// `open_facts` says whether any fact has variables. Such a fact holds for all values, so it is a rule as well.
    pub(super) fn feed(&mut self, terms: &Terms, given: Given, diff: Diff, feeds: Feeds, open_facts: bool) {
        match given {
            Given::Graph { name, kind } => self.feed_graph(name, kind, diff, feeds),
            Given::Cited { name, reported } => {
                self.feed_graph(name, Semantics::Quoted, diff, feeds);
                if reported && feeds.basics {
                    self.evaluator.feed(Relation::REPORTED, &[vocab::OWL_SAME_AS, name], diff);
                    self.program.require(Need::Reports);
                }
            }
            _ => {}
        }
        let Some((graph, kind, triple @ [s, p, o], recorded)) = statement(given) else { return };
        if feeds.members && graph != DEFAULT {
            self.evaluator.feed(Relation::MEMBER, &[p, s, o, graph], diff);
        }
        if recorded {
            self.program.require(Need::Records);
        } else if feeds.transparency {
            self.evaluator.feed(Relation::TRANSPARENT, &[p, s, o, graph], diff);
        }
        let home = match kind {
            _ if !feeds.basics => return,
            Semantics::Merge | Semantics::Union => Home::Given,
            Semantics::Isolated => Home::Context(graph),
            _ => return,
        };
        match home {
            Home::Context(graph) => self.evaluator.feed(Relation::STATED, &[p, s, o, graph], diff),
            _ => self.evaluator.feed(Relation::TRIPLE, &[p, s, o], diff),
        }
        if open_facts && !is_rule(triple) && triple.iter().any(|term| is_open(terms, *term)) {
            self.program.hold(terms, triple, home, diff);
        }
    }
}

impl Session {
    fn feed_dataset(&mut self, terms: &Terms, feeds: Feeds) {
        let (open_facts, mut trees) = (self.dataset.origins().has_facts(), Vec::new());
        self.dataset.for_each(terms, &mut |given| {
            self.run.feed(terms, given, 1, feeds, open_facts);
            trees.extend(tree_home(given).filter(|_| feeds.basics));
        });
        trees.into_iter().for_each(|home| self.feed_tree_rules(terms, home, 1));
        if let Some(regime) = self.setup.settings.regime.filter(|_| self.setup.nesting == 0) {
            self.feed_builtin(terms, regime.into(), feeds);
        }
    }

    pub(super) fn feed_everything(&mut self, terms: &Terms) {
        self.run.feeds = Feeds::BASICS;
        self.feed_dataset(terms, Feeds::BASICS);
        for rule in self.query.iter().flatten() {
            self.run.program.hold(terms, *rule, Home::Query, 1);
        }
    }

    /// Gives a built-in file's facts to the default graph, and runs its rules without stating them there.
    fn feed_builtin(&mut self, terms: &Terms, file: Builtin, feeds: Feeds) {
        for triple in self.documents.builtin(terms, file, self.dataset.origins_mut()).triples.iter().copied() {
            if !is_rule(triple) {
                self.run.feed(terms, Given::Default(triple), 1, feeds, false);
            } else if feeds.basics {
                self.run.program.hold(terms, triple, Home::Given, 1);
            }
        }
    }

    /// The rules for `nng:tree` are counted in and out with each annotation. A context has them as it has a regime's.
    fn feed_tree_rules(&mut self, terms: &Terms, home: Home, diff: Diff) {
        if !self.setup.settings.sem {
            return;
        }
        for &rule @ [s, p, o] in &self.documents.builtin(terms, Builtin::Tree, self.dataset.origins_mut()).triples {
            self.run.program.hold(terms, rule, Home::Given, diff);
            if let Home::Context(graph) = home {
                self.run.evaluator.feed(Relation::STATED, &[p, s, o, graph], diff);
            }
        }
    }

    /// Supplies what a part of the machinery needs from outside the dataflow.
    pub(super) fn meet(&mut self, terms: &Terms, need: Need) {
        let (mut feeds, running) = (Feeds::default(), &mut self.run.feeds);
        match need {
            Need::Readings => (feeds.readings, running.readings) = (true, true),
            Need::Members => (feeds.members, running.members) = (true, true),
            Need::Transparency => (feeds.transparency, running.transparency) = (true, true),
            Need::Online => return self.feed_builtin(terms, Builtin::Online, Feeds::BASICS),
            _ => return,
        }
        self.feed_dataset(terms, feeds);
    }

    /// Whether feeding some changes gives rows alone: it changes no rule of the default graph, turns on no part of the
    /// machinery, and affects no answer. Only such changes can share a window.
    pub(super) fn is_plain_data(&self, terms: &Terms, changes: &[(Given, Diff)]) -> bool {
        let (program, open_facts) = (&self.run.program, self.dataset.origins().has_facts());
        let is_plain = |given: Given| match (given, statement(given)) {
            (Given::Graph { kind: Semantics::Isolated, .. }, _) => program.requires(Need::Contexts),
            (Given::Cited { reported: true, .. }, _) => program.requires(Need::Reports),
            (_, None) => true,
            (_, Some((.., true))) if !program.requires(Need::Records) => false,
            (_, Some((_, kind, triple, _))) if is_rule(triple) => !matches!(kind, Semantics::Merge | Semantics::Union),
            (_, Some((.., triple, _))) => {
                triple[1] != vocab::NNG_TREE && !(open_facts && triple.iter().any(|term| is_open(terms, *term)))
            }
        };
        changes.iter().all(|(given, _)| is_plain(*given))
            && self.run.answers.affected_by(changed_graphs(changes), &[]).is_empty()
    }

    /// Feeds a transaction's changes, or with a `sign` of -1 their inverse, and renews the answers that they affect.
    pub(super) fn feed_changes(
        &mut self,
        terms: &Terms,
        changes: &[(Given, Diff)],
        sign: Diff,
        refreshed: &[String],
        allowance: Allowance,
    ) -> Result<(), Error> {
        let open_facts = self.dataset.origins().has_facts();
        for (given, diff) in changes {
            self.run.feed(terms, *given, sign * diff, self.run.feeds, open_facts);
            if let Some(home) = tree_home(*given) {
                self.feed_tree_rules(terms, home, sign * diff);
            }
        }
        for question in self.run.answers.affected_by(changed_graphs(changes), refreshed) {
            self.answer(terms, question, allowance)?;
        }
        Ok(())
    }
}
