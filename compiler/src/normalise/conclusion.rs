//! Normalises the conclusion of a rule.

use foldhash::HashMap;
use n3flow_terms::{Term, TermId, vocab};

use super::conjunction::Conjunction;
use super::{Argument, Goal, MatchSource, Need, Normaliser, pattern_of};
use crate::diagnostic::Problem;
use crate::ir::{Call, Kind, Operand, Operands, Var, variables};

/// Triples, and the calls that build their lists and formulas, inner ones first.
#[derive(Clone)]
pub(crate) struct Triples {
    pub(crate) triples: Vec<[Argument; 3]>,
    pub(crate) calls: Vec<Call>,
}

impl Triples {
    /// Rewrites each `[ rdf:first ?x ; rdf:rest ?more ]` as a call that prepends `?x` to `?more`. Also returns the
    /// tails such as `?more`, since the rewriting is only valid when they are lists. `None` if there is nothing to
    /// rewrite. `is_blank` says which variables stand for blank nodes of the conclusion.
    pub(crate) fn with_cells_folded(&self, is_blank: impl Fn(Var) -> bool) -> Option<(Self, Vec<Operand>)> {
        let only = |cell: Operand, predicate: TermId| {
            let mut objects = self.triples.iter().filter(|[s, p, _]| (s.whole, p.whole) == (cell, predicate.into()));
            objects.next().filter(|_| objects.next().is_none()).map(|triple| triple[2].whole)
        };
        let is_link =
            |triple: &[Argument; 3]| matches!(triple[1].whole.constant(), Some(vocab::RDF_FIRST | vocab::RDF_REST));
        let is_mentioned = |cell: Operand| {
            let in_triple =
                |triple: &[Argument; 3]| triple[2].whole == cell || triple[0].whole == cell && !is_link(triple);
            self.triples.iter().any(in_triple) || self.calls.iter().any(|call| call.args.contains(&cell))
        };
        let mut waiting = self.calls.clone();
        for [cell, predicate, first] in &self.triples {
            let cell = cell.whole;
            if predicate.whole == vocab::RDF_FIRST.into() && cell.var().is_some_and(&is_blank) && is_mentioned(cell) {
                let rest = only(cell, vocab::RDF_FIRST).and(only(cell, vocab::RDF_REST));
                waiting.extend(rest.map(|rest| Call::new(Kind::Prepend, [first.whole, rest, cell])));
            }
        }
        let cells: Operands = waiting[self.calls.len()..].iter().map(|call| call.args[2]).collect();
        let tails = waiting[self.calls.len()..].iter().map(|call| call.args[1]);
        let tails: Vec<Operand> =
            tails.filter(|tail| waiting.iter().all(|call| call.args.last() != Some(tail))).collect();
        if tails.is_empty() || variables(&tails).any(is_blank) {
            return None;
        }
        let mut calls = Vec::new();
        while !waiting.is_empty() {
            let is_unbuilt = |part: &Operand| waiting.iter().any(|call| call.args.last() == Some(part));
            calls.push(
                waiting
                    .remove(waiting.iter().position(|call| !call.args[..call.args.len() - 1].iter().any(is_unbuilt))?),
            );
        }
        let kept = self.triples.iter().filter(|triple| !(is_link(triple) && cells.contains(&triple[0].whole)));
        Some((Self { triples: kept.cloned().collect(), calls }, tails))
    }
}

pub(crate) enum Conclusion {
    Triples(Triples),
    /// Whatever formula a variable is bound to.
    Variable(Var),
    /// An inference fuse.
    False,
}

pub(crate) fn read_conclusion(normaliser: &mut Normaliser<'_>) -> Conclusion {
    let (terms, conclusion) = (normaliser.environment.terms, normaliser.rule.conclusion);
    if conclusion == vocab::FALSE {
        return Conclusion::False;
    }
    if matches!(terms.get(conclusion), Term::Variable(_)) && !normaliser.rule.backward {
        normaliser.analysis.dependencies.writes.push([None; 3]);
        if let Operand::Var(var) = normaliser.names.operand(conclusion, normaliser.head_frame, &mut Vec::new()) {
            return Conclusion::Variable(var);
        }
    }
    let triples = normaliser.ordered(conclusion).unwrap_or_else(|| {
        normaliser.report(None, Problem::NoConclusion);
        Vec::new()
    });
    normaliser.analysis.dependencies.writes.extend(triples.iter().map(|triple| pattern_of(terms, *triple)));
    if triples.iter().any(|triple| triple[1] == vocab::RDF_FIRST) {
        normaliser.analysis.needs.push(Need::NamedCells);
    }
    let mut calls = Vec::new();
    let triples =
        triples.iter().map(|triple| triple.map(|term| normaliser.argument(term, normaliser.head_frame, &mut calls)));
    let triples = triples.collect();
    let calls = calls.into_iter().filter_map(|goal| if let Goal::Call(call, _) = goal { Some(call) } else { None });
    Conclusion::Triples(Triples { triples, calls: calls.collect() })
}

/// The goals that match the conclusion against the given facts, with its blank nodes as variables.
pub(crate) fn conclusion_as_given(normaliser: &mut Normaliser<'_>) -> Vec<Goal> {
    let (formula, frame) = (normaliser.rule.conclusion, normaliser.names.frame());
    let within = Conjunction { formula, frame, source: MatchSource::Given, uses: HashMap::default() };
    let triples = normaliser.ordered(normaliser.rule.conclusion).unwrap_or_default();
    triples.into_iter().flat_map(|triple| normaliser.data(triple, &within)).collect()
}
