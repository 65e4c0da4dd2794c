//! Pipelines and indexes as text, for `n3flow plan`.

use n3flow_terms::TermId;

use super::{Access, Action, IndexSpec, Pipeline};
use crate::ir::{Clause, Naming};

impl Pipeline {
    /// One line for the trigger, and one for each stage. The stages of a branch are indented.
    pub fn describe(&self, clause: &Clause, naming: &Naming<'_>) -> Vec<String> {
        let mut lines = vec![format!("from {}", naming.atom(&clause.atoms[self.order[0]]))];
        self.describe_from(0, "", (clause, naming), &mut lines);
        lines
    }

    fn describe_from(&self, start: usize, indent: &str, names: (&Clause, &Naming<'_>), lines: &mut Vec<String>) {
        let (clause, naming) = names;
        for (stage, step) in self.stages.iter().zip(&self.order[1..]).skip(start) {
            let atom = || naming.atom(&clause.atoms[*step]);
            let line = match &stage.action {
                Action::Call(..) => format!("call {}", naming.call(&clause.calls[step - clause.atoms.len()])),
                Action::Lookup(lookup) => match lookup.access {
                    Access::Row => format!("check {}", atom()),
                    Access::Index(index) => format!("join {}  [index {index}]", atom()),
                    Access::Scan => format!("scan {}", atom()),
                },
                Action::Count(_) => format!("if {} has the fewest matches:", atom()),
                Action::Derive(_) => return,
            };
            lines.push(format!("{indent}{line}"));
            if let Action::Count(count) = &stage.action {
                self.describe_from(count.branch, &format!("{indent}  "), names, lines);
                if count.is_last {
                    return;
                }
            }
        }
    }
}

impl IndexSpec {
    /// The table and the columns of the key.
    pub fn describe(&self, naming: &Naming<'_>) -> String {
        let column = |column: &usize| match ["predicate", "subject", "object", "graph"].get(*column) {
            Some(name) if self.relation.role.holds_triples() => (*name).to_owned(),
            _ => format!("column {column}"),
        };
        let key: Vec<String> = self.key.iter().map(column).collect();
        let table = |tag: TermId| naming.table(self.relation, tag.into());
        format!(
            "{} by {}{}",
            self.tag.map_or_else(|| format!("all of {}", self.relation.role.name()), table),
            key.join(", "),
            if self.is_replicated { ", copied to each worker" } else { "" }
        )
    }
}
