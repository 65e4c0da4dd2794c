//! An explanation as data, for callers that draw or check proofs themselves.

use std::fmt;

use n3flow_model::{DEFAULT_GRAPH, Fact, Lexicon, Row, Term, export_from};
use n3flow_terms::TermId;
use oxrdf::Variable;

use super::steps::{self, Reason, RuleId, StepKind, Steps, in_default_graph};
use super::write::Printer;

/// One step of an explanation: a fact, why it holds or doesn't, and the steps that it rests on.
///
/// A step may be a premise of several others. To visit each once, remember its [`id`](Self::id).
#[derive(Clone, Copy)]
pub struct ProofStep<'a> {
    pub(super) lexicon: &'a Lexicon,
    pub(super) steps: &'a Steps,
    pub(super) number: usize,
}

/// The rule that a step applies or tries.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofRule {
    /// The rule as a triple of two formulas, whose variables have the names that they were written with.
    pub statement: Fact,
    /// The name of the source that states it. A rule that was derived has none.
    pub file: Option<String>,
    /// The line on which it begins there, counted from 1.
    pub line: Option<usize>,
}

impl<'a> ProofStep<'a> {
    /// Its position among the explanation's steps.
    pub fn id(&self) -> usize {
        self.number
    }

    /// What the step is about. In a why-not it may have variables.
    pub fn fact(&self) -> Fact {
        self.export_row(self.step().fact, self.step().names)
    }

    /// Why the fact holds, or how it fares in a why-not.
    pub fn kind(&self) -> StepKind {
        self.step().reason.kind()
    }

    /// The steps that it rests on.
    pub fn premises(&self) -> impl ExactSizeIterator<Item = ProofStep<'a>> + use<'a> {
        let this = *self;
        self.step().premises.iter().map(move |&number| Self { number, ..this })
    }

    /// The rule, for a step of the kind `Rule`, `Attempt` or `Unasked`.
    pub fn rule(&self) -> Option<ProofRule> {
        let rule = self.step().reason.rule()?;
        let cited = &self.steps.rules[rule.0];
        let (file, line) = cited.place.clone().unzip();
        Some(ProofRule { statement: self.export_row(in_default_graph(cited.statement), Some(rule)), file, line })
    }

    /// The values of the rule's variables, for a step of the kind `Rule`.
    pub fn bindings(&self) -> Vec<(Variable, Term)> {
        let Reason::Rule(rule, bindings) = &self.step().reason else { return Vec::new() };
        let name = |number| Variable::new_unchecked(self.print(|printer| printer.variable(number, Some(*rule))));
        bindings.iter().map(|&(number, value)| (name(number), self.export(value, None))).collect()
    }

    /// The named graphs that state the fact, for a step of the kind `Given` or `Unproved`.
    pub fn graphs(&self) -> Vec<Term> {
        let (Reason::Given { graphs, .. } | Reason::Unproved(graphs)) = &self.step().reason else { return Vec::new() };
        graphs.iter().map(|&name| self.export(name, None)).collect()
    }

    /// Whether the default graph states the fact.
    pub fn is_in_default_graph(&self) -> bool {
        matches!(self.step().reason, Reason::Given { default: true, .. })
    }

    /// The fact for people, with prefixed names, and with very long terms cut short.
    pub fn text(&self) -> String {
        self.print(|printer| printer.fact(self.step()))
    }

    /// The reason for people, such as `by rules.n3:2`.
    pub fn caption(&self) -> String {
        self.print(|printer| printer.caption(self.step()))
    }

    fn step(&self) -> &'a steps::Step {
        &self.steps.all[self.number]
    }

    fn print<T>(&self, print: impl FnOnce(&Printer<'_>) -> T) -> T {
        print(&Printer::new(&self.lexicon.terms.read_recursive(), self.lexicon, self.steps))
    }

    fn export(&self, term: TermId, names: Option<RuleId>) -> Term {
        self.print(|printer| export_from(printer, printer.node(term, names)))
    }

    fn export_row(&self, [subject, predicate, object, graph]: Row, names: Option<RuleId>) -> Fact {
        self.print(|printer| {
            let export = |term| export_from(printer, printer.node(term, names));
            Fact {
                graph: (graph != DEFAULT_GRAPH).then(|| export(graph)),
                ..[subject, predicate, object].map(export).into()
            }
        })
    }
}

impl fmt::Debug for ProofStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("ProofStep");
        debug.field("id", &self.id()).field("fact", &self.text()).field("kind", &self.kind()).finish_non_exhaustive()
    }
}
