//! Normalises premises about named graphs: what they contain, what semantics they have, and who signed them.

use n3flow_terms::{Term, TermId, Triple, vocab};

use super::conjunction::Conjunction;
use super::value_patterns::pattern;
use super::{Goal, MatchSource, Need, Normaliser, pattern_of};
use crate::diagnostic::Problem;
use crate::ir::{Atom, Level, Operand, RequestKind, Role, scopes_in};

/// Each predicate that states a graph's semantics, aliases included, with the canonical name of that semantics.
pub(crate) const KINDS: [(TermId, TermId); 11] = [
    (vocab::SEM_MERGE, vocab::SEM_MERGE),
    (vocab::SEM_MERGED, vocab::SEM_MERGE),
    (vocab::SEM_COMBINED, vocab::SEM_MERGE),
    (vocab::SEM_UNION, vocab::SEM_UNION),
    (vocab::SEM_QUOTED, vocab::SEM_QUOTED),
    (vocab::SEM_QUOTE, vocab::SEM_QUOTED),
    (vocab::SEM_ISOLATED, vocab::SEM_ISOLATED),
    (vocab::SEM_ONLINE_EQUALS, vocab::SEM_ONLINE_EQUALS),
    (vocab::SEM_ONLINE_INCLUDES, vocab::SEM_ONLINE_INCLUDES),
    (vocab::SEM_ONLINE_ENTAILS, vocab::SEM_ONLINE_ENTAILS),
    (vocab::SEM_ONLINE_ENTAILED_BY, vocab::SEM_ONLINE_ENTAILED_BY),
];

const ONLINE_KINDS: [TermId; 4] =
    [vocab::SEM_ONLINE_EQUALS, vocab::SEM_ONLINE_INCLUDES, vocab::SEM_ONLINE_ENTAILS, vocab::SEM_ONLINE_ENTAILED_BY];

/// Whether a triple with this predicate gives a graph a semantics, so that it calls for [`Need::DerivedGraphs`].
pub fn states_semantics(predicate: TermId) -> bool {
    predicate == vocab::SEM_SEMANTICS || KINDS.iter().any(|(alias, _)| *alias == predicate)
}

/// The entries of [`KINDS`] that a predicate matches: its aliases, or those of the kinds that it is the parent of.
fn kinds_named(name: TermId) -> Vec<(TermId, TermId)> {
    let named = |kind: TermId| match KINDS.iter().find(|(alias, _)| *alias == name) {
        _ if name == vocab::SEM_COMBINED => matches!(kind, vocab::SEM_MERGE | vocab::SEM_UNION),
        Some((_, named)) => *named == kind,
        None => name == vocab::SEM_ONLINE_RELATION_TO && ONLINE_KINDS.contains(&kind),
    };
    KINDS.into_iter().filter(|(_, kind)| named(*kind)).collect()
}

impl Normaliser<'_> {
    /// The goals of a triple, if it asks about named graphs. Only the default graph's rules see those.
    pub(super) fn graph_pattern(&mut self, triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
        if self.environment.sem && self.place.local && triple[1] == vocab::SEM_SIGNED_BY {
            let reason = "an isolated graph sees no other graphs, so only rules of the default graph can ask it";
            self.report(Some(triple[1]), Problem::Unsupported(reason));
        }
        if !self.environment.sem || self.place.local {
            return None;
        }
        if triple[1] == vocab::SEM_SIGNED_BY {
            return Some(self.signed_by(triple, within));
        }
        let kinds = kinds_named(triple[1]);
        if kinds.is_empty() && !matches!(triple[1], vocab::SEM_CONTAINS | vocab::SEM_SEMANTICS) {
            return None;
        }
        let mut goals = Vec::new();
        let graph = self.operand(triple[0], within, &mut goals);
        let choices = match triple[1] {
            vocab::SEM_CONTAINS
                if matches!(self.environment.terms.get(triple[2]), Term::Variable(_) | Term::Local(_)) =>
            {
                let (kind, solved) = (self.names.fresh().into(), std::mem::take(&mut self.solved));
                goals.push(self.reading(kind, graph, within.source));
                let source = match within.source {
                    MatchSource::Snapshot => MatchSource::Contents(graph),
                    _ => MatchSource::Graph(Role::Member, graph, Level::NEVER),
                };
                let matched = pattern(self, triple[2], source, within, &mut goals);
                self.solved = solved;
                matched.into_iter().collect()
            }
            vocab::SEM_CONTAINS => {
                let outer = self.outer.clone();
                self.outer.extend(
                    scopes_in(self.environment.terms, triple[2]).filter(|scope| within.uses.contains_key(scope)),
                );
                let choices = self.contains(graph, triple[2], within.source);
                self.outer = outer;
                choices
            }
            vocab::SEM_SEMANTICS => self.semantics(graph, triple, within),
            _ => self.whole_graph(graph, &kinds, triple, within),
        };
        goals.push(Goal::Either(choices));
        Some(goals)
    }

    /// `g sem:signedBy key`, or `(g stance warrant) sem:signedBy key`. These read only verified signatures, never
    /// stored triples, since anyone could state such a triple.
    fn signed_by(&mut self, [subject, predicate, key]: Triple, within: &Conjunction) -> Vec<Goal> {
        self.analysis.needs.push(Need::Signatures);
        let columns = match self.environment.terms.items(subject).map(Iterator::collect::<Vec<_>>).as_deref() {
            None => vec![predicate, subject, key],
            Some(&[graph, stance, warrant]) => vec![stance, graph, warrant, key],
            Some(_) => {
                let reason = "its subject is a graph, or a list such as `(?graph swp:assertedBy ?warrant)`";
                self.report(Some(predicate), Problem::Unsupported(reason));
                return Vec::new();
            }
        };
        let mut goals = Vec::new();
        let columns: Vec<Operand> = columns.into_iter().map(|term| self.operand(term, within, &mut goals)).collect();
        goals.push(Goal::Stored(Atom::new(Role::Signed, columns).seeing_below(self.ceiling(within.source))));
        goals
    }

    pub(super) fn reading(&mut self, kind: Operand, graph: Operand, source: MatchSource) -> Goal {
        self.reads([None, Some(vocab::SEM_SEMANTICS), kind.constant()], source);
        Goal::Stored(Atom::new(Role::Reading, [kind, graph]).seeing_below(self.ceiling(source)))
    }

    /// The alternatives for `graph sem:contains pattern`: the whole pattern matches either the closure of an isolated
    /// graph or a graph's own triples. The closure includes those triples, so no match needs both relations.
    pub(super) fn contains(&mut self, graph: Operand, pattern: TermId, source: MatchSource) -> Vec<Vec<Goal>> {
        self.reads([None, Some(vocab::SEM_CONTAINS), None], source);
        if pattern == vocab::TRUE {
            let kind = self.names.fresh().into();
            return vec![vec![self.reading(kind, graph, source)]];
        }
        let closure = if self.place.once { Role::Stated } else { Role::Local };
        let sources = [closure, Role::Member].map(|role| MatchSource::Graph(role, graph, self.ceiling(source)));
        sources.into_iter().map(|source| self.formula(pattern, source)).collect::<Option<_>>().unwrap_or_else(|| {
            let reason = "its object must be a formula, such as `{ ?s ?p ?o }`, or a variable that is bound to one";
            self.report(Some(vocab::SEM_CONTAINS), Problem::Unsupported(reason));
            Vec::new()
        })
    }

    fn semantics(&mut self, graph: Operand, triple: Triple, within: &Conjunction) -> Vec<Vec<Goal>> {
        let mut choices = vec![self.data(triple, within)];
        if pattern_of(self.environment.terms, triple)[2].is_none() {
            let mut goals = Vec::new();
            let kind = self.operand(triple[2], within, &mut goals);
            goals.push(self.reading(kind, graph, within.source));
            choices.push(goals);
        }
        for (_, kind) in kinds_named(triple[2]).into_iter().filter(|(alias, kind)| alias == kind) {
            choices.push(vec![self.reading(kind.into(), graph, within.source)]);
        }
        choices
    }

    /// The alternatives for `graph sem:KIND formula`. A given graph is requested from the engine as a formula, and a
    /// derived graph is matched as the triple that states it.
    fn whole_graph(
        &mut self,
        graph: Operand,
        kinds: &[(TermId, TermId)],
        triple: Triple,
        within: &Conjunction,
    ) -> Vec<Vec<Goal>> {
        // `sem:onlineRelationTo` is no kind, but it can be stated like any other predicate.
        let mut choices =
            Vec::from_iter((triple[1] == vocab::SEM_ONLINE_RELATION_TO).then(|| self.data(triple, within)));
        for &(alias, kind) in kinds {
            choices.push(self.data([triple[0], alias, triple[2]], within));
            if alias == kind {
                let mut goals = vec![self.reading(kind.into(), graph, within.source)];
                let output = self.operand(triple[2], within, &mut goals);
                goals.push(Goal::Request { question: RequestKind::Graph, input: graph, output, predicate: triple[1] });
                choices.push(goals);
            }
        }
        choices
    }
}
