//! What is stated and concluded about one subject, with the blank nodes that are nested in it.
//!
//! Both parts are sent as rows, and the page nests them.

use foldhash::{HashMap, HashSet};
use n3flow_dataset::StoredGraph;
use n3flow_engine::inspect::Inspector;
use n3flow_model::{DEFAULT_GRAPH, Row};
use n3flow_terms::{Term, TermId, Terms, Triple};
use serde_json::{Value, json};

use super::conclusions::latest;
use super::lists::for_each_item;
use super::page::{page, spell, spell_all};

/// How many statements about the subject itself are on a page.
const PAGE: usize = 100;
/// The most statements about nested nodes. The page links to the nodes that are left out.
const MOST_NESTED: usize = 3000;
/// Each level of concluded nodes takes a pass over the conclusions.
const CONCLUDED_LEVELS: usize = 3;

/// The graphs that may mention a term, each with the id that it has there.
pub(super) fn graphs_for<'a>(
    inspector: Inspector<'a>,
    terms: &'a Terms,
    term: TermId,
) -> impl Iterator<Item = (StoredGraph<'a>, TermId)> {
    let sharing = StoredGraph::all(inspector.dataset()).filter(move |graph| graph.shares(terms, term));
    StoredGraph::owning(terms, inspector.dataset(), term).into_iter().chain(sharing.map(move |graph| (graph, term)))
}

/// Adds the blank nodes in an object to `pending`, unless they have been `seen`.
fn note_nested(terms: &Terms, object: TermId, seen: &mut HashSet<TermId>, pending: &mut Vec<TermId>) {
    for_each_item(terms, object, |item| {
        pending.extend((terms.get(item) == Term::Blank && seen.insert(item)).then_some(item));
    });
}

/// One page of the given triples, by graph.
pub(crate) fn stated(inspector: Inspector, terms: &Terms, subject: TermId, offset: usize) -> Value {
    let about =
        graphs_for(inspector, terms, subject).flat_map(|(graph, id)| graph.about(id, None).map(move |it| (graph, it)));
    let mut all: Vec<(StoredGraph, Triple)> = about.collect();
    // The subject's own graph comes first, and then the default graph.
    let rank = |graph: StoredGraph| (graph.name() != Some(subject), graph.name().is_some());
    let ids =
        |(graph, [_, predicate, object]): (StoredGraph, Triple)| [graph.name().unwrap_or(subject), predicate, object];
    let (shown, mut reply) = page(&mut all, offset, PAGE, |a, b| {
        let columns = ids(*a).into_iter().zip(ids(*b));
        columns.fold(rank(a.0).cmp(&rank(b.0)), |order, (a, b)| order.then_with(|| terms.compare(a, b)))
    });
    let mut room = MOST_NESTED;
    let describe = |run: &[(StoredGraph, Triple)]| {
        let (graph, mut triples) = (run[0].0, Vec::from_iter(run.iter().map(|(_, triple)| *triple)));
        let (mut seen, mut pending, mut next) = (HashSet::from_iter([triples[0][0]]), Vec::new(), 0);
        while let Some(&[_, _, object]) = triples.get(next) {
            note_nested(terms, object, &mut seen, &mut pending);
            for node in pending.drain(..) {
                // A node is sent whole or not at all, so that none looks complete and is not.
                let own: Vec<_> = graph.about(node, None).take(room + 1).collect();
                if let Some(left) = room.checked_sub(own.len()) {
                    room = left;
                    triples.extend(own);
                }
            }
            next += 1;
        }
        let rows = triples.into_iter().filter_map(|triple| graph.report(terms, triple));
        json!({
            "graph": graph.name().map(|name| spell(terms, name)),
            "semantics": graph.kind().to_string(),
            "rows": Vec::from_iter(rows.map(|triple| spell_all(terms, &triple))),
        })
    };
    reply["graphs"] = shown.chunk_by(|a, b| a.0.name() == b.0.name()).map(describe).collect();
    reply
}

/// One page of the conclusions with this subject, and under `nested` those about the nodes that they lead to.
pub(crate) fn concluded(inspector: Inspector, terms: &Terms, tx: u64, subject: TermId, offset: usize) -> Value {
    let (arrivals, mut rows) = (inspector.arrivals(), Vec::new());
    let mut arrival = arrivals.as_of(tx);
    inspector.for_each_conclusion(|row| {
        rows.extend((row[0] == subject).then(|| (Some(arrival(row)), row)));
    });
    // What is derived and not reported is in no answer, so its arrival is not known.
    let reported = HashSet::from_iter(rows.iter().map(|(_, row)| *row));
    inspector.for_each_derived(None, usize::MAX, |[s, p, o]| {
        let row = [s, p, o, DEFAULT_GRAPH];
        rows.extend((s == subject && !reported.contains(&row)).then_some((None, row)));
    });
    let mut reply = latest(terms, &mut rows, offset, PAGE);

    // `latest` has left the page in its place among the rows.
    let first = reply["offset"].as_u64().unwrap_or(0) as usize;
    let (mut seen, mut pending, mut nested) = (HashSet::from_iter([subject]), Vec::new(), Vec::<Row>::new());
    rows.iter().skip(first).take(PAGE).for_each(|(_, row)| note_nested(terms, row[2], &mut seen, &mut pending));
    for _ in 0..CONCLUDED_LEVELS {
        if pending.is_empty() {
            break;
        }
        let mut level: HashMap<TermId, Vec<Row>> = pending.drain(..).map(|node| (node, Vec::new())).collect();
        inspector.for_each_conclusion(|row| level.get_mut(&row[0]).into_iter().for_each(|own| own.push(row)));
        for own in level.into_values() {
            if nested.len() + own.len() <= MOST_NESTED {
                own.iter().for_each(|row| note_nested(terms, row[2], &mut seen, &mut pending));
                nested.extend(own);
            }
        }
    }
    reply["nested"] = nested.iter().map(|row| spell_all(terms, row)).collect();
    reply
}
