//! Turns the dataset's given facts into input rows of the dataflow, and passes facts with variables to the compiler.

use n3flow_compiler::{Need, Program, Relation, RuleLocation, is_rule};
use n3flow_dataset::{DEFAULT, Given, RecordChanges, record_triple};
use n3flow_model::internal::*;
use n3flow_runtime::{Diff, Mode};
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use super::dataflow::Dataflow;
use super::graph_inputs::{GraphInputs, Policy};
use crate::api::Semantics;
use crate::session::document_cache::BuiltinRules;
use crate::session::environment::Environment;

/// The rows that a transaction has changed, and what that has done to the nested records.
pub(in crate::session) type Changes<'a> = (&'a [(Given, Diff)], &'a RecordChanges);

/// Feeds given facts to the input relations that the program reads.
#[derive(Default)]
pub(super) struct Feeder {
    enabled: InputRelations,
    pub(super) graphs: GraphInputs,
    /// Whether the dataset has changes that have not been fed, so that it can't tell which rows the dataflow has.
    pub(super) is_behind: bool,
}

impl Feeder {
    /// Feeds the dataset and the query to an empty dataflow.
    pub(super) fn feed_all(&mut self, terms: &Terms, env: &mut Environment, dataflow: &mut Dataflow) {
        self.enabled = InputRelations::BASICS;
        RowWriter { terms, dataflow, relations: self.enabled }.dataset(env);
        for rule in env.query.iter().flatten() {
            dataflow.program.hold(terms, *rule, RuleLocation::Query, 1);
        }
    }

    /// Supplies the input of an optional part of the program, which the compiler has just enabled.
    pub(super) fn supply(&mut self, terms: &Terms, env: &mut Environment, dataflow: &mut Dataflow, need: Need) {
        let (mut new, enabled) = (InputRelations::default(), &mut self.enabled);
        match need {
            Need::Transparency => (new.transparency, enabled.transparency) = (true, true),
            Need::Online => {
                let mut writer = RowWriter { terms, dataflow, relations: InputRelations::BASICS };
                return writer.builtin_rules(env, BuiltinRules::Online);
            }
            _ => return,
        }
        RowWriter { terms, dataflow, relations: new }.dataset(env);
    }

    /// Feeds the parts of the named graphs that have come to be read. At a fixpoint, also retracts those that no longer
    /// are. Returns whether that has changed any row.
    pub(super) fn supply_graphs(
        &mut self,
        terms: &Terms,
        env: &Environment,
        dataflow: &mut Dataflow,
        is_at_fixpoint: bool,
    ) -> bool {
        let Dataflow { program, evaluator, .. } = dataflow;
        let is_monotone = evaluator.mode() == Mode::Monotone;
        let policy = Policy {
            releases: is_at_fixpoint && !is_monotone,
            is_eager: is_monotone && program.depends_on_order(),
            has_reports: program.requires(Need::Reports),
        };
        let has_fed = !self.is_behind && self.graphs.update(terms, &env.dataset, evaluator, policy);
        self.is_behind &= !is_at_fixpoint;
        has_fed
    }

    pub(super) fn fall_behind(&mut self) {
        self.is_behind = true;
    }

    /// Feeds changes, or with a `sign` of -1 their inverse.
    pub(super) fn feed_changes(
        &self,
        terms: &Terms,
        env: &mut Environment,
        dataflow: &mut Dataflow,
        (changes, records): Changes<'_>,
        sign: Diff,
    ) {
        changes.iter().for_each(|(given, diff)| self.graphs.feed(&mut dataflow.evaluator, *given, sign * diff));
        let open_facts = env.dataset.origins().has_facts();
        let mut writer = RowWriter { terms, dataflow, relations: self.enabled };
        for (given, diff) in changes {
            writer.given(
                *given,
                sign * diff,
                open_facts,
                records.replaces_rows && record_triple(terms, *given).is_some(),
            );
            if let Some(home) = tree_home(*given) {
                writer.tree_rules(env, home, sign * diff);
            }
        }
    }

    /// Feeds changes for which [`is_plain_data`] holds.
    pub(super) fn feed_plain_data(&self, terms: &Terms, dataflow: &mut Dataflow, (changes, records): Changes<'_>) {
        changes.iter().for_each(|&(given, diff)| self.graphs.feed(&mut dataflow.evaluator, given, diff));
        let mut writer = RowWriter { terms, dataflow, relations: self.enabled };
        let is_of_record = |given| records.replaces_rows && record_triple(terms, given).is_some();
        changes.iter().for_each(|&(given, diff)| writer.given(given, diff, false, is_of_record(given)));
    }
}

/// A set of input relations.
#[derive(Clone, Copy, Default)]
struct InputRelations {
    /// The asserted triples, and the kinds of the graphs that are isolated or online.
    basics: bool,
    /// The triples of each graph, except those that it has from a record.
    transparency: bool,
}

impl InputRelations {
    const BASICS: Self = Self { basics: true, transparency: false };
}

/// Writes the rows of given facts to one set of input relations.
struct RowWriter<'a> {
    terms: &'a Terms,
    dataflow: &'a mut Dataflow,
    relations: InputRelations,
}

impl RowWriter<'_> {
    fn dataset(&mut self, env: &mut Environment) {
        let (open_facts, mut trees) = (env.dataset.origins().has_facts(), Vec::new());
        let (records, mut has_paths) = (env.dataset.records(), false);
        env.dataset.for_each(self.terms, &mut |given| {
            if let Given::Graph { name, .. } = given {
                has_paths = records.is_some_and(|records| records.has_paths(name));
            }
            self.given(given, 1, open_facts, has_paths && record_triple(self.terms, given).is_some());
            trees.extend(tree_home(given).filter(|_| self.relations.basics));
        });
        trees.into_iter().for_each(|home| self.tree_rules(env, home, 1));
        if let Some(regime) = env.settings().regime.filter(|_| env.setup.nesting == 0) {
            self.builtin_rules(env, regime.into());
        }
        if env.settings().fhir_rules && env.setup.nesting == 0 {
            self.builtin_rules(env, BuiltinRules::Fhir);
        }
    }

    fn graph(&mut self, name: TermId, kind: Semantics, diff: Diff) {
        let is_plain = matches!(kind, Semantics::Merge | Semantics::Union | Semantics::Quoted);
        if !is_plain && self.relations.basics {
            self.dataflow.evaluator.feed(Relation::READING, &[kind.term(), name], diff);
        }
        if kind == Semantics::Isolated {
            self.dataflow.program.require(Need::Contexts);
        }
    }

    /// `open_facts` says whether any fact has variables. Such a fact holds for all values, so it is a rule as well.
    /// A triple of a nested record is asserted by [`RecordInputs`](super::record_inputs::RecordInputs), if at all.
    fn given(&mut self, given: Given, diff: Diff, open_facts: bool, is_of_record: bool) {
        let (terms, relations) = (self.terms, self.relations);
        match given {
            Given::Graph { name, kind } => self.graph(name, kind, diff),
            Given::Cited { name, reported: true } if relations.basics => {
                self.dataflow.evaluator.feed(Relation::REPORTED, &[vocab::OWL_SAME_AS, name], diff);
                self.dataflow.program.require(Need::Reports);
            }
            _ => {}
        }
        let Some((graph, kind, triple @ [s, p, o], recorded)) = statement(given) else { return };
        if p == vocab::RDF_FIRST {
            self.dataflow.program.require(Need::NamedCells);
        }
        if recorded {
            self.dataflow.program.require(Need::Records);
        } else if relations.transparency {
            self.dataflow.evaluator.feed(Relation::TRANSPARENT, &[p, s, o, graph], diff);
        }
        let home = match kind {
            _ if !relations.basics => return,
            Semantics::Merge | Semantics::Union => RuleLocation::Given,
            Semantics::Isolated => RuleLocation::Context(graph),
            _ => return,
        };
        match home {
            RuleLocation::Context(graph) => self.dataflow.evaluator.feed(Relation::STATED, &[p, s, o, graph], diff),
            _ if is_of_record => {}
            _ => self.dataflow.evaluator.feed(Relation::TRIPLE, &[p, s, o], diff),
        }
        if open_facts && !is_rule(triple) && triple.iter().any(|term| is_open(terms, *term)) {
            self.dataflow.program.hold(terms, triple, home, diff);
        }
    }

    /// Adds a built-in file's facts to the default graph. Its rules run, but are not facts of that graph.
    fn builtin_rules(&mut self, env: &mut Environment, file: BuiltinRules) {
        for triple in env.builtin_rules(self.terms, file).triples.iter().copied() {
            if !is_rule(triple) {
                self.given(Given::Default(triple), 1, false, false);
            } else if self.relations.basics {
                self.dataflow.program.hold(self.terms, triple, RuleLocation::Given, 1);
            }
        }
    }

    /// Adjusts the count of the rules for `nng:tree`, which hold while any such annotation does. In an isolated graph
    /// they are also stated, as a regime's rules are.
    fn tree_rules(&mut self, env: &mut Environment, home: RuleLocation, diff: Diff) {
        if !env.settings().sem {
            return;
        }
        for &rule @ [s, p, o] in &env.builtin_rules(self.terms, BuiltinRules::Tree).triples {
            self.dataflow.program.hold(self.terms, rule, RuleLocation::Given, diff);
            if let RuleLocation::Context(graph) = home {
                self.dataflow.evaluator.feed(Relation::STATED, &[p, s, o, graph], diff);
            }
        }
    }
}

/// Whether feeding some changes leaves the program alone: they change no rule of the default graph, and enable no
/// optional part of it. `open_facts` says whether any fact has variables.
pub(super) fn is_plain_data(terms: &Terms, program: &Program, open_facts: bool, changes: &[(Given, Diff)]) -> bool {
    let is_plain = |given: Given| match (given, statement(given)) {
        (Given::Graph { kind: Semantics::Isolated, .. }, _) => program.requires(Need::Contexts),
        (Given::Cited { reported: true, .. }, _) => program.requires(Need::Reports),
        (_, None) => true,
        (_, Some((.., true))) if !program.requires(Need::Records) => false,
        (_, Some((.., [_, vocab::RDF_FIRST, _], _))) if !program.requires(Need::NamedCells) => false,
        (_, Some((_, kind, triple, _))) if is_rule(triple) => !matches!(kind, Semantics::Merge | Semantics::Union),
        (_, Some((.., triple, _))) => {
            triple[1] != vocab::NNG_TREE && !(open_facts && triple.iter().any(|term| is_open(terms, *term)))
        }
    };
    changes.iter().all(|(given, _)| is_plain(*given))
}

/// Whether a term has a variable that no formula encloses.
fn is_open(terms: &Terms, term: TermId) -> bool {
    terms.has_variables(term)
        && match terms.get(term) {
            Term::Variable(_) => true,
            Term::Triple(parts) => parts.iter().any(|part| is_open(terms, *part)),
            _ => terms.items(term).into_iter().flatten().any(|item| is_open(terms, item)),
        }
}

/// If a triple is given: its graph, the graph's kind, the triple, and whether it comes from a record.
fn statement(given: Given) -> Option<(TermId, Semantics, Triple, bool)> {
    match given {
        Given::Default(triple) => Some((DEFAULT, Semantics::Merge, triple, false)),
        Given::Member { graph, kind, triple } => Some((graph, kind, triple, false)),
        Given::Included { graph, kind, triple, recorded, .. } => Some((graph, kind, triple, recorded)),
        Given::Graph { .. } | Given::Cited { .. } => None,
    }
}

/// If this is an `nng:tree` annotation, where the rules for it have to run.
fn tree_home(given: Given) -> Option<RuleLocation> {
    let (graph, kind, ..) = statement(given).filter(|(_, _, triple, _)| triple[1] == vocab::NNG_TREE)?;
    Some(if kind == Semantics::Isolated { RuleLocation::Context(graph) } else { RuleLocation::Given })
}

/// The named graphs that some changes touch.
pub(super) fn changed_graphs(changes: &[(Given, Diff)]) -> impl Iterator<Item = TermId> {
    changes.iter().filter_map(|(given, _)| match given {
        Given::Default(_) => None,
        Given::Graph { name, .. } | Given::Cited { name, .. } => Some(*name),
        Given::Member { graph, .. } | Given::Included { graph, .. } => Some(*graph),
    })
}
