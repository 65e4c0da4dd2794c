//! Decides which cells are lists, and keeps that up to date.
//!
//! A cell is folded on the same conditions as in a single text:
//!
//! - It has one first and one rest, and following the rests ends in a list.
//! - It does not contain itself, or nest deeper than a text may.
//! - Some other triple mentions it, or a cell before it. Otherwise the list would be in no row, and would be lost.
//! - It names no graph, and is in no rule and no statement with variables.
//!
//! The first two are least fixpoints over links that may form cycles. So they are maintained by deleting and deriving
//! again (DRed): all that depended on a changed cell is forgotten first. Those are the lists that change anyway, since
//! a list term contains its tail. No step recurses.

use foldhash::HashMap;
use n3flow_grammar::MAX_NESTING;
use n3flow_terms::{TermId, Terms, vocab};

use super::links::{Entry, Key, Links, Role};
use crate::{DEFAULT, Given, blanks};

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    /// Its rests don't lead to a list.
    #[default]
    Open,
    /// They do, but a cell in it has no verdict yet. It stays so if that cell contains itself.
    Waiting,
    /// It or its rest nests too deeply.
    TooDeep,
    List(TermId),
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// Its item and its rest, if it has one of each and may be folded.
    pair: Option<[TermId; 2]>,
    stage: Stage,
    is_folded: bool,
}

impl Cell {
    fn value(self) -> Option<TermId> {
        if let Stage::List(list) = self.stage { Some(list) } else { None }
    }

    fn list(self) -> Option<TermId> {
        self.value().filter(|_| self.is_folded)
    }
}

/// Every blank node that has a link, with every row that it is in.
#[derive(Default)]
pub(super) struct Cells {
    cells: HashMap<Key, Cell>,
    pub(super) links: Links,
}

impl Cells {
    /// These cells, not yet evaluated, with those that they are in of the rows that `for_each_row` visits.
    pub(super) fn of(terms: &Terms, keys: &[Key], for_each_row: impl FnOnce(&mut dyn FnMut(Given))) -> Self {
        let cells: HashMap<_, _> = keys.iter().map(|&key| (key, Cell::default())).collect();
        let mut entries = Vec::with_capacity(3 * keys.len());
        for_each_row(&mut |row| {
            Entry::for_each(terms, row, |entry| entries.extend(cells.contains_key(&entry.key).then_some(entry)));
        });
        entries.sort_unstable();
        Self { cells, links: Links(entries.into_iter().collect()) }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Tells whether the cell is new. The caller must then [set](Self::set_row) every row that it is in.
    pub(super) fn insert(&mut self, key: Key) -> bool {
        !self.cells.contains_key(&key) && self.cells.insert(key, Cell::default()).is_none()
    }

    /// Makes a row present or absent, and adds the cells that need evaluating to `touched`.
    pub(super) fn set_row(&mut self, terms: &Terms, row: Given, present: bool, touched: &mut Vec<Key>) {
        if let Given::Graph { name, .. } | Given::Cited { name, .. } = row {
            touched.extend(Some(Key { context: DEFAULT, node: name }).filter(|key| self.cells.contains_key(key)));
        }
        Entry::for_each(terms, row, |entry| {
            let Self { cells, links: Links(entries) } = self;
            if cells.contains_key(&entry.key) && if present { entries.insert(entry) } else { entries.remove(&entry) } {
                touched.push(entry.key);
            }
        });
    }

    /// Forgets an evaluated cell that has lost its last link.
    pub(super) fn remove_if_unlinked(&mut self, terms: &Terms, key: Key) {
        if self.links.from(key, Role::First).next().is_none_or(|entry| entry.role > Role::Rest) {
            self.cells.remove(&key);
            for entry in self.links.from(key, Role::First).copied().collect::<Vec<_>>() {
                entry.row.terms().for_each(|term| terms.mark(term));
                self.links.0.remove(&entry);
            }
        }
    }

    /// The list that rules see in place of a node.
    pub(super) fn list(&self, key: Key) -> Option<TermId> {
        self.cells.get(&key)?.list()
    }

    /// The list that a cell begins, even if nothing mentions it.
    pub(super) fn value(&self, key: Key) -> Option<TermId> {
        self.cells.get(&key)?.value()
    }

    pub(super) fn lists(&self) -> impl Iterator<Item = (Key, TermId)> {
        self.cells.iter().filter_map(|(&key, cell)| Some((key, cell.list()?)))
    }

    /// The rows that a cell is in. There may be duplicates.
    pub(super) fn rows(&self, key: Key) -> impl Iterator<Item = Given> {
        self.links.from(key, Role::First).map(|entry| entry.row)
    }

    /// The rows that folded cells are in, other than as the subject of a link.
    pub(super) fn mentions_of_lists(&self) -> impl Iterator<Item = Given> {
        let entries = self.links.0.iter().filter(|entry| entry.role > Role::Rest && self.list(entry.key).is_some());
        entries.map(|entry| entry.row)
    }

    /// Brings the cells up to date after the rows of the `touched` ones have changed. Returns the former
    /// [`list`](Self::list) of each cell whose list is now another.
    pub(super) fn evaluate(
        &mut self,
        terms: &Terms,
        touched: Vec<Key>,
        names_graph: &dyn Fn(TermId) -> bool,
    ) -> HashMap<Key, Option<TermId>> {
        let mut evaluation =
            Evaluation { terms, cells: &mut self.cells, links: &self.links, before: HashMap::default(), order: vec![] };
        let (mut relinked, mut in_doubt) = (Vec::new(), Vec::new());
        for &key in &touched {
            let pair = self.links.pair(key).filter(|_| key.context != DEFAULT || !names_graph(key.node));
            if let Some(cell) = evaluation.cells.get_mut(&key).filter(|cell| cell.pair != pair) {
                in_doubt.extend(std::mem::replace(&mut cell.pair, pair).map(|[_, rest]| key.beside(rest)));
                relinked.push(key);
            }
        }
        evaluation.find_ends(relinked);
        evaluation.forget_containers();
        evaluation.build_lists();
        in_doubt.extend(touched);
        evaluation.find_mentioned(in_doubt);
        let mut before = evaluation.before;
        before.retain(|&key, list| *list != self.list(key));
        before
    }
}

/// One evaluation, whose methods are its passes in order.
struct Evaluation<'a> {
    terms: &'a Terms,
    cells: &'a mut HashMap<Key, Cell>,
    links: &'a Links,
    /// The cells that have been changed, each with the list that rules saw for it.
    before: HashMap<Key, Option<TermId>>,
    /// The keys of `before`, in the order in which they came.
    order: Vec<Key>,
}

impl Evaluation<'_> {
    fn cell(&self, key: Key) -> Cell {
        self.cells.get(&key).copied().unwrap_or_default()
    }

    fn change(&mut self, key: Key, change: impl FnOnce(&mut Cell)) {
        let Some(cell) = self.cells.get_mut(&key) else { return };
        self.before.entry(key).or_insert_with(|| {
            // This is the deletion barrier for a sweep.
            cell.value().into_iter().for_each(|list| self.terms.mark(list));
            self.order.push(key);
            cell.list()
        });
        change(cell);
    }

    /// Opens the chains that led through relinked cells, and then closes those that lead to a list.
    fn find_ends(&mut self, relinked: Vec<Key>) {
        let mut pending = relinked.clone();
        while let Some(key) = pending.pop() {
            if self.cell(key).stage != Stage::Open {
                self.change(key, |cell| cell.stage = Stage::Open);
                pending.extend(self.links.users(key, Role::Predecessor));
            }
        }
        pending = relinked;
        while let Some(key) = pending.pop() {
            if let Cell { pair: Some([_, rest]), stage: Stage::Open, .. } = self.cell(key)
                && (self.terms.items(rest).is_some() || self.cell(key.beside(rest)).stage != Stage::Open)
            {
                self.change(key, |cell| cell.stage = Stage::Waiting);
                pending.extend(self.links.users(key, Role::Predecessor));
            }
        }
    }

    /// Forgets the lists that have a changed cell in them, at any depth.
    fn forget_containers(&mut self) {
        let mut done = 0;
        while let Some(&key) = self.order.get(done) {
            done += 1;
            for user in self.links.users(key, Role::Container) {
                if self.cell(user).stage != Stage::Open {
                    self.change(user, |cell| cell.stage = Stage::Waiting);
                }
            }
        }
    }

    /// Makes the list of each waiting cell after those of the cells in it, by a topological sort.
    fn build_lists(&mut self) {
        let terms = self.terms;
        let (mut ready, mut missing) = (Vec::new(), HashMap::default());
        for &key in &self.order {
            let Cell { pair: Some([first, rest]), stage: Stage::Waiting, .. } = self.cell(key) else { continue };
            let mut inner = blanks::of(terms, [first, rest, vocab::TRUE]);
            inner.retain(|&node| self.cell(key.beside(node)).stage == Stage::Waiting);
            inner.sort_unstable();
            inner.dedup();
            if inner.is_empty() { ready.push(key) } else { _ = missing.insert(key, inner.len()) }
        }
        let mut users = Vec::new();
        while let Some(key) = ready.pop() {
            let Some(pair) = self.cell(key).pair else { continue };
            let value = |node| self.cell(key.beside(node)).value().unwrap_or(node);
            let [first, rest] = pair.map(|part| terms.map_blanks(part, &value));
            let fits = terms.items(rest).is_some() && (terms.depth(first) as usize) < MAX_NESTING;
            self.change(key, |cell| {
                cell.stage = if fits { Stage::List(terms.cons(first, rest)) } else { Stage::TooDeep }
            });
            users.extend(self.links.users(key, Role::Container));
            users.sort_unstable();
            users.dedup();
            for user in users.drain(..) {
                if let Some(count) = missing.get_mut(&user) {
                    *count -= 1;
                    ready.extend((*count == 0).then_some(user));
                }
            }
        }
    }

    /// Folds the lists that are mentioned and unfolds the others, and passes each change on down its chain.
    fn find_mentioned(&mut self, mut pending: Vec<Key>) {
        let rest = |key: Key, cell: Cell| cell.pair.map(|[_, rest]| key.beside(rest));
        pending.extend(self.order.iter().flat_map(|&key| rest(key, self.cell(key)).into_iter().chain([key])));
        pending.sort_unstable();
        pending.dedup();
        while let Some(key) = pending.pop() {
            let mentions = |entry: &Entry| {
                let other = self.cell(key.beside(entry.other));
                entry.role != Role::Predecessor || other.is_folded || other.value().is_none()
            };
            let cell = self.cell(key);
            let is_folded = cell.value().is_some() && self.links.from(key, Role::Mention).any(mentions);
            if is_folded != cell.is_folded {
                self.change(key, |cell| cell.is_folded = is_folded);
                pending.extend(rest(key, cell));
            }
        }
    }
}
