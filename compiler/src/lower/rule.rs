//! The entry points of lowering, each of which takes one whole rule.

use foldhash::HashMap;
use n3flow_terms::{TermId, Triple};

use super::backward::backward_clauses;
use super::demand::demand_of;
use super::existentials::HeadVariables;
use super::heads::forward_clauses;
use super::semijoins::project_unused;
use super::unused::singletons;
use super::{Body, Guard, LoweredScope, Lowering, RuleInstance};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Clause, Demand, Operand, Role, Var, is_for_pattern};
use crate::normalise::{
    Analysis, Conclusion, Environment, MatchSource, Normaliser, Placement, Rule, Subquery, read_conclusion,
};
use crate::rewriting::Rewriting;

/// How deeply probes may nest. Beyond that, a call is assumed to be answerable.
const MAX_PROBE_DEPTH: u32 = 24;

/// The clauses of a rule instance, the demands that they make, and what else was found out about the rule.
#[derive(Default)]
pub(crate) struct Lowered {
    pub(crate) clauses: Vec<Clause>,
    pub(crate) demands: Vec<Demand>,
    pub(crate) analysis: Analysis,
}

/// Normalises a rule only to get its dependencies and diagnostics.
pub(crate) fn analyse(environment: Environment<'_>, statement: Triple, rule: Rule, place: Placement) -> Analysis {
    let mut normaliser = Normaliser::new(environment, statement, rule, place);
    normaliser.premise();
    read_conclusion(&mut normaliser);
    normaliser.analysis
}

/// The clauses of a forward rule, or those with which a backward rule meets one demand.
pub(crate) fn lower(
    environment: Environment<'_>,
    instance: RuleInstance,
    rule: Rule,
    demand: Option<&Demand>,
) -> Lowered {
    let normaliser = Normaliser::new(environment, instance.statement, rule, instance.place);
    let Lowering { mut clauses, demands, normaliser, .. } = Lowering::run(normaliser, instance, demand, 0);
    if normaliser.analysis.diagnostics.iter().any(|diagnostic| diagnostic.problem.is_error()) {
        clauses.clear();
    }
    if environment.library.rewrites(Rewriting::Semijoins) {
        let projections = clauses.iter_mut().flat_map(|clause| project_unused(environment.terms, clause));
        let projections: Vec<_> = projections.collect();
        clauses.extend(projections);
    }
    clauses.iter_mut().for_each(|clause| clause.set_context(normaliser.graph));
    Lowered { clauses, demands, analysis: normaliser.analysis }
}

/// The clauses of a rule with their bodies, which say what each atom and call comes from.
pub(crate) struct Traced {
    pub(crate) clauses: Vec<(Clause, Body)>,
    pub(crate) scopes: Vec<LoweredScope>,
    pub(crate) premises: Vec<Triple>,
    /// The variable for each variable and blank node of the premises.
    pub(crate) names: HashMap<TermId, Var>,
}

/// As [`lower`], for an explanation or a recursion. The clauses and their tags are the same, so they fit the tables
/// that exist.
pub(crate) fn trace(
    environment: Environment<'_>,
    instance: RuleInstance,
    rule: Rule,
    demand: Option<&Demand>,
) -> Traced {
    let mut normaliser = Normaliser::new(environment, instance.statement, rule, instance.place);
    normaliser.traced = true;
    let Lowering { mut clauses, bodies, scopes, normaliser, .. } = Lowering::run(normaliser, instance, demand, 0);
    clauses.iter_mut().for_each(|clause| clause.set_context(normaliser.graph));
    let (premises, names) = normaliser.as_written();
    Traced { clauses: clauses.into_iter().zip(bodies).collect(), scopes, premises, names }
}

impl<'a> Lowering<'a> {
    fn run(normaliser: Normaliser<'a>, instance: RuleInstance, demand: Option<&'a Demand>, probe_depth: u32) -> Self {
        let (clauses, demands, helpers, bodies, scopes, outliving, unused, unsupplied) = Default::default();
        let mut lowering = Self {
            normaliser,
            instance,
            demand,
            clauses,
            demands,
            helpers,
            probe_depth,
            bodies,
            scopes,
            outliving,
            is_unanswerable: false,
            reports_facts: false,
            unused,
            unsupplied,
        };
        let goals = lowering.normaliser.premise();
        let conclusion = read_conclusion(&mut lowering.normaliser);
        if lowering.normaliser.analysis.answered.contains(&true) {
            lowering.unused = singletons(&goals);
        }
        lowering.reports_facts = !matches!(conclusion, Conclusion::Triples(_));
        match &conclusion {
            Conclusion::Triples(written) => {
                lowering.outliving = HeadVariables::of(&written.triples, &written.calls).all
            }
            Conclusion::Variable(formula) => lowering.outliving = [*formula].into(),
            Conclusion::False => {}
        }
        let start = lowering.guard();
        match demand {
            None => forward_clauses(&mut lowering, &goals, &conclusion, &start),
            Some(demand) => backward_clauses(&mut lowering, &goals, &conclusion, &start, demand),
        }
        lowering
    }

    fn guard(&self) -> Body {
        let mut body = Body::default();
        let graph = self.normaliser.graph;
        // The rule for a pattern in a variable is stated nowhere, and answers only those who have made it.
        if self.instance.guard != Guard::None
            && !is_for_pattern(self.normaliser.environment.terms, self.instance.statement)
        {
            body.join(self.normaliser.stored(self.instance.statement.map(Operand::from), MatchSource::Closure));
        }
        if self.instance.guard == Guard::Stratum {
            let tag = self.instance.stratum_tag(self.normaliser.environment);
            body.join(Atom::new(Role::Helper, [tag.into()].into_iter().chain(graph)));
        }
        body
    }

    /// Whether backward rules can answer a call with only the arguments that `body` binds.
    ///
    /// Of two calls in a premise, one may need the other's result, and their order in the rule means nothing. So each
    /// is *probed*: the rules that could answer it are lowered for its demand, and the clauses are thrown away.
    pub(super) fn is_answerable(&self, subquery: &Subquery, body: &Body) -> bool {
        let environment = self.normaliser.environment;
        let demand = Demand { speculative: false, ..demand_of(self, subquery, body).0 };
        let pattern =
            [subquery.subject.whole, subquery.predicate, subquery.object.whole].map(|operand| operand.constant());
        let answers = |statement| {
            let key = (statement, demand.clone());
            // A rule that is already being probed counts as able to answer, which ends the recursion.
            environment.backward.recall(&key).unwrap_or_else(|| {
                let Some(rule) = Rule::of(environment.terms, statement) else { return true };
                let place = Placement { local: demand.local, once: false, stratum: 0, ordered: false };
                let instance = RuleInstance {
                    statement,
                    place,
                    guard: Guard::None,
                    depth: 0,
                    query: false,
                    cyclic: false,
                    recursive: false,
                };
                let normaliser = Normaliser::new(environment, statement, rule, place);
                let probe = Lowering::run(normaliser, instance, Some(&demand), self.probe_depth + 1);
                let able =
                    probe.normaliser.analysis.diagnostics.iter().all(|found| found.problem != Problem::Unanswerable);
                environment.backward.remember(key, able);
                able
            })
        };
        self.probe_depth == MAX_PROBE_DEPTH || environment.backward.answering(&pattern).all(answers)
    }
}
