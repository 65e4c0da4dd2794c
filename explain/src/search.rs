//! Searches the closure for a proof of least depth, by running rules backwards over the stored rows.
//!
//! 1. Every derived row has a derivation from rows of lower levels. Following one for each row ends at given facts, and
//!    so gives a first, well-founded proof. It may not be the shallowest: levels also count helper clauses and strata.
//!    A transitive rule takes a level for each edge of a path, so its paths are split in the middle.
//! 2. If that proof has depth `d`, a shallower one can only use facts within `d` rule applications of the goal. So all
//!    derivations within that distance are gathered, nearest first.
//! 3. [`depth`](super::depth) picks the shallowest proof among them.
//!
//! ```text
//! given: a     rules: a => b,  b => c,  c => goal,  a and not x => e,  e => goal
//! ```
//!
//! Here `e` waits for a negation, so its level is in a later stratum and is not below that of `goal`. Step 1 therefore
//! finds `goal ← c ← b ← a`, of depth 3. Step 2 adds `goal ← e` and `e ← a`, and step 3 picks that proof, of depth 2.
//!
//! If step 2 reaches its limit on work, what has been gathered still contains the first proof.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;

use n3flow_compiler::{Level, Role, Row, RuleApplication, RuleApplications};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};

use super::depth::{Best, shallowest};
use super::derivations::{Derivation, DerivationGraph, FactNode};
use super::{State, Tables};

/// The work that finding the first proof may take, in steps of search.
const FIRST_PROOF: usize = 50_000_000;
/// The further work that each fact of a conjunction may take.
const EACH_FACT: usize = 1000;
/// The work that looking for a shallower proof may take, plus a multiple of what the first took.
const SHALLOWER: usize = 500_000;

pub(super) struct Found {
    pub(super) graph: DerivationGraph,
    pub(super) best: Vec<Option<Best>>,
    pub(super) roots: Vec<usize>,
    /// Whether the search for a shallower proof stopped at its limit.
    pub(super) cut_short: bool,
}

/// Which derivations of a fact to gather.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// One from lower levels.
    Any,
    /// The same, but for a path that transitivity has derived, the one whose premises have the lowest levels.
    Balanced,
    All,
}

struct Search<'a> {
    tables: &'a Tables<'a>,
    applications: RuleApplications<'a>,
    graph: DerivationGraph,
}

/// A proof of one of `rows`, which are rows for the same fact.
pub(super) fn search<'a>(state: State<'a>, tables: &'a Tables<'a>, rows: Vec<Row>) -> Result<Found, Error> {
    let (terms, spent_before) = (state.runtime.terms, tables.spent());
    let (mut search, roots) = Search::first_proofs(state, tables, rows, Wanted::Balanced, FIRST_PROOF)?;
    let choose = |graph: &DerivationGraph| {
        let best = shallowest(terms, graph);
        let root = roots.iter().filter_map(|root| Some((best[*root]?.depth, *root))).min();
        root.map(|(depth, root)| (best, depth, root)).ok_or_else(too_hard)
    };
    let (_, depth, _) = choose(&search.graph)?;
    tables.allow(SHALLOWER + 4 * (tables.spent() - spent_before));
    search.widen(&roots, depth);
    let (best, _, root) = choose(&search.graph)?;
    Ok(Found { graph: search.graph, best, roots: vec![root], cut_short: tables.is_exhausted() })
}

/// The first proof of each of `rows`.
pub(super) fn search_all<'a>(state: State<'a>, tables: &'a Tables<'a>, rows: Vec<Row>) -> Result<Found, Error> {
    let steps = FIRST_PROOF + EACH_FACT * rows.len();
    let (Search { graph, .. }, roots) = Search::first_proofs(state, tables, rows, Wanted::Any, steps)?;
    let best = shallowest(state.runtime.terms, &graph);
    if roots.iter().any(|root| best[*root].is_none()) {
        return Err(too_hard());
    }
    Ok(Found { graph, best, roots, cut_short: false })
}

fn too_hard() -> Error {
    Error::new(ErrorKind::Limit, format!("the fact holds, but no proof was found in {FIRST_PROOF} steps of search"))
}

impl<'a> Search<'a> {
    /// Follows one derivation of each row down to the given facts, and returns the rows' nodes as well.
    fn first_proofs(
        state: State<'a>,
        tables: &'a Tables<'a>,
        rows: Vec<Row>,
        wanted: Wanted,
        steps: usize,
    ) -> Result<(Self, Vec<usize>), Error> {
        let mut search = Self {
            tables,
            applications: state.program.applications(state.runtime.terms),
            graph: DerivationGraph::default(),
        };
        let roots = rows.into_iter().map(|row| search.node(row, None)).collect();
        tables.allow(steps);
        let mut next = 0;
        while next < search.graph.nodes.len() && !tables.is_exhausted() {
            search.expand(next, wanted);
            next += 1;
        }
        if tables.is_exhausted() { Err(too_hard()) } else { Ok((search, roots)) }
    }

    fn node(&mut self, row: Row, application: Option<&Arc<RuleApplication>>) -> usize {
        *self.graph.numbers.entry(row).or_insert_with_key(|row| {
            let level = self.tables.level(row).map_or(Level::NEVER, |(level, _)| level);
            let scope_of = application.filter(|_| row.relation.role == Role::Decided).cloned();
            self.graph.nodes.push(FactNode { row: row.clone(), level, scope_of });
            self.graph.nodes.len() - 1
        })
    }

    /// Adds the wanted derivations of a node.
    fn expand(&mut self, node: usize, wanted: Wanted) {
        let FactNode { row, level, scope_of } = &self.graph.nodes[node];
        let (row, level, tables) = (row.clone(), *level, self.tables);
        if let Some(application) = scope_of {
            let facts = application.matches(tables, &row, level, usize::MAX);
            // An incomplete list of matches would misstate the collection.
            if !tables.is_exhausted() {
                let premises = facts.into_iter().map(|fact| self.node(fact, None)).collect();
                self.graph.derivations.push(Derivation { node, premises, by: None });
            }
        } else if level > Level::GIVEN {
            let columns: Vec<_> = row.columns.iter().copied().map(Some).collect();
            let is_path = row.relation.role.is_closure() && level.is_shortcut();
            let is_balanced = wanted == Wanted::Balanced && is_path;
            let (mut found, below) = (Vec::new(), if wanted == Wanted::All { Level::NEVER } else { level });
            let origin = tables.level(&row).and_then(|(_, origin)| origin).filter(|_| wanted != Wanted::All);
            let applications = self.applications.to(row.relation, &columns);
            let derive = |application: &Arc<RuleApplication>| {
                application.derive(tables, &row, below, &mut |values| {
                    found.push((application.premises(values), application.clone(), Box::from(values)));
                    if wanted == Wanted::All || is_balanced {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                })
            };
            let _ = tables.confined_to(origin, || applications.iter().try_for_each(derive));
            if is_balanced {
                let highest = |premises: &[Row]| premises.iter().filter_map(|row| Some(tables.level(row)?.0)).max();
                found = found.into_iter().min_by_key(|(premises, ..)| highest(premises)).into_iter().collect();
            }
            for (premises, application, values) in found {
                let premises = premises.into_iter().map(|row| self.node(row, Some(&application))).collect();
                self.graph.derivations.push(Derivation { node, premises, by: Some((application, values)) });
            }
        }
    }

    /// Gathers every derivation that a proof of at most this depth could use, by a 0-1 breadth-first search.
    fn widen(&mut self, roots: &[usize], depth: usize) {
        let mut waiting: VecDeque<(usize, usize)> = roots.iter().map(|root| (*root, 0)).collect();
        let mut done = Vec::new();
        while let Some((node, distance)) = waiting.pop_front().filter(|_| !self.tables.is_exhausted()) {
            done.resize(self.graph.nodes.len(), false);
            // At the full distance only derivations that add no depth can help, and triples and answers have none.
            let takes_a_step = matches!(self.graph.nodes[node].row.relation.role, Role::Triple | Role::Answer);
            if distance + usize::from(takes_a_step) > depth || std::mem::replace(&mut done[node], true) {
                continue;
            }
            let known = self.graph.derivations.len();
            self.expand(node, Wanted::All);
            for derivation in &self.graph.derivations[known..] {
                for &premise in &derivation.premises {
                    match derivation.added_depth() {
                        0 => waiting.push_front((premise, distance)),
                        added => waiting.push_back((premise, distance + added)),
                    }
                }
            }
        }
    }
}
