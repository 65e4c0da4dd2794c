//! Recovers the whole list of a collection that the dataflow has only counted or summed, or of which it has kept only one end.

use std::ops::ControlFlow;

use n3flow_builtins::SUMMAND_COLUMNS;
use n3flow_terms::TermId;

use super::solve::{Rows, Values, row, value};
use crate::ir::{Clause, Kind, Level, Operand, RANK_COLUMNS, Reducer, Role, Row, Var, collect};

/// The values of a binding, followed by as many values that are shown in their place where they are present. `scopes`
/// are the clauses that find the matches of the clause's scopes.
pub(super) fn with_whole_lists(
    rows: &dyn Rows,
    clause: &Clause,
    scopes: &[Clause],
    values: &Values,
) -> Vec<Option<TermId>> {
    let mut shown = vec![None; values.len()];
    for atom in clause.atoms.iter().filter(|atom| atom.relation.role == Role::Decided) {
        let Some(finder) = scopes.iter().find(|finder| finder.heads[0].tag() == atom.tag()) else { continue };
        let first = match finder.atoms[0].relation.role {
            Role::Ask(Reducer::Count) => atom.args.len() - 1,
            Role::Ask(Reducer::Sum) => atom.args.len() - 1 + SUMMAND_COLUMNS,
            Role::Ask(Reducer::Top(_)) => atom.args.len() - 1 + RANK_COLUMNS,
            _ => continue,
        };
        let (Some(decided), Some(Operand::Var(list))) = (row(atom, values), atom.args.last()) else { continue };
        let found = finder.heads[0].relation;
        let mut pattern: Vec<_> = decided.columns[..atom.args.len() - 1].iter().copied().map(Some).collect();
        pattern.resize(found.width as usize, None);
        let (mut items, below) = (Vec::new(), decision_level(rows, &decided));
        let _ = rows.each(found, &pattern, below, &mut |columns| {
            items.push([columns[first].bits(), columns[first + 1].bits()]);
            ControlFlow::Continue(())
        });
        shown[list.0 as usize] = Some(collect(rows.runtime().terms, items.into_iter()));
    }
    // The sorted and reversed lists follow from the whole one.
    for call in clause.calls.iter().filter(|call| matches!(call.function.0, Kind::Builtin(..))) {
        if let [Operand::Var(from), Operand::Var(to)] = call.args[..]
            && let Some(list) = shown[from.0 as usize]
            && value(to.into(), values).is_some_and(|part| rows.runtime().terms.items(part).is_some())
        {
            let mut results = Vec::new();
            let _ = call.function.eval(rows.runtime(), &[Some(list), None], &mut results);
            shown[to.0 as usize] = results.pop();
        }
    }
    [values, &shown].concat()
}

/// The value that is shown for a variable of a clause.
pub(super) fn shown_value(clause: &Clause, var: Var, values: &Values) -> Option<TermId> {
    let count = clause.variable_count();
    let instead = values.get(count + var.0 as usize).copied().flatten();
    instead.or_else(|| value(var.into(), &values[..count.min(values.len())]))
}

/// The level at which a scope was decided. On a cycle, it has further matches from that level on.
fn decision_level(rows: &dyn Rows, decided: &Row) -> Level {
    let pattern: Vec<_> = decided.columns.iter().copied().map(Some).collect();
    let is_below =
        |level: u32| rows.each(decided.relation, &pattern, Level(level), &mut |_| ControlFlow::Break(())).is_break();
    let (mut low, mut high) = (0, Level::NEVER.0);
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        *(if is_below(middle) { &mut high } else { &mut low }) = middle;
    }
    Level(low)
}
