//! Normalises a quad in a premise, which the parser gives as `graph sem:contains <<( s p o )>>`.

use n3flow_terms::{Term, Triple, vocab};

use super::conjunction::Conjunction;
use super::names::UNNAMED;
use super::{Goal, MatchSource, Normaliser};
use crate::ir::Role;

/// The goals of a triple, if it is a quad. It matches a triple of a named graph, or a quad that a rule has concluded.
///
/// Quads are syntax, so they have their meaning even where `sem:` has none.
pub(super) fn quad(normaliser: &mut Normaliser<'_>, triple: Triple, within: &Conjunction) -> Option<Vec<Goal>> {
    let Term::Triple(parts) = normaliser.environment.terms.get(triple[2]) else { return None };
    if triple[1] != vocab::SEM_CONTAINS {
        return None;
    }
    let mut choices = vec![normaliser.data(triple, within)];
    if matches!(within.source, MatchSource::Formula(_)) {
        // A document states each of its named graphs as `name sem:unionWithDefault { ... }`.
        let content = normaliser.environment.terms.variable(UNNAMED + normaliser.names.fresh().0);
        let mut goals = normaliser.data([triple[0], vocab::SEM_UNION, content], within);
        let source = MatchSource::Formula(normaliser.operand(content, within, &mut goals));
        goals.extend(normaliser.data(parts, &Conjunction { source, uses: within.uses.clone(), ..*within }));
        choices.push(goals);
    } else if within.source.is_own_context() && !normaliser.place.local {
        normaliser.reads([None, Some(vocab::SEM_CONTAINS), None], within.source);
        for role in [if normaliser.place.once { Role::Stated } else { Role::Local }, Role::Member] {
            let mut goals = Vec::new();
            let graph = normaliser.operand(triple[0], within, &mut goals);
            let source = MatchSource::Graph(role, graph, normaliser.ceiling(within.source));
            goals.extend(normaliser.data(parts, &Conjunction { source, uses: within.uses.clone(), ..*within }));
            choices.push(goals);
        }
    }
    Some(vec![Goal::Either(choices)])
}
