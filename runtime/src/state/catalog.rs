//! The tables of one shard, by relation and predicate, with running totals of their rows and bytes.

use std::hash::BuildHasher;

use foldhash::HashMap;
use n3flow_compiler::Relation;
use n3flow_terms::TermId;

use super::table::Table;
use crate::round::Mode;

/// How many rows some tables have gained.
pub(crate) type SizeChanges = HashMap<(Relation, TermId), isize>;

#[derive(Default)]
struct RelationTables {
    tables: HashMap<TermId, Table>,
    rows: usize,
}

#[derive(Default)]
pub(crate) struct Catalog {
    relations: HashMap<Relation, RelationTables>,
    bytes: usize,
    /// Kept only for a driver in another process.
    pub(super) size_changes: Option<SizeChanges>,
}

impl Catalog {
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub(crate) fn get(&self, relation: Relation, predicate: TermId) -> Option<&Table> {
        self.relations.get(&relation)?.tables.get(&predicate)
    }

    /// One table of a relation, or all of them.
    pub(crate) fn select(&self, relation: Relation, predicate: Option<TermId>) -> impl Iterator<Item = &Table> {
        let one = predicate.and_then(|predicate| self.get(relation, predicate));
        let all = self.relations.get(&relation).filter(|_| predicate.is_none());
        one.into_iter().chain(all.into_iter().flat_map(|all| all.tables.values()))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = (Relation, TermId)> {
        self.relations.iter().flat_map(|(relation, all)| all.tables.keys().map(|predicate| (*relation, *predicate)))
    }

    /// The number of facts in one table of a relation, or in all of them.
    pub(crate) fn size(&self, relation: Relation, predicate: Option<TermId>) -> usize {
        match predicate {
            Some(predicate) => self.get(relation, predicate).map_or(0, |table| table.facts().len()),
            None => self.relations.get(&relation).map_or(0, |all| all.rows),
        }
    }

    /// Changes a table. It is created if need be, and dropped if the change leaves it unused.
    #[inline]
    pub(super) fn change<T>(
        &mut self,
        name @ (relation, predicate): (Relation, TermId),
        mode: Mode,
        change: impl FnOnce(&mut Table) -> T,
    ) -> T {
        let all = self.relations.entry(relation).or_default();
        let table = all.tables.entry(predicate).or_insert_with(|| {
            let table = Table::new(mode, relation, predicate, foldhash::quality::FixedState::default().hash_one(name));
            self.bytes += table.bytes();
            table
        });
        let (rows, bytes) = (table.facts().len(), table.bytes());
        let result = change(table);
        let gained = table.facts().len() as isize - rows as isize;
        all.rows = all.rows.wrapping_add_signed(gained);
        self.bytes = self.bytes + table.bytes() - bytes;
        if let Some(size_changes) = &mut self.size_changes {
            *size_changes.entry(name).or_default() += gained;
        }
        if table.is_unused() {
            self.bytes -= table.bytes();
            all.tables.remove(&predicate);
        }
        result
    }
}
