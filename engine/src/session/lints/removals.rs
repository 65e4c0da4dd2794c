//! Warns of a removal that leaves its triple true, because a rule concludes it or another graph states it.

use std::ops::ControlFlow;

use foldhash::HashSet;
use n3flow_compiler::{Relation, Row};
use n3flow_dataset::{Change, Dataset, Given, TransactionExt, graphs_stating, is_stated_by_default_graph};
use n3flow_model::internal::*;
use n3flow_runtime::{Diff, Evaluator, Reader, Version};
use n3flow_terms::{TermId, Terms, Triple, vocab};

use super::mention;
use crate::api::{Error, ErrorKind, Place, Semantics, Transaction, Warning};
use crate::session::diagnostics::Describer;

/// The most graphs that a warning names.
const MAX_NAMED: usize = 5;
const REMOVE_THERE: &str = "remove it there too: give `graph` in the change, or GRAPH in SPARQL";

/// The facts of the closure that one transaction is meant to end.
#[derive(Default)]
pub(in crate::session) struct Removals(Vec<Row>);

impl Removals {
    /// A triple that the transaction adds to another graph has only moved.
    pub(in crate::session) fn new(
        dataset: &Dataset,
        removed: Vec<(Option<TermId>, Triple)>,
        changes: &[(Given, Diff)],
    ) -> Self {
        if removed.is_empty() {
            return Self::default();
        }
        let added = changes.iter().filter_map(|change| match *change {
            (Given::Default(triple) | Given::Member { triple, .. }, 1..) => Some(triple),
            _ => None,
        });
        let added: HashSet<Triple> = added.collect();
        let row = |(graph, [s, p, o]): (Option<TermId>, Triple)| match graph.and_then(|name| dataset.kind_of(name)) {
            None | Some(Semantics::Merge | Semantics::Union) => Some(Row::new(Relation::TRIPLE, [p, s, o])),
            Some(Semantics::Isolated) => Some(Row::new(Relation::LOCAL, [p, s, o, graph?])),
            Some(_) => None,
        };
        Self(removed.into_iter().filter(|(_, triple)| !added.contains(triple)).filter_map(row).collect())
    }

    /// Whether any is from a context that may also have the fact from a shared regime. Only the latest version of a
    /// window shows which regimes those are, so the transaction has to run alone.
    pub(in crate::session) fn may_be_inherited(&self, evaluator: &Evaluator) -> bool {
        self.0.iter().any(|row| row.relation == Relation::LOCAL) && evaluator.read().size(Relation::BASE) > 0
    }

    /// For the removals of consecutive transactions of the open window, those whose facts still hold in their version.
    pub(in crate::session) fn in_vain<'a>(
        all: impl Iterator<Item = &'a Self>,
        evaluator: &Evaluator,
    ) -> Vec<(Version, Row)> {
        let of_version = |(version, own): (u16, &'a Self)| own.0.iter().map(move |row| (Version(version), row.clone()));
        let mut rows: Vec<_> = (1..).zip(all).flat_map(of_version).collect();
        if !rows.is_empty() {
            let mut holds = evaluator.read().holding(&rows).into_iter();
            rows.retain(|(_, row)| holds.next() == Some(true) || is_inherited(evaluator.read(), row));
        }
        rows
    }
}

/// Whether a base of a fact's context has the fact.
fn is_inherited(facts: Reader<'_>, row: &Row) -> bool {
    let (Some(shared), &[p, s, o, graph]) = (row.relation.shared(), &row.columns[..]) else { return false };
    let found = facts.candidates(Relation::BASE, &[Some(vocab::SEM_ENTAILMENT), Some(graph), None], |_, link| {
        let has_fact = link[1] == graph && facts.level(shared, p, &[s, o, link[2]].map(TermId::bits)).is_some();
        if has_fact { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found.is_break()
}

/// The warning about the facts that a transaction has removed in vain, if there are any.
pub(super) fn warning(
    terms: &Terms,
    (dataset, describer): (&Dataset, Describer<'_>),
    rows: &[Row],
    transaction: &Transaction,
) -> Option<Warning> {
    let triples = rows.iter().map(|row| [row.columns[1], row.columns[0], row.columns[2]]);
    let (text, triple) = triples.map(|triple| (describer.triple(triple), triple)).min()?;
    let is_in_context = rows.iter().all(|row| row.relation == Relation::LOCAL);
    let stating = if is_in_context { Vec::new() } else { merged_graphs(terms, dataset, describer, triple) };
    let others = if rows.len() > 1 { format!(", as do {} others", rows.len() - 1) } else { String::new() };
    let message = format!("`{}` still holds after its removal{others}", text.trim_end_matches(" ."));
    let texts = transaction.changes().iter().filter_map(|change| match change {
        Change::Remove { data, .. } => Some(("data", data.as_str())),
        _ => None,
    });
    let texts: Vec<_> = texts.collect();
    let place = mention::find(terms, triple[0], &texts).or_else(|| Some(Place::new("data", texts.first()?.1, 0)));
    let (message, help) = match &stating[..] {
        [] => (message, "a rule concludes it, or another graph states it; an explanation of the fact shows which"),
        [graph] => (format!("{message}: {graph} states it"), REMOVE_THERE),
        graphs => {
            let more =
                graphs.get(MAX_NAMED..).filter(|more| !more.is_empty()).map(|more| format!(" and {} more", more.len()));
            let named = graphs[..graphs.len().min(MAX_NAMED)].join(", ");
            (format!("{message}: {named}{} state it", more.unwrap_or_default()), REMOVE_THERE)
        }
    };
    Some(Error::new(ErrorKind::Rule, message).at(place).help(help).into_warning())
}

/// The graphs that make a triple true in the default graph, in words.
fn merged_graphs(terms: &Terms, dataset: &Dataset, describer: Describer<'_>, triple: Triple) -> Vec<String> {
    let named = graphs_stating(terms, dataset, &[triple]).remove(&triple).unwrap_or_default().into_iter();
    let merged = named.filter(|(_, kind)| matches!(kind, Semantics::Merge | Semantics::Union));
    let default = is_stated_by_default_graph(terms, dataset, triple).then(|| "the default graph".to_owned());
    default.into_iter().chain(merged.map(|(name, _)| format!("the graph {}", describer.term(name)))).collect()
}
