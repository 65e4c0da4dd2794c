//! What points to a term, grouped by the way in which it does.
//!
//! In nested data the triple that mentions a term has a blank subject, which tells a reader nothing. So the referrer is
//! the node that it is nested in, and the way is the path of predicates down from there.

use foldhash::HashMap;
use n3flow_dataset::StoredGraph;
use n3flow_engine::inspect::Inspector;
use n3flow_model::DEFAULT_GRAPH;
use n3flow_terms::{Term, TermId, Terms, vocab};
use serde_json::{Value, json};

use super::labels::Labeller;
use super::lists::for_each_item;
use super::page::{page, spell, spell_all};
use super::subject::graphs_for;

const MOST_WAYS: usize = 100;
/// How many referrers are sent of each way at first, and of one way that is asked for.
const PAGE: usize = 20;
/// Up to this many referrers of one way are sorted by their dates.
const MOST_DATED: usize = 20_000;
/// A longer path is cut short, which also ends a cycle.
const LONGEST_PATH: usize = 16;
const CACHED: usize = 1 << 14;

#[derive(PartialEq, Eq, Hash)]
struct Way {
    is_concluded: bool,
    /// A class of the referrer, if its graph states one.
    class: Option<TermId>,
    path: Vec<TermId>,
}

impl Way {
    /// A name by which the page can ask for it.
    fn key(&self, terms: &Terms) -> String {
        let parts = spell_all(terms, &Vec::from_iter(self.class.into_iter().chain(self.path.iter().copied())));
        format!("{} {}", if self.is_concluded { "concluded" } else { "given" }, parts.join(" "))
    }
}

/// A node, as its graph stores it. A conclusion has no graph.
type Referrer<'a> = (TermId, Option<StoredGraph<'a>>);

/// Tells which objects are a term, or lists with that item.
struct Mentions<'a> {
    terms: &'a Terms,
    target: TermId,
    /// Some objects that are neither, by their lowest bits. Most objects recur, and this spares them the dictionary.
    others: Vec<TermId>,
}

impl<'a> Mentions<'a> {
    fn of(terms: &'a Terms, target: TermId) -> Self {
        Self { terms, target, others: vec![DEFAULT_GRAPH; CACHED] }
    }

    fn is_in(&mut self, object: TermId) -> bool {
        let (place, mut is_found) = (object.bits() as usize % CACHED, object == self.target);
        if !is_found && self.others[place] != object {
            for_each_item(self.terms, object, |item| is_found |= item == self.target);
            if !is_found {
                self.others[place] = object;
            }
        }
        is_found
    }
}

/// For each blank node of a graph, the subject and the predicate of a triple that leads to it.
fn parents(terms: &Terms, graph: StoredGraph) -> HashMap<TermId, (TermId, TermId)> {
    let mut parents = HashMap::default();
    for [subject, predicate, object] in graph.triples().filter(|triple| terms.has_blanks(triple[2])) {
        for_each_item(terms, object, |item| {
            parents.extend((terms.get(item) == Term::Blank).then_some((item, (subject, predicate))));
        });
    }
    parents
}

fn find<'a>(inspector: Inspector<'a>, terms: &'a Terms, target: TermId) -> HashMap<Way, Vec<Referrer<'a>>> {
    let mut ways: HashMap<Way, Vec<Referrer>> = HashMap::default();
    let mut mentions = Mentions::of(terms, target);
    for (graph, id) in graphs_for(inspector, terms, target) {
        let (mut known_parents, mut own) = (None, (id != target).then(|| Mentions::of(terms, id)));
        let mentions = own.as_mut().unwrap_or(&mut mentions);
        for [mut node, predicate, _] in graph.triples().filter(|triple| mentions.is_in(triple[2])) {
            let mut path = vec![predicate];
            while path.len() < LONGEST_PATH
                && terms.get(node) == Term::Blank
                && let Some(&(parent, step)) = known_parents.get_or_insert_with(|| parents(terms, graph)).get(&node)
            {
                node = parent;
                path.push(step);
            }
            path.retain(|step| *step != vocab::RDF_REST);
            path.reverse();
            let class = graph.about(node, Some(vocab::RDF_TYPE)).map(|triple| triple[2]).find(|class| *class != id);
            let class = class.filter(|class| !terms.has_blanks(*class));
            ways.entry(Way { is_concluded: false, class, path }).or_default().push((node, Some(graph)));
        }
    }
    inspector.for_each_conclusion(|[subject, predicate, object, _]| {
        if mentions.is_in(object) {
            let way = Way { is_concluded: true, class: None, path: vec![predicate] };
            ways.entry(way).or_default().push((subject, None));
        }
    });
    ways
}

/// Each way with one page of its referrers, latest first. With `only`, just the way that has this key.
pub(crate) fn list(inspector: Inspector, terms: &Terms, target: TermId, only: Option<&str>, offset: usize) -> Value {
    let labeller = Labeller::new(inspector, terms, "");
    let ways = find(inspector, terms, target).into_iter().map(|(way, referrers)| (way.key(terms), way, referrers));
    let mut ways: Vec<_> = ways.filter(|(key, ..)| only.is_none_or(|only| only == key)).collect();
    ways.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    let more = ways.len().saturating_sub(MOST_WAYS);
    let describe = |(key, way, mut referrers): (String, Way, Vec<Referrer>)| {
        // A private node is another node in each graph.
        let identity =
            |&(node, graph): &Referrer| (node, graph.filter(|it| !it.shares(terms, node)).map(StoredGraph::name));
        referrers.sort_unstable_by_key(identity);
        referrers.dedup_by_key(|referrer| identity(referrer));
        let date = |node| (referrers.len() <= MOST_DATED).then(|| labeller.date(node)).flatten();
        let mut dated: Vec<_> = referrers.iter().map(|&(node, graph)| (date(node), node, graph)).collect();
        let (shown, mut reply) =
            page(&mut dated, offset, PAGE, |a, b| b.0.cmp(&a.0).then_with(|| terms.compare(a.1, b.1)));
        let reported = shown.iter().map(|&(_, node, graph)| graph.map_or(node, |graph| graph.node(terms, node)));
        reply["referrers"] = reported.map(|node| spell(terms, node)).collect();
        (reply["key"], reply["concluded"]) = (key.into(), way.is_concluded.into());
        reply["class"] = way.class.map(|class| spell(terms, class)).into();
        reply["path"] = spell_all(terms, &way.path).into();
        reply
    };
    json!({"ways": Vec::from_iter(ways.into_iter().take(MOST_WAYS).map(describe)), "more": more})
}
