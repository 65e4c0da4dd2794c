//! One application of one rule, for checking the steps of a proof.

use std::collections::BTreeMap;

use super::Stop;
use super::facts::{Binding, Facts};
use super::rule::Goal;
use super::solve::View;
use crate::term::{Row, Term, Triple, sides};

/// Some facts, as the rules of one context see them.
pub(crate) struct World {
    facts: Facts,
    graphs: BTreeMap<Term, Facts>,
}

impl World {
    pub(crate) fn of<'a>(context: &Option<Term>, rows: impl IntoIterator<Item = &'a Row>) -> World {
        let mut world = World { facts: Facts::default(), graphs: BTreeMap::new() };
        for Row { graph, triple } in rows {
            match graph {
                _ if graph == context => world.facts.insert(triple),
                Some(name) => world.graphs.entry(name.clone()).or_default().insert(triple),
                None => false,
            };
        }
        world
    }

    fn view(&self) -> View<'_> {
        View { facts: &self.facts, open_scope: &self.facts, graphs: &self.graphs }
    }

    pub(crate) fn satisfies(&self, premise: &Triple) -> Result<bool, Stop> {
        let goals = Goal::all_of(&Term::formula([premise.clone()]));
        Ok(!self.view().solve(&goals, &Binding::default())?.is_empty())
    }

    /// What a rule concludes when its patterns match here and its scopes read `whole`. Blank nodes stay as written.
    pub(crate) fn consequences(&self, rule: &Triple, whole: &World) -> Result<Vec<Triple>, Stop> {
        let (premise, conclusion) = sides(rule);
        let mut patterns = Goal::all_of(premise);
        patterns.retain(|goal| {
            matches!(goal, Goal::Pattern(_) | Goal::Contains { .. } | Goal::Includes { scope: Term::Open(_), .. })
        });
        let mut concluded = Vec::new();
        for matched in self.view().solve(&patterns, &Binding::default())? {
            for solution in whole.view().solve(&Goal::all_of(premise), &matched)? {
                concluded.extend_from_slice(solution.fill(conclusion).triples());
            }
        }
        Ok(concluded)
    }
}
