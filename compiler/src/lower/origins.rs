//! Records which triple of the premise each atom and call comes from, for explanations.

use foldhash::HashMap;

use super::{Body, Origin};
use crate::normalise::Goal;

/// The triple that each goal of a conjunction comes from. Empty unless the rule is lowered for an explanation.
pub(super) struct GoalOrigins(HashMap<*const Goal, usize>);

impl GoalOrigins {
    pub(super) fn of(goals: &[&Goal]) -> Self {
        let (mut origins, mut current) = (HashMap::default(), None);
        for goal in goals {
            match goal {
                Goal::Origin(premise) => current = Some(*premise),
                _ => origins.extend(current.map(|premise| (std::ptr::from_ref(*goal), premise))),
            }
        }
        Self(origins)
    }

    /// Runs `take`, and records that what it adds to the body comes from the goal's triple.
    pub(super) fn note(&self, goal: &Goal, body: &mut Body, take: impl FnOnce(&mut Body)) {
        let (atoms, calls) = (body.atoms.len(), body.calls.len());
        take(body);
        if let Some(&premise) = self.0.get(&std::ptr::from_ref(goal)) {
            body.origins.push(Origin { premise, atoms: atoms..body.atoms.len(), calls: calls..body.calls.len() });
        }
    }
}
