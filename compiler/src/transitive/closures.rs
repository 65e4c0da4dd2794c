//! Keeps track of which tables are transitive, as rules come and go.
//!
//! A rewritten rule is right whether or not its table is transitive, and so is one that is left as it was. So this only
//! decides what is cheaper, and a rule stays rewritten when the transitive rule goes.

use foldhash::{HashMap, HashSet};

use super::{Involvement, Rewriter, Table};
use crate::ir::Clause;
use crate::lower::RuleInstance;
use crate::normalise::Environment;
use crate::rewriting::Rewriting;

#[derive(Default)]
pub(crate) struct Closures {
    rules: HashMap<RuleInstance, Involvement>,
    /// For each transitive table, the number of heads that make it so.
    closed: HashMap<Table, usize>,
    newly_closed: HashSet<Table>,
}

impl Closures {
    /// Rewrites all the clauses of a forward rule.
    pub(crate) fn rewrite(&mut self, environment: Environment<'_>, instance: RuleInstance, clauses: &mut Vec<Clause>) {
        let Environment { terms, library, .. } = environment;
        if !library.rewrites(Rewriting::TransitiveClosure) {
            return;
        }
        let is_closed = &|table| self.closed.contains_key(&table);
        let involvement = Rewriter { terms, library, is_closed, involvement: Involvement::default() }.rewrite(clauses);
        for table in &involvement.closes {
            let heads = self.closed.entry(*table).or_default();
            self.newly_closed.extend((*heads == 0).then_some(*table));
            *heads += 1;
        }
        self.forget(instance);
        if !involvement.closes.is_empty() || !involvement.awaits.is_empty() {
            self.rules.insert(instance, involvement);
        }
    }

    pub(crate) fn forget(&mut self, instance: RuleInstance) {
        for table in self.rules.remove(&instance).into_iter().flat_map(|involvement| involvement.closes) {
            let heads = self.closed.get_mut(&table).expect("a closed table");
            *heads -= 1;
            if *heads == 0 {
                self.closed.remove(&table);
            }
        }
    }

    /// The rules that were rewritten before a table that matters to them became transitive.
    pub(crate) fn take_outdated(&mut self) -> Vec<RuleInstance> {
        let tables = std::mem::take(&mut self.newly_closed);
        if tables.is_empty() {
            return Vec::new();
        }
        let outdated = self.rules.iter().filter(|(_, rule)| rule.awaits.iter().any(|table| tables.contains(table)));
        outdated.map(|(instance, _)| *instance).collect()
    }
}
