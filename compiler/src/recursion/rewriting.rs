//! Makes all the additional clauses of one recursion, from the clauses of its rules.

use std::collections::BTreeSet;

use n3flow_terms::{TermId, Triple};

use super::Tracking;
use super::gates::{RecursiveScope, RecursiveScopes};
use super::possible::{Copier, TooManyCopies};
use super::tracking::{Column, pattern_of};
use crate::ir::{Atom, Clause, Reducer, Role, Timing, Var};
use crate::lower::{Body, LoweredScope};

/// A forward rule of a recursion, or a backward rule with one of its demands.
pub(crate) struct Member {
    /// `None` for the clause that answers a demand from stored triples.
    pub(crate) rule: Option<Triple>,
    /// The tag of the demand.
    pub(crate) demand: Option<TermId>,
    pub(crate) clauses: Vec<(Clause, Body)>,
    /// Its scopes if the rule is ordered by this recursion, and otherwise none.
    pub(crate) scopes: Vec<LoweredScope>,
    /// Whether its scopes ignore late matches.
    pub(crate) has_given_up: bool,
}

impl Member {
    /// The clauses that ask its scopes. An ordered rule leaves it to the recursion to install them.
    pub(crate) fn asking(&self) -> impl Iterator<Item = &(Clause, Body)> {
        let asks = |(clause, _): &&(Clause, Body)| matches!(clause.heads[0].relation.role, Role::Ask(_));
        self.clauses.iter().filter(|_| !self.scopes.is_empty()).filter(asks)
    }

    /// A clause that has been made from its own, with the context and the rule that those have.
    fn adopt(&self, mut clause: Clause) -> (Clause, Option<Triple>) {
        clause.set_context(self.clauses.first().and_then(|(own, _)| own.context).map(Into::into));
        (clause, self.rule)
    }

    fn matches_of(&self, tag: TermId) -> impl Iterator<Item = &Body> {
        let finds = move |clause: &Clause| is_match(clause) && clause.heads[0].tag() == Some(tag);
        self.clauses.iter().filter(move |(clause, _)| finds(clause)).map(|(_, body)| body)
    }

    fn outermost(&self, scope: &LoweredScope) -> TermId {
        let outer = scope.outer.and_then(|outer| self.scopes.iter().find(|other| other.tag() == outer));
        outer.map_or(scope.tag(), |outer| self.outermost(outer))
    }

    /// The auxiliary tables that only speed up its joins, and that a copy can't read because they are filled from what
    /// is still to be decided. Its clauses derive the same without them.
    fn shortcuts(&self, tracking: &Tracking<'_>) -> Vec<TermId> {
        let asked = self.clauses.iter().flat_map(|(_, body)| &body.questions).flat_map(|question| &question.asks);
        let asked: BTreeSet<_> = asked.filter_map(|ask| ask.tag()).chain(self.demand).collect();
        let mut shortcuts = Vec::new();
        // A table comes after those that it is filled from.
        for (clause, _) in
            self.clauses.iter().filter(|(clause, _)| matches!(clause.heads[0].relation.role, Role::Helper | Role::Slot))
        {
            let is_late = |atom: &Atom| match atom.relation.role {
                Role::Triple | Role::Local => tracking.tracks(atom),
                Role::Helper | Role::Slot => atom.tag().is_some_and(|tag| shortcuts.contains(&tag)),
                _ => true,
            };
            if clause.atoms.iter().any(is_late) {
                shortcuts.extend(clause.heads.iter().filter_map(Atom::tag).filter(|tag| !asked.contains(tag)));
            }
        }
        shortcuts
    }

    /// The first variable that none of its clauses uses.
    fn fresh(&self) -> Var {
        Var(self.clauses.iter().map(|(clause, _)| clause.variable_count()).max().unwrap_or(0) as u32)
    }

    fn recursive_scopes(&self, tracking: &Tracking<'_>) -> Vec<(TermId, RecursiveScope)> {
        let is_fed = |scope: &&LoweredScope| {
            self.matches_of(scope.tag()).flat_map(|body| &body.atoms).any(|atom| tracking.tracks(atom))
        };
        let fed: Vec<TermId> = self.scopes.iter().filter(is_fed).map(|scope| self.outermost(scope)).collect();
        let is_plain = |body: &&Body| {
            body.questions.is_empty()
                && body.atoms.iter().all(|atom| !matches!(atom.relation.role, Role::Helper | Role::Slot))
        };
        let recursive = |scope: &LoweredScope| RecursiveScope {
            scope: scope.clone(),
            outermost: self.outermost(scope),
            mask: vec![Column::Known; scope.key.len()],
            waits_for_answers: false,
            plain_matches: match scope.reducer {
                Reducer::Absent => self.matches_of(scope.tag()).filter(is_plain).cloned().collect(),
                _ => Vec::new(),
            },
        };
        let scopes = self.scopes.iter().filter(|scope| fed.contains(&self.outermost(scope)));
        scopes.map(|scope| (scope.tag(), recursive(scope))).collect()
    }
}

fn is_match(clause: &Clause) -> bool {
    matches!(clause.heads[0].relation.role, Role::Found(_))
}

/// The clauses that a recursion adds, each with its rule. They include those that ask the scopes of its ordered rules.
pub(crate) fn rewrite(
    tracking: &Tracking<'_>,
    members: &[Member],
) -> Result<Vec<(Clause, Option<Triple>)>, TooManyCopies> {
    let mut copier = Copier {
        tracking,
        reads: Vec::new(),
        scopes: members.iter().flat_map(|member| member.recursive_scopes(tracking)).collect(),
        shapes: BTreeSet::new(),
        has_learned: true,
        clauses: Vec::new(),
    };
    for (_, body) in members.iter().flat_map(|member| &member.clauses) {
        for atom in body.atoms.iter().filter(|atom| tracking.tracks(atom)) {
            let question = body.questions.iter().find(|question| question.answer == *atom);
            let demand = question.and_then(|question| Some(question.demand.as_ref()?.tag(tracking.terms)));
            copier.reads.push((pattern_of(atom), demand));
        }
    }
    let mut clauses = Vec::new();
    while !copier.scopes.is_empty() && std::mem::take(&mut copier.has_learned) {
        clauses.clear();
        for member in members {
            let (shortcuts, fresh) = (member.shortcuts(tracking), member.fresh());
            for (clause, body) in &member.clauses {
                let head = &clause.heads[0];
                let is_copied = match head.relation.role {
                    Role::Found(_) => head.tag().is_some_and(|tag| copier.scopes.contains_key(&tag)),
                    role => role.holds_triples() || role == Role::Fuse,
                };
                if is_copied {
                    copier.copy((&clause.heads, body), member.demand, &shortcuts, fresh)?;
                }
            }
            clauses.extend(copier.clauses.drain(..).map(|clause| member.adopt(clause)));
        }
    }
    // Only backward rules can take longer than the schedule allows for.
    let is_strict = members.iter().flat_map(|member| &member.clauses).any(|(_, body)| body.asks_backward);
    for member in members {
        let asking = asking(tracking, &copier.scopes, member, is_strict);
        clauses.extend(asking.into_iter().map(|clause| member.adopt(clause)));
    }
    Ok(clauses)
}

/// The clauses that ask a member's scopes: through gates for the recursive ones, and as lowered for the others.
fn asking(tracking: &Tracking<'_>, scopes: &RecursiveScopes, member: &Member, is_strict: bool) -> Vec<Clause> {
    let (mut clauses, fresh) = (Vec::new(), member.fresh());
    for (clause, body) in member.asking() {
        let Some(recursive) = clause.heads[0].tag().and_then(|tag| scopes.get(&tag)) else {
            clauses.push(clause.clone());
            continue;
        };
        let LoweredScope { timing, own_delay, .. } = recursive.scope;
        let delay = if scopes[&recursive.outermost].waits_for_answers { timing.delay } else { own_delay };
        let timing = Timing { delay, strict: is_strict && recursive.is_outermost() && !member.has_given_up, ..timing };
        let rule = tracking.terms.list(&member.rule.expect("only rules have scopes"));
        clauses.extend(recursive.asking(tracking, timing, body, rule, fresh));
        clauses.extend(recursive.refutation(tracking, fresh));
    }
    clauses
}
