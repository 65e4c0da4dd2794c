//! Lowers a backward rule for one demand, to clauses whose bodies start from the magic table. See `demand.rs`.

use n3flow_terms::Term;

use super::existentials::{HeadVariables, existentials, skolemise_missing, unpack_supplied};
use super::heads::{conclude, folded};
use super::unused::{bind_placeholder, ignored_in_head};
use super::{Body, Lowering};
use crate::ir::{Adornment, Atom, Call, Demand, Kind, Operand, Operands, Role, VarSet};
use crate::normalise::{Argument, Conclusion, Goal, Triples, is_rule};

/// Emits the clauses that answer a demand, for each triple of the conclusion that can match it.
pub(super) fn backward_clauses(
    lowering: &mut Lowering<'_>,
    premise: &[Goal],
    conclusion: &Conclusion,
    start: &Body,
    demand: &Demand,
) {
    let Conclusion::Triples(written) = conclusion else { return };
    let folded = folded(lowering, written);
    let Triples { triples, calls } = folded.as_ref().map_or(written, |(folded, _)| folded);
    let (environment, graph) = (lowering.normaliser.environment, lowering.normaliser.graph);
    let existentials = existentials(lowering, premise, HeadVariables::of(triples, calls));
    let (singletons, concluded) = (lowering.unused.clone(), HeadVariables::of(triples, calls).all);
    for head in triples {
        let own = head[1].whole.constant();
        let fits = match demand.predicate {
            Some(asked) => own.is_none_or(|own| own == asked),
            None => !environment.is_private(own),
        };
        let Some(columns) = fits.then(|| demand_columns(lowering, head, demand)).flatten() else { continue };
        let mut body = Body { speculative: demand.speculative, ..start.clone() };
        body.join(demand.atom(environment.terms, columns, graph));
        if let Some(asked) = demand.predicate.filter(|_| own.is_none()) {
            body.call(Call::new(Kind::Same, [asked.into(), head[1].whole]));
        }
        let recognised = unpack_supplied(lowering, &existentials, head, &mut body);
        // A list or formula that the caller has bound is taken apart now, outer ones first. The others are built after
        // the premise.
        let mut unbuilt = Vec::new();
        for call in calls.iter().rev() {
            if body.knows(call.args[call.args.len() - 1]) {
                body.call(call.clone())
            } else {
                unbuilt.insert(0, call.clone())
            }
        }
        let mut ignored = ignored_in_head(head, calls, demand);
        ignored.retain(|var| lowering.normaliser.universal(*var).is_some());
        lowering.unused = &singletons - &(&concluded - &ignored);
        lowering.unsupplied = &concluded - &body.bound;
        let head = std::slice::from_ref(head);
        for mut body in lowering.resolve(premise, &body) {
            let needed = HeadVariables::of(head, &unbuilt).exposed;
            for variable in &(&needed & &ignored) - &body.bound {
                bind_placeholder(lowering, variable, &VarSet::new(), &mut body);
            }
            if skolemise_missing(lowering, &existentials, &needed, recognised, &mut body) {
                conclude(lowering, head, &unbuilt, demand.role, body);
                let heads = &mut lowering.clauses.last_mut().expect("the clause that concludes").heads;
                heads.extend(demand.own_answer(environment.terms, &heads[0]));
            }
        }
        // A variable predicate could ask any rule, so the warning waits until the data really names this one.
        let is_named = demand.predicate.is_none() && demand.known[1] == Adornment::Bound && own.is_some();
        if std::mem::take(&mut lowering.is_unanswerable) && is_named && is_rule(lowering.instance.statement) {
            let [subject, arrow, object] = lowering.instance.statement.map(Operand::from);
            lowering.emit(vec![Atom::new(Role::Unanswered, [arrow, subject, object])], &body);
        }
    }
}

/// The operands of the head that correspond to the columns of the magic table, or `None` if the head can't match.
fn demand_columns(lowering: &mut Lowering<'_>, head: &[Argument; 3], demand: &Demand) -> Option<Operands> {
    let terms = lowering.normaliser.environment.terms;
    let mut columns = Operands::new();
    for (argument, known) in head.iter().zip(&demand.known) {
        match (known, &argument.items, argument.whole) {
            (Adornment::Free, ..) => {}
            (Adornment::Bound, ..) => columns.push(argument.whole),
            (Adornment::Items(known), Some(items), _) if items.len() == known.len() => {
                columns.extend(items.iter().zip(known).filter(|(_, known)| **known).map(|(item, _)| *item));
            }
            (Adornment::Items(_), Some(_), _) => return None,
            (Adornment::Items(_), None, Operand::Const(term))
                if !matches!(terms.get(term), Term::List { .. } | Term::Triple(_)) =>
            {
                return None;
            }
            (Adornment::Items(_), None, _) => {
                columns.extend((0..known.columns()).map(|_| Operand::from(lowering.normaliser.names.fresh())));
            }
        }
    }
    Some(columns)
}
