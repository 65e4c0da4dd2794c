//! Copies one clause so that it derives what is possible, with the edges that say what feeds what.
//!
//! A copy assumes that every recursive negation holds, and doesn't know the result of any recursive collection. So it
//! leaves out the calls that need such a result, and concludes facts with unknown columns. Each atom that reads the
//! recursion matches either a fact from before it or a possible fact, and each combination gets a copy of its own. So
//! the copies follow only what the scopes can affect, and no table is duplicated.

use std::collections::BTreeSet;

use n3flow_terms::TermId;

use super::Tracking;
use super::copy::{ClauseCopy, node_of};
use super::gates::{RecursiveScope, RecursiveScopes};
use super::tracking::{Column, Mask, is_proved, pattern_of};
use crate::ir::{Atom, Call, Clause, Role, Var, variables};
use crate::lower::{Body, Question};
use crate::normalise::{Pattern, unifiable};
use crate::sharing::LOOKUP_ROUNDS;

/// The most copies of one clause.
const MAX_COPIES: usize = 1024;

/// The most rounds that it takes to fill an auxiliary table which a copy leaves out.
const SHORTCUT_ROUNDS: u32 = 5;

/// A kind of possible fact: its constants, its unknown columns, and the demand that it answers, if any.
pub(super) type Shape = (Pattern, Mask, Option<TermId>);

/// A clause needs more than [`MAX_COPIES`].
pub(crate) struct TooManyCopies;

/// Copies clauses. What it finds out can change the copies of other clauses, so the caller repeats until it is stable.
pub(super) struct Copier<'a> {
    pub(super) tracking: &'a Tracking<'a>,
    /// The patterns of all tracked atoms, each with the demand that it reads, if any.
    pub(super) reads: Vec<(Pattern, Option<TermId>)>,
    pub(super) scopes: RecursiveScopes,
    pub(super) shapes: BTreeSet<Shape>,
    pub(super) has_learned: bool,
    pub(super) clauses: Vec<Clause>,
}

impl Copier<'_> {
    /// Copies `heads :- body`, a clause that meets `demand`, if it is of a backward rule. Its `shortcuts` are the
    /// auxiliary tables that only speed it up.
    pub(super) fn copy(
        &mut self,
        (heads, body): (&[Atom], &Body),
        demand: Option<TermId>,
        shortcuts: &[TermId],
        fresh: Var,
    ) -> Result<(), TooManyCopies> {
        let (mut copies, mut within) = (vec![ClauseCopy::new(&body.calls, fresh)], None);
        for atom in body.atoms.iter().filter(|atom| body.questions.iter().all(|question| question.answer != **atom)) {
            match atom.tag().and_then(|tag| self.scopes.get(&tag)) {
                Some(scope) => {
                    within = Some(scope.outermost);
                    copies.iter_mut().for_each(|copy| copy.body.join(scope.wanted(self.tracking)));
                    copies.iter_mut().for_each(|copy| copy.is_ahead = true);
                }
                None if atom.tag().is_some_and(|tag| shortcuts.contains(&tag) || body.filters.contains(&tag)) => {
                    copies.iter_mut().for_each(|copy| copy.rounds += SHORTCUT_ROUNDS);
                }
                None => copies = self.read(copies, atom, None)?,
            }
        }
        for question in &body.questions {
            let mut answered = Vec::new();
            for mut copy in copies {
                copy.run_calls();
                answered.extend(self.ask(copy, question, within)?);
            }
            copies = answered;
        }
        for mut copy in copies {
            copy.run_calls();
            match within {
                Some(outermost) => self.feed_instance(&copy, outermost),
                None => self.conclude(copy, heads, demand),
            }
        }
        Ok(())
    }

    /// Joins each copy with an atom, in every way that the atom can match.
    fn read(
        &self,
        copies: Vec<ClauseCopy>,
        atom: &Atom,
        demand: Option<TermId>,
    ) -> Result<Vec<ClauseCopy>, TooManyCopies> {
        let is_tracked = self.tracking.tracks(atom);
        let fits = |(pattern, _, met): &&Shape| is_tracked && *met == demand && unifiable(pattern, &pattern_of(atom));
        let masks: BTreeSet<&Mask> = self.shapes.iter().filter(fits).map(|(_, mask, _)| mask).collect();
        let mut joined = Vec::new();
        for mut copy in copies {
            for mask in &masks {
                let mut possible = copy.clone();
                let columns = possible.reading(&atom.args, mask);
                possible.join_possible(self.tracking.possible(&columns, mask, demand));
                joined.push(possible);
            }
            // All the answers of a tracked demand are copied, since real ones can be asked for at any level.
            if !is_tracked || !is_proved(atom.relation) {
                let is_stored = is_tracked && atom.relation.role != Role::Cell;
                copy.body.join(atom.clone().seeing_below(match is_stored {
                    true => self.tracking.decisions_begin(),
                    false => atom.below,
                }));
                joined.push(copy);
            }
        }
        if joined.len() > MAX_COPIES { Err(TooManyCopies) } else { Ok(joined) }
    }

    /// Asks a question ahead of the real clause, and reads its answer. With unknown arguments it does neither, and
    /// allows the real clause the time to ask.
    fn ask(
        &mut self,
        mut copy: ClauseCopy,
        question: &Question,
        within: Option<TermId>,
    ) -> Result<Vec<ClauseCopy>, TooManyCopies> {
        if let Some(tag) = question.answer.tag().filter(|tag| self.scopes.contains_key(tag)) {
            self.assume(&mut copy, tag);
            return Ok(vec![copy]);
        }
        if question.asks.iter().any(|ask| copy.mask(&ask.args).contains(&Column::Unknown)) {
            copy.rounds = copy.rounds.saturating_add(question.rounds(self.tracking.depth));
            if let Some(scope) = within.filter(|_| question.demand.is_some()).and_then(|tag| self.scopes.get_mut(&tag))
            {
                self.has_learned |= !std::mem::replace(&mut scope.waits_for_answers, true);
            }
            return Ok(vec![copy]);
        }
        for ask in question.asks.iter().filter(|_| copy.is_ahead) {
            // Asking for too much is harmless, and the unconnected premises would only make a cross product.
            let graph = self.tracking.local.then(|| ask.args[ask.args.len() - 1]);
            let part = copy.body.connected(variables(&ask.args).collect(), graph);
            let is_enough = !part.atoms.is_empty() && ask.args.iter().all(|arg| part.knows(*arg));
            let body = if is_enough { &part } else { &copy.body };
            self.clauses.push(Clause::new(vec![ask.clone()], body.atoms.clone(), body.calls.clone()));
        }
        self.read(vec![copy], &question.answer, question.demand.as_ref().map(|demand| demand.tag(self.tracking.terms)))
    }

    /// Wants an instance of a recursive scope, and goes on as if it held.
    fn assume(&mut self, copy: &mut ClauseCopy, tag: TermId) {
        let scope = self.scopes.get_mut(&tag).expect("a recursive scope");
        for (column, here) in scope.mask.iter_mut().zip(copy.mask(&scope.scope.key)) {
            self.has_learned |= here > *column;
            *column = here.max(*column);
        }
        let scope: &RecursiveScope = &self.scopes[&tag];
        let wanted = scope.wanted(self.tracking);
        self.clauses.push(Clause::new(vec![wanted], copy.body.atoms.clone(), copy.body.calls.clone()));
        if scope.is_outermost() {
            let node = scope.node(copy.fresh());
            let unrefuted = scope.unrefuted(self.tracking);
            if !scope.is_exact() {
                // The real key is known only once the body before the scope holds.
                self.feed_instance(copy, tag);
            }
            unrefuted.into_iter().for_each(|atom| copy.body.join(atom));
            copy.sources.push(node);
            copy.is_ahead = true;
        }
    }

    fn feed_instance(&mut self, copy: &ClauseCopy, tag: TermId) {
        let mut copy = copy.clone();
        let target = self.scopes[&tag].node(copy.fresh());
        self.emit(copy, Vec::new(), vec![target]);
    }

    /// Concludes the heads that the recursion reads, as possible facts.
    fn conclude(&mut self, mut copy: ClauseCopy, heads: &[Atom], demand: Option<TermId>) {
        let (mut possible, mut targets) = (Vec::new(), Vec::new());
        copy.make_stand_ins(self.tracking.terms);
        for head in heads {
            let is_new = match head.relation.role {
                Role::Triple | Role::Local => !copy.sources.is_empty(),
                _ => is_proved(head.relation),
            };
            if is_new && self.reads.iter().any(|(read, met)| *met == demand && unifiable(read, &pattern_of(head))) {
                let (columns, mask) = copy.columns(&head.args);
                possible.push(self.tracking.possible(&columns, &mask, demand));
                targets.push(node_of(&possible[targets.len()], copy.fresh()));
                self.has_learned |= self.shapes.insert((pattern_of(head), mask, demand));
            }
        }
        self.emit(copy, possible, targets);
    }

    /// Emits the clause for some heads, and for the edges from the copy's sources to the targets.
    fn emit(&mut self, copy: ClauseCopy, mut heads: Vec<Atom>, targets: Vec<Call>) {
        let ClauseCopy { body: Body { atoms, mut calls, .. }, sources, rounds, .. } = copy;
        let rounds = rounds.saturating_add(if self.tracking.local { LOOKUP_ROUNDS } else { 0 });
        let (tag, rounds) = (self.tracking.tag(), self.tracking.terms.integer(rounds.into()));
        let node = |call: &Call| call.args[call.args.len() - 1];
        for (source, target) in sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target))) {
            heads.push(Atom::new(Role::Feeds, [tag.into(), node(source), node(target), rounds.into()]));
        }
        if !sources.is_empty() {
            calls.extend(sources.into_iter().chain(targets));
        }
        self.clauses.extend((!heads.is_empty()).then(|| Clause::new(heads, atoms, calls)));
    }
}
