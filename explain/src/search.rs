//! Finding the derivations that can reach a fact.
//!
//! Every derived row has a derivation from rows of lower levels, so following any such leads down to given facts: that
//! is a first proof. It need not be the shallowest, since levels also count helpers and strata. But a shallower one lies
//! nearer to the fact than the first is deep, so all derivations within that distance are gathered, nearest first. If
//! that takes too much work, what has been gathered still holds the first proof.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;

use foldhash::HashMap;
use n3flow_compiler::{Basis, Level, Role, Row, Values, Way, Ways};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind};

use super::depth::{Best, shallowest};
use super::{State, Tables};

/// The steps that finding any proof may take.
const FIRST_PROOF: usize = 50_000_000;
/// The further steps that each fact of a conjunction may take.
const EACH_FACT: usize = 1000;
/// The steps that looking for a shallower one may take, beside a multiple of those that the first took.
const SHALLOWER: usize = 500_000;

pub(super) struct Node {
    pub(super) row: Row,
    pub(super) level: Level,
    /// For a collection, the way whose scope it is.
    scope_of: Option<Arc<Way>>,
}

pub(super) struct Derivation {
    pub(super) node: usize,
    pub(super) premises: Vec<usize>,
    /// The way and its binding. A collection has none: its premises are what it collected.
    pub(super) by: Option<(Arc<Way>, Box<Values>)>,
}

impl Derivation {
    /// What it adds to the depth of a proof.
    pub(super) fn steps(&self) -> usize {
        self.by.as_ref().is_some_and(|(way, _)| !matches!(way.basis(), Basis::Same | Basis::Listed)).into()
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) numbers: HashMap<Row, usize>,
    pub(super) derivations: Vec<Derivation>,
}

pub(super) struct Found {
    pub(super) graph: Graph,
    pub(super) best: Vec<Option<Best>>,
    pub(super) roots: Vec<usize>,
    /// Whether the search for a shallower proof stopped at its limit.
    pub(super) cut_short: bool,
}

struct Search<'a> {
    state: State<'a>,
    tables: &'a Tables<'a>,
    ways: Ways<'a>,
    graph: Graph,
}

/// A proof of one of `holders`, which are rows for the same fact.
pub(super) fn search<'a>(state: State<'a>, tables: &'a Tables<'a>, holders: Vec<Row>) -> Result<Found, Error> {
    let terms = state.runtime.terms;
    let (mut search, roots) = Search::first_proofs(state, tables, holders, FIRST_PROOF)?;
    let choose = |graph: &Graph| {
        let best = shallowest(terms, graph);
        let root = roots.iter().filter_map(|root| Some((best[*root]?.depth, *root))).min();
        root.map(|(depth, root)| (best, depth, root)).ok_or_else(too_hard)
    };
    let (_, depth, _) = choose(&search.graph)?;
    tables.allow(SHALLOWER + 4 * tables.spent());
    search.widen(&roots, depth);
    let (best, _, root) = choose(&search.graph)?;
    Ok(Found { graph: search.graph, best, roots: vec![root], cut_short: tables.is_exhausted() })
}

/// The first proof of each of `rows`.
pub(super) fn search_all<'a>(state: State<'a>, tables: &'a Tables<'a>, rows: Vec<Row>) -> Result<Found, Error> {
    let steps = FIRST_PROOF + EACH_FACT * rows.len();
    let (Search { graph, .. }, roots) = Search::first_proofs(state, tables, rows, steps)?;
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
        steps: usize,
    ) -> Result<(Self, Vec<usize>), Error> {
        let mut search = Self { state, tables, ways: state.program.ways(state.runtime.terms), graph: Graph::default() };
        let roots = rows.into_iter().map(|row| search.node(row, None)).collect();
        tables.allow(steps);
        let mut next = 0;
        while next < search.graph.nodes.len() && !tables.is_exhausted() {
            search.expand(next, false);
            next += 1;
        }
        if tables.is_exhausted() { Err(too_hard()) } else { Ok((search, roots)) }
    }

    fn node(&mut self, row: Row, way: Option<&Arc<Way>>) -> usize {
        *self.graph.numbers.entry(row).or_insert_with_key(|row| {
            let columns: Vec<u32> = row.columns[1..].iter().map(|term| term.bits()).collect();
            let level = self.state.facts.level(row.relation, row.columns[0], &columns).unwrap_or(Level::NEVER);
            let scope_of = way.filter(|_| row.relation.role == Role::Decided).cloned();
            self.graph.nodes.push(Node { row: row.clone(), level, scope_of });
            self.graph.nodes.len() - 1
        })
    }

    /// Adds all of a node's derivations, or else one from lower levels.
    fn expand(&mut self, node: usize, all: bool) {
        let Node { row, level, scope_of } = &self.graph.nodes[node];
        let (row, level, tables) = (row.clone(), *level, self.tables);
        if let Some(way) = scope_of {
            let facts = way.matches(tables, &row, level, usize::MAX);
            // A part of the matches would be a false account of the collection.
            if !tables.is_exhausted() {
                let premises = facts.into_iter().map(|fact| self.node(fact, None)).collect();
                self.graph.derivations.push(Derivation { node, premises, by: None });
            }
        } else if level > Level::GIVEN {
            let columns: Vec<_> = row.columns.iter().copied().map(Some).collect();
            let _ = self.ways.to(row.relation, &columns).iter().try_for_each(|way| {
                way.derive(tables, &row, if all { Level::NEVER } else { level }, &mut |values| {
                    let premises = way.premises(values).into_iter().map(|row| self.node(row, Some(way))).collect();
                    self.graph.derivations.push(Derivation { node, premises, by: Some((way.clone(), values.into())) });
                    if all { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                })
            });
        }
    }

    /// Gathers every derivation that a proof of at most this depth could use.
    fn widen(&mut self, roots: &[usize], depth: usize) {
        let mut waiting: VecDeque<(usize, usize)> = roots.iter().map(|root| (*root, 0)).collect();
        let mut done = Vec::new();
        while let Some((node, distance)) = waiting.pop_front().filter(|_| !self.tables.is_exhausted()) {
            done.resize(self.graph.nodes.len(), false);
            // At the full distance only what takes no step can help, and the closures take one for all they derive.
            let takes_a_step = matches!(self.graph.nodes[node].row.relation.role, Role::Triple | Role::Answer);
            if distance + usize::from(takes_a_step) > depth || std::mem::replace(&mut done[node], true) {
                continue;
            }
            let known = self.graph.derivations.len();
            self.expand(node, true);
            for derivation in &self.graph.derivations[known..] {
                for &premise in &derivation.premises {
                    match derivation.steps() {
                        0 => waiting.push_front((premise, distance)),
                        steps => waiting.push_back((premise, distance + steps)),
                    }
                }
            }
        }
    }
}
