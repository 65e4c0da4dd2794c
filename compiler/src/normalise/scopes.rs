//! Finds what a scoped builtin searches, and which of its variables come from outside. `scoped_forms.rs` gives each
//! builtin its meaning.

use n3flow_terms::{Term, TermId, Triple, vocab};

use super::conjunction::Conjunction;
use super::names::UNNAMED;
use super::normaliser::Iteration;
use super::scoped_forms::scope_goals;
use super::{Goal, MatchSource, Normaliser};
use crate::diagnostic::Problem;
use crate::ir::{Call, Kind, Operand, RequestKind, Scoped, names_in, scoped_builtin};

const LIST: &str = "http://www.w3.org/2000/10/swap/list#";
const STATEMENT: &str = "http://www.w3.org/2000/10/swap/graph#statement";

impl Normaliser<'_> {
    /// The goals of a triple, if its predicate is a scoped builtin.
    pub(super) fn scoped(&mut self, triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
        let Some((builtin, place)) = scoped_builtin(self.environment.terms, triple[1]) else {
            return self.statement(triple, within);
        };
        let mut goals = Vec::new();
        let is_open = self.is_open(triple[place], within);
        let question = match builtin {
            Scoped::IncludesIn(question) => Some(question),
            Scoped::Call | Scoped::Fail if !is_open => Some(RequestKind::Conclusion),
            _ => None,
        };
        let source = if let Some(question) = question {
            let formula = self.names.fresh().into();
            self.request(question, triple, formula, within, &mut goals);
            MatchSource::Formula(formula)
        } else if is_open {
            self.open_scope(within)
        } else {
            if self.names.is_ground(triple[place]) && self.environment.terms.triples(triple[place]).is_none() {
                self.report(Some(triple[1]), Problem::NoScope);
            }
            MatchSource::Formula(self.quoted(triple[place], within, &mut goals))
        };
        if let MatchSource::Formula(formula) = source {
            goals.push(Goal::Call(Call::new(Kind::IsFormula, [formula]), Some(triple[1])));
        }
        let before = (self.outer.clone(), self.positions.take(), std::mem::take(&mut self.solved));
        self.share_variables(triple, within);
        if scope_goals(self, (builtin, triple[2 - place]), (triple[1], source), within, &mut goals).is_none() {
            self.report(Some(triple[1]), Problem::Unsupported(builtin.form()));
        }
        (self.outer, self.positions, self.solved) = before;
        Some(goals)
    }

    /// What an open scope searches in this conjunction. It makes the rule wait for a stratum.
    pub(super) fn open_scope(&mut self, within: &Conjunction) -> MatchSource {
        self.analysis.dependencies.scope.get_or_insert_default();
        match within.source {
            MatchSource::Graph(_, graph, _) => MatchSource::Contents(graph),
            _ => MatchSource::Snapshot,
        }
    }

    /// Notes that the variables of the other triples of a conjunction are outer variables for the formulas of one.
    pub(super) fn share_variables(&mut self, triple: Triple, within: &Conjunction) {
        let terms = self.environment.terms;
        let own = names_in(terms, triple);
        let shared = within.uses.iter().filter(|(name, uses)| **uses > usize::from(own.contains(name)));
        self.outer.extend(shared.map(|(name, _)| *name).filter(|name| matches!(terms.get(*name), Term::Variable(_))));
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
        if !self.is_known_elsewhere(triple[0], within) {
            let (kind, graph) = (self.names.fresh().into(), self.operand(triple[0], within, &mut named));
            named.push(self.reading(kind, graph, within.source));
        }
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
        let whole = terms.items(list).is_none().then(|| self.operand(list, within, &mut goals));
        self.positions.as_mut()?.push(Iteration { list, pair, position, whole });
        Some(goals)
    }

    pub(super) fn bind_names_of(&mut self, formula: TermId) {
        self.outer.extend(names_in(self.environment.terms, [formula, vocab::RDF_TYPE, formula]));
    }
}
