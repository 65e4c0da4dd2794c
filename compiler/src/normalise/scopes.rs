//! Normalises the scoped builtins into negations and collections.
//!
//! For example, `({ A } { B }) log:forAllIn ?scope` becomes "not (A and not B)", and `?scope e:optional { A }` becomes
//! "A, or not A".

use n3flow_terms::{Term, TermId, Triple, vocab};

use super::defaults::Defaults;
use super::names::UNNAMED;
use super::premise::Conjunction;
use super::scoped_builtins::{Scoped, names_in, scoped_builtin};
use super::{Goal, MatchSource, Normaliser, Scope};
use crate::diagnostic::Problem;
use crate::ir::{Call, Kind, Operand, Reducer, RequestKind};

const LIST: &str = "http://www.w3.org/2000/10/swap/list#";
const STATEMENT: &str = "http://www.w3.org/2000/10/swap/graph#statement";

impl Normaliser<'_> {
    /// The goals of a triple, if its predicate is a scoped builtin.
    pub(super) fn scoped(&mut self, triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
        let Some((builtin, place)) = scoped_builtin(self.environment.terms, triple[1]) else {
            return self.statement(triple, within);
        };
        let mut goals = Vec::new();
        let source = if let Scoped::IncludesIn(question) = builtin {
            let formula = self.names.fresh().into();
            self.request(question, triple, formula, within, &mut goals);
            MatchSource::Formula(formula)
        } else if self.is_open(triple[place], within) {
            self.analysis.dependencies.scope.get_or_insert_default();
            if let MatchSource::Graph(_, graph, _) = within.source {
                MatchSource::Contents(graph)
            } else {
                MatchSource::Snapshot
            }
        } else {
            MatchSource::Formula(self.quoted(triple[place], within, &mut goals))
        };
        if let MatchSource::Formula(formula) = source {
            goals.push(Goal::Call(Call::new(Kind::IsFormula, [formula]), Some(triple[1])));
        }
        let (outer, positions) = (self.outer.clone(), self.positions.take());
        let is_variable = |name: &TermId| matches!(self.environment.terms.get(*name), Term::Variable(_));
        let own = names_in(self.environment.terms, triple);
        let shared = within.uses.iter().filter(|(name, uses)| **uses > usize::from(own.contains(name)));
        let shared: Vec<_> = shared.map(|(name, _)| *name).filter(is_variable).collect();
        self.outer.extend(shared);
        if self.scope_goals(builtin, triple[1], triple[2 - place], source, within, &mut goals).is_none() {
            self.report(Some(triple[1]), Problem::Unsupported(builtin.form()));
        }
        (self.outer, self.positions) = (outer, positions);
        Some(goals)
    }

    /// As [`Self::scoped`], inside the pattern of a `sem:contains`, where an open scope means that graph.
    ///
    /// `None` if the triple would read a document or has no pattern written out. It then only matches as data.
    pub(super) fn scoped_in(&mut self, graph: Operand, triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
        let (terms, (builtin, place)) = (self.environment.terms, scoped_builtin(self.environment.terms, triple[1])?);
        let is_written_out = terms.triples(triple[2 - place]).is_some() || terms.items(triple[2 - place]).is_some();
        if matches!(builtin, Scoped::IncludesIn(_)) || !is_written_out {
            return None;
        }
        let kind = self.names.fresh().into();
        let exists = self.reading(kind, graph, MatchSource::Snapshot);
        Some([exists].into_iter().chain(self.scoped(triple, within)?).collect())
    }

    /// The goals of `graph:statement`, whose subject is a formula or the name of a graph.
    fn statement(&mut self, triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
        if self.environment.terms.get(triple[1]) != Term::Iri(STATEMENT) {
            return None;
        }
        let mut named = Vec::new();
        let formula = self.operand(triple[2], within, &mut named);
        self.request(RequestKind::Graph, triple, formula, within, &mut named);
        Some(vec![Goal::Either(vec![self.builtin(triple, within)?, named])])
    }

    /// Whether a scope is *open*, which makes it mean the closure. It is if nothing else can bind it. A number or a
    /// list is open too, since EYE takes those as hints about order.
    fn is_open(&self, scope: TermId, within: &Conjunction) -> bool {
        match self.environment.terms.get(scope) {
            Term::Variable(_) | Term::Local(_) => !self.outer.contains(&scope) && !within.uses.contains_key(&scope),
            Term::Integer(_) | Term::List { .. } => true,
            _ => false,
        }
    }

    fn scope_goals(
        &mut self,
        builtin: Scoped,
        predicate: TermId,
        argument: TermId,
        source: MatchSource,
        within: &Conjunction,
        goals: &mut Vec<Goal>,
    ) -> Option<()> {
        let terms = self.environment.terms;
        let stratified = matches!(source, MatchSource::Snapshot | MatchSource::Contents(_));
        let absent = |goals| Goal::absent(goals, stratified, Some(predicate));
        // A positive match in a scope must also wait for the rule's stratum. The negation of `false` does just that.
        let wait = || stratified.then(|| absent(vec![Goal::Either(Vec::new())]));
        let parts: Vec<TermId> = terms.items(argument).map(Iterator::collect).unwrap_or_default();
        match (builtin, &parts[..]) {
            (Scoped::Includes | Scoped::IncludesIn(_), _) => {
                goals.extend(self.inclusion(argument, source, within)?);
                goals.extend(wait());
            }
            (Scoped::NotIncludes, _) => goals.push(absent(self.inclusion(argument, source, within)?)),
            (Scoped::ForAll, &[each, must]) => {
                let mut counterexample = self.formula(each, source)?;
                self.bind_names_of(each);
                counterexample.push(absent(self.formula(must, source)?));
                goals.push(absent(counterexample));
            }
            (Scoped::Collect, &[item, pattern, list]) => {
                self.positions = Some(Vec::new());
                let mut inner = self.formula(pattern, source)?;
                let order = self.positions.take().filter(|positions| !positions.is_empty()).map(|positions| {
                    let order = self.names.fresh().into();
                    inner.push(Goal::Call(Call::giving(1, Kind::List, positions.into_iter().chain([order])), None));
                    order
                });
                let collection = Some((self.quoted(item, within, &mut inner), self.operand(list, within, goals)));
                let reducer = Reducer::Collect;
                goals.push(Goal::Scope(Scope {
                    reducer,
                    goals: inner,
                    collection,
                    order,
                    stratified,
                    predicate: Some(predicate),
                }));
            }
            (Scoped::Optional, _) if Defaults::new(self, within.formula).defaulted_by(argument).is_some() => {}
            (Scoped::Optional, _) => {
                let present = self.formula(argument, source)?;
                let defaults = Defaults::new(self, within.formula).defaults_of(argument);
                let mut missing = vec![absent(self.search(argument, &present, defaults, source, within)?)];
                missing.extend(self.formula(defaults, source)?);
                goals.push(Goal::Either(vec![present, missing]));
                goals.extend(wait());
            }
            (Scoped::IfThenElse, &[condition, then, otherwise]) => {
                let mut holds = self.formula(condition, source)?;
                let mut fails = vec![absent(self.search(condition, &holds, otherwise, source, within)?)];
                fails.extend(self.branch(otherwise, source)?);
                self.bind_names_of(condition);
                holds.extend(self.branch(then, source)?);
                goals.push(Goal::Either(vec![holds, fails]));
                goals.extend(wait());
            }
            _ => return None,
        }
        Some(())
    }

    /// Inside a collection, rewrites list membership as `list:iterate`. The index is then part of each match, so the
    /// result keeps the order and the duplicates of the list.
    pub(super) fn iteration(&mut self, triple: Triple, iri: &str, within: &Conjunction) -> Option<Vec<Goal>> {
        let terms = self.environment.terms;
        self.positions.as_ref()?;
        let mut at_some_position = |member| terms.list(&[terms.variable(UNNAMED + self.names.fresh().0), member]);
        let (list, pair) = match iri.strip_prefix(LIST)? {
            "member" => (triple[0], at_some_position(triple[2])),
            "in" => (triple[2], at_some_position(triple[0])),
            "iterate" => (triple[0], triple[2]),
            _ => return None,
        };
        let mut goals = self.builtin([list, terms.iri(&format!("{LIST}iterate")), pair], within)?;
        let position = terms.items(pair).and_then(|mut items| items.next()).unwrap_or(pair);
        let position = self.operand(position, within, &mut goals);
        self.positions.as_mut()?.push(position);
        Some(goals)
    }

    /// The goals to negate before `otherwise` applies. They are the condition's `own`, unless `otherwise` gives default
    /// values (see `defaults.rs`).
    fn search(
        &mut self,
        condition: TermId,
        own: &[Goal],
        otherwise: TermId,
        source: MatchSource,
        within: &Conjunction,
    ) -> Option<Vec<Goal>> {
        let apart = self.apart_from_defaults(condition, otherwise, within);
        if apart == condition {
            return Some(own.to_vec());
        }
        self.formula(apart, source)
    }

    /// The condition with new variables in place of those that `otherwise` gives a default.
    fn apart_from_defaults(&mut self, condition: TermId, otherwise: TermId, within: &Conjunction) -> TermId {
        let terms = self.environment.terms;
        let defaulted = Defaults::new(self, within.formula).defaulted(condition, otherwise);
        let new: Vec<_> = defaulted.iter().map(|_| terms.variable(UNNAMED + self.names.fresh().0)).collect();
        terms.substitute(condition, &|number| Some(new[defaulted.iter().position(|it| *it == terms.variable(number))?]))
    }

    fn branch(&mut self, formula: TermId, source: MatchSource) -> Option<Vec<Goal>> {
        if formula == vocab::FALSE { Some(vec![Goal::Either(Vec::new())]) } else { self.formula(formula, source) }
    }

    fn bind_names_of(&mut self, formula: TermId) {
        self.outer.extend(names_in(self.environment.terms, [formula, vocab::RDF_TYPE, formula]));
    }

    /// The goals that match a pattern in a scope. A pattern that is a variable is only supported if the scope is a
    /// formula.
    fn inclusion(&mut self, pattern: TermId, source: MatchSource, within: &Conjunction) -> Option<Vec<Goal>> {
        if let Some(goals) = self.formula(pattern, source) {
            return Some(goals);
        }
        let MatchSource::Formula(formula) = source else { return None };
        let mut goals = Vec::new();
        let pattern: Operand = self.operand(pattern, within, &mut goals);
        goals.push(Goal::Call(Call::new(Kind::Includes, [formula, pattern]), Some(vocab::LOG_INCLUDES)));
        Some(goals)
    }
}
