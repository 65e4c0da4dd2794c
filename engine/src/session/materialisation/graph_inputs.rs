//! Feeds the dataflow the parts of the named graphs that something reads, for as long as it does.
//!
//! Most programs never ask which graph states what. A rule that does gets the triples with the predicates that it names,
//! or those of the graph that it names. A statement about a graph's semantics gets that graph, and so does a regime.
//!
//! Such a statement can't share a window while its graph has yet to be fed. So once statements have named a fair part of
//! all graphs, as a trust policy does, the rest are fed as well.

use foldhash::{HashMap, HashSet};
use n3flow_compiler::{GraphInput, Relation};
use n3flow_dataset::{DEFAULT, Dataset, Given};
use n3flow_model::internal::*;
use n3flow_runtime::{Diff, Evaluator};
use n3flow_terms::{TermId, Terms};

use crate::api::Semantics;

/// All graphs are fed once statements have named one in so many, and at least [`FEW_GRAPHS`].
const SHARE_OF_GRAPHS: usize = 16;
const FEW_GRAPHS: usize = 3;

#[derive(Default)]
pub(super) struct GraphInputs {
    fed: HashSet<GraphInput>,
    /// How many rules and requests read each input.
    readers: HashMap<GraphInput, Diff>,
    statements: Statements,
    /// The inputs that may be wanted and not fed, or the reverse.
    touched: HashSet<GraphInput>,
}

/// The statements that give graphs a semantics.
#[derive(Default)]
struct Statements {
    /// How many there are about each graph. It is empty while all graphs are fed.
    by_graph: HashMap<TermId, Diff>,
    count: Diff,
    /// The most that there have been, and how many graphs have been fed for them, since all graphs last stopped being fed.
    peak: usize,
    graphs_fed: usize,
    want_all: bool,
}

/// What decides how much is fed.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// Whether inputs that have lost their readers are retracted.
    pub(super) releases: bool,
    /// Whether later input would be too late, so that one statement gets all graphs.
    pub(super) is_eager: bool,
    /// Whether equals are substituted in reports, which can turn any predicate into one that a rule names.
    pub(super) has_reports: bool,
}

fn count<K: Copy + Eq + std::hash::Hash>(counts: &mut HashMap<K, Diff>, key: K, diff: Diff) {
    let count = counts.remove(&key).unwrap_or(0) + diff;
    counts.extend((count != 0).then_some((key, count)));
}

impl GraphInputs {
    pub(super) fn count_reader(&mut self, input: GraphInput, diff: Diff) {
        count(&mut self.readers, input, diff);
        self.touched.insert(input);
    }

    pub(super) fn count_statement(&mut self, graph: TermId, diff: Diff) {
        let statements = &mut self.statements;
        statements.count += diff;
        statements.peak = statements.peak.max(statements.count.max(0) as usize);
        if !statements.want_all {
            count(&mut statements.by_graph, graph, diff);
            self.touched.insert(GraphInput::Graph(graph));
        }
    }

    /// Whether a statement about this graph would find all that it needs.
    pub(super) fn has_graph(&self, graph: TermId) -> bool {
        self.statements.want_all || self.fed.contains(&GraphInput::Graph(graph))
    }

    pub(super) fn has_regime(&self, graph: TermId) -> bool {
        self.fed.contains(&GraphInput::Regime(graph))
    }

    /// Feeds one change of the dataset to the inputs that are fed.
    #[inline]
    pub(super) fn feed(&self, evaluator: &mut Evaluator, given: Given, diff: Diff) {
        if !self.fed.is_empty() {
            for_each_row(given, |relation, row, inputs| {
                if inputs.iter().any(|input| self.fed.contains(input)) {
                    evaluator.feed(relation, row, diff);
                }
            });
        }
    }

    /// Feeds the inputs that have come to be wanted, from a dataset whose changes have all been fed. Returns whether
    /// that has changed any row.
    pub(super) fn update(
        &mut self,
        terms: &Terms,
        dataset: &Dataset,
        evaluator: &mut Evaluator,
        policy: Policy,
    ) -> bool {
        self.weigh_statements(dataset, policy);
        if self.touched.is_empty() && !policy.has_reports {
            return false;
        }
        let changed = self.take_changed(policy);
        let mut has_fed = false;
        let mut visit = |given| {
            for_each_row(given, |relation, row, inputs| {
                let before = inputs.iter().any(|input| self.fed.contains(input));
                let after = inputs.iter().any(|input| self.fed.contains(input) != changed.contains(input));
                if before != after {
                    evaluator.feed(relation, row, if after { 1 } else { -1 });
                    has_fed = true;
                }
            });
        };
        let graphs: Option<HashSet<TermId>> = changed.iter().map(|input| input.graph()).collect();
        let predicate = |input: &GraphInput| if let GraphInput::Predicate(it) = input { Some(*it) } else { None };
        match (graphs, changed.iter().map(predicate).collect::<Option<Vec<_>>>()) {
            (Some(graphs), _) => graphs.into_iter().for_each(|graph| dataset.for_each_of(terms, graph, &mut visit)),
            (_, Some(predicates)) => dataset.for_each_with(terms, |it| predicates.contains(&it), &mut visit),
            _ => dataset.for_each(terms, &mut visit),
        }
        changed.into_iter().for_each(|input| _ = self.fed.remove(&input) || self.fed.insert(input));
        has_fed
    }

    /// Begins to feed all graphs for the statements, or ends that. It ends only after many statements have gone, whose
    /// retraction has cost as much.
    fn weigh_statements(&mut self, dataset: &Dataset, policy: Policy) {
        let (statements, many) = (&mut self.statements, FEW_GRAPHS.max(dataset.graph_count() / SHARE_OF_GRAPHS));
        if statements.want_all {
            if policy.releases && statements.count == 0 && statements.peak >= many {
                *statements = Statements::default();
                self.touched.extend([GraphInput::Members, GraphInput::Readings]);
            }
        } else if statements.count > 0
            && (policy.is_eager || statements.graphs_fed.max(statements.by_graph.len()) >= many)
        {
            (statements.want_all, statements.by_graph) = (true, HashMap::default());
            self.touched.extend(self.fed.iter().copied().chain([GraphInput::Members, GraphInput::Readings]));
        }
    }

    /// The inputs that have to begin or end now.
    fn take_changed(&mut self, policy: Policy) -> HashSet<GraphInput> {
        self.touched.extend(policy.has_reports.then_some(GraphInput::Members));
        let (mut changed, mut later) = (HashSet::default(), HashSet::default());
        for input in std::mem::take(&mut self.touched) {
            let is_named = matches!(input, GraphInput::Graph(graph) if self.statements.by_graph.contains_key(&graph));
            match (is_named || self.is_wanted(input, policy), self.fed.contains(&input)) {
                (true, false) => {
                    self.statements.graphs_fed += usize::from(is_named);
                    changed.insert(input);
                }
                (false, true) => _ = if policy.releases { &mut changed } else { &mut later }.insert(input),
                _ => {}
            }
        }
        self.touched = later;
        changed
    }

    fn is_wanted(&self, input: GraphInput, policy: Policy) -> bool {
        let names_predicate = || self.readers.keys().any(|input| matches!(input, GraphInput::Predicate(_)));
        self.readers.contains_key(&input)
            || matches!(input, GraphInput::Members | GraphInput::Readings) && self.statements.want_all
            || input == GraphInput::Members && policy.has_reports && names_predicate()
    }
}

/// Visits the rows that a given fact can be fed as, each with the inputs that it belongs to.
#[inline]
fn for_each_row(given: Given, mut visit: impl FnMut(Relation, &[TermId], &[GraphInput])) {
    use GraphInput::*;
    let mut reading = |name, kind: Semantics| visit(Relation::READING, &[kind.term(), name], &[Readings, Graph(name)]);
    match given {
        Given::Graph { name, kind: kind @ (Semantics::Merge | Semantics::Union | Semantics::Quoted) } => {
            reading(name, kind);
        }
        Given::Cited { name, .. } => reading(name, Semantics::Quoted),
        Given::Member { graph, triple: [s, p, o], .. } | Given::Included { graph, triple: [s, p, o], .. }
            if graph != DEFAULT =>
        {
            visit(Relation::MEMBER, &[p, s, o, graph], &[Members, Predicate(p), Graph(graph)]);
            visit(Relation::REGIME, &[p, s, o, graph], &[Regime(graph)]);
        }
        _ => {}
    }
}
