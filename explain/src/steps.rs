//! The data of an explanation: its steps, the reason for each, and the rules that they cite.

use std::cmp::Ordering;
use std::fmt;

use foldhash::HashMap;
use n3flow_compiler::Role;
use n3flow_dataset::Origins;
use n3flow_model::roots::{Holder, Marker};
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::{TermId, Terms, Triple, vocab};

/// The steps of an explanation. The first is about the fact that was asked, and none depends on itself.
#[derive(Clone, Default)]
pub(super) struct Steps {
    pub(super) all: Vec<Step>,
    pub(super) rules: Vec<CitedRule>,
    numbers: HashMap<Triple, RuleId>,
    /// Whether the search stopped at its limit: there may be a shallower proof, or a nearer match.
    pub(super) cut_short: bool,
    /// How many facts are proved. Their steps come first.
    pub(super) proved: usize,
    /// The namespace of the lemmas in N3, if it is not the usual one.
    pub(super) namespace: Option<String>,
}

#[derive(Clone)]
pub(super) struct Step {
    pub(super) fact: Row,
    /// The rule that names the variables in the fact.
    pub(super) names: Option<RuleId>,
    pub(super) reason: Reason,
    pub(super) premises: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct RuleId(pub(super) usize);

#[derive(Clone)]
pub(super) struct CitedRule {
    pub(super) statement: Triple,
    /// File and line. A rule that was derived has none.
    pub(super) place: Option<(String, usize)>,
    pub(super) variables: Vec<Box<str>>,
    /// The IRIs of the documents that state it, where they have been looked for.
    pub(super) sources: Vec<TermId>,
}

#[derive(Clone)]
pub(super) enum Reason {
    Given {
        graphs: Vec<TermId>,
        default: bool,
    },
    /// With the values of the rule's variables, by number.
    Rule(RuleId, Vec<(u32, TermId)>),
    Builtin,
    Absent,
    Collected,
    Document,
    Accepted,
    Reported,
    Entailed,
    Unpacked,
    /// The fact doesn't hold, though these graphs state it. Its premises are the rules that could conclude it.
    Unproved(Vec<TermId>),
    /// The nearest match of a rule. Its premises are `Matched`, `Failed` or `Unreached`.
    Attempt(RuleId),
    Matched,
    Failed,
    Unreached,
    /// A backward rule that nothing asks for the fact.
    Unasked(RuleId),
}

/// The reason for a step of an explanation. It displays as the `kind` of the JSON format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StepKind {
    /// The fact is stated in a graph.
    Given,
    /// A rule concludes it from the premises.
    Rule,
    /// A builtin computes it.
    Builtin,
    /// It is a negation, and nothing matches its pattern.
    Absent,
    /// It is a collection, whose matches are the premises.
    Collected,
    /// It is read from a document.
    Document,
    /// It is in a graph that is accepted.
    Accepted,
    /// It is reported of a term that is equal.
    Reported,
    /// It comes from an entailment regime.
    Regime,
    /// It is taken from a formula.
    Formula,
    /// It doesn't hold. The premises are about the rules that could conclude it.
    Unproved,
    /// The nearest match of such a rule. Each premise is `Matched`, `Failed` or `Unreached`.
    Attempt,
    /// A premise of that match holds.
    Matched,
    /// A premise fails. If it is a negation, its own premises are the facts that match it.
    Failed,
    /// A premise is not tried, since it needs one that has failed.
    Unreached,
    /// A backward rule could conclude the fact, but nothing asks it to.
    Unasked,
}

impl fmt::Display for StepKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}

impl StepKind {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Given => "given",
            Self::Rule => "rule",
            Self::Builtin => "builtin",
            Self::Absent => "absent",
            Self::Collected => "collected",
            Self::Document => "document",
            Self::Accepted => "accepted",
            Self::Reported => "reported",
            Self::Regime => "regime",
            Self::Formula => "formula",
            Self::Unproved => "unproved",
            Self::Attempt => "attempt",
            Self::Matched => "matched",
            Self::Failed => "failed",
            Self::Unreached => "unreached",
            Self::Unasked => "unasked",
        }
    }
}

impl Reason {
    pub(super) fn kind(&self) -> StepKind {
        match self {
            Self::Given { .. } => StepKind::Given,
            Self::Rule(..) => StepKind::Rule,
            Self::Builtin => StepKind::Builtin,
            Self::Absent => StepKind::Absent,
            Self::Collected => StepKind::Collected,
            Self::Document => StepKind::Document,
            Self::Accepted => StepKind::Accepted,
            Self::Reported => StepKind::Reported,
            Self::Entailed => StepKind::Regime,
            Self::Unpacked => StepKind::Formula,
            Self::Unproved(_) => StepKind::Unproved,
            Self::Attempt(_) => StepKind::Attempt,
            Self::Matched => StepKind::Matched,
            Self::Failed => StepKind::Failed,
            Self::Unreached => StepKind::Unreached,
            Self::Unasked(_) => StepKind::Unasked,
        }
    }

    pub(super) fn rule(&self) -> Option<RuleId> {
        match self {
            Self::Rule(rule, _) | Self::Attempt(rule) | Self::Unasked(rule) => Some(*rule),
            _ => None,
        }
    }
}

impl Steps {
    pub(super) fn add(&mut self, fact: Row, names: Option<RuleId>, reason: Reason) -> usize {
        self.all.push(Step { fact, names, reason, premises: Vec::new() });
        self.all.len() - 1
    }

    /// The number of a statement that has been cited.
    pub(super) fn cited(&self, statement: Triple) -> Option<RuleId> {
        self.numbers.get(&statement).copied()
    }

    pub(super) fn cite(&mut self, origins: &Origins, statement: Triple) -> RuleId {
        *self.numbers.entry(statement).or_insert_with(|| {
            let place = origins.place(statement).map(|place| (place.file().to_owned(), place.line()));
            let variables = origins.variables(statement).to_vec();
            self.rules.push(CitedRule { statement, place, variables, sources: Vec::new() });
            RuleId(self.rules.len() - 1)
        })
    }
}

/// The positions of the rules follow those of the steps.
impl Holder for Steps {
    fn mark_from(&self, position: &mut usize, marker: &mut Marker) -> bool {
        let mark_step = |marker: &mut Marker, step: &Step| {
            marker.mark(&step.fact);
            match &step.reason {
                Reason::Given { graphs, .. } | Reason::Unproved(graphs) => marker.mark(graphs),
                Reason::Rule(_, bindings) => bindings.iter().for_each(|&(_, value)| marker.mark(&[value])),
                _ => {}
            }
        };
        if !marker.mark_each(&self.all, position, mark_step) {
            return false;
        }
        let mut rule = *position - self.all.len();
        let is_done = marker.mark_each(&self.rules, &mut rule, |marker, cited| {
            marker.mark(&cited.statement);
            marker.mark(&cited.sources);
        });
        *position = self.all.len() + rule;
        is_done
    }
}

/// The statement that a row of facts makes.
pub fn fact_of(row: &n3flow_compiler::Row) -> Row {
    match (row.relation.role, &row.columns[..]) {
        (Role::Reading, &[kind, graph]) => [graph, vocab::SEM_SEMANTICS, kind, DEFAULT_GRAPH],
        (_, columns) => [1, 0, 2, 3].map(|column| columns.get(column).copied().unwrap_or(DEFAULT_GRAPH)),
    }
}

pub(super) fn in_default_graph([subject, predicate, object]: Triple) -> Row {
    [subject, predicate, object, DEFAULT_GRAPH]
}

pub(super) fn triple_of([subject, predicate, object, _]: Row) -> Triple {
    [subject, predicate, object]
}

/// Orders facts by their terms, independently of ids. The default graph comes before any other.
pub fn compare(terms: &Terms, a: Row, b: Row) -> Ordering {
    match a.into_iter().zip(b).find(|(a, b)| a != b) {
        None => Ordering::Equal,
        Some((DEFAULT_GRAPH, _)) => Ordering::Less,
        Some((_, DEFAULT_GRAPH)) => Ordering::Greater,
        Some((a, b)) => terms.compare(a, b),
    }
}

/// Sorts premises into about the order in which they were written. A formula has no order, but the first use of each
/// predicate is known, and what is said of one subject usually stands together. `about` gives a premise's written
/// predicate, and its subject.
pub(super) fn in_written_order<T>(
    origins: &Origins,
    rule: Triple,
    premises: &mut [T],
    about: impl Fn(&T) -> (Option<TermId>, TermId),
) {
    let rank = |predicate| origins.predicate_rank(rule, predicate).unwrap_or(usize::MAX);
    premises.sort_by_cached_key(|premise| about(premise).0.map(rank));
    let mut subjects = HashMap::default();
    for premise in premises.iter() {
        let next = subjects.len();
        subjects.entry(about(premise).1).or_insert(next);
    }
    premises.sort_by_key(|premise| subjects[&about(premise).1]);
}
