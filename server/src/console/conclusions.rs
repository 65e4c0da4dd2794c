//! The conclusions, grouped by predicate. It works on a copy, so it doesn't block the writer thread.
//!
//! Rare predicates come first, because interesting conclusions such as alerts are usually far fewer than the
//! intermediate ones. Within a group, the latest come first.

use foldhash::{HashMap, HashSet};
use n3flow_engine::database::Listing;
use n3flow_engine::inspect::Arrival;
use n3flow_model::Row;
use n3flow_terms::{TermId, Terms, vocab};
use serde_json::{Value, json};

use super::page::{describe_arrival, page, spell, spell_all};
use super::search::Search;

/// About how many rows a reply has.
const ROWS: usize = 100;
const MOST_GROUPS: usize = 60;
const FEWEST_ROWS_OF_A_GROUP: usize = 3;
/// With up to this many classes, each is a group of its own.
const MOST_CLASSES: usize = 30;

/// A predicate, and for `rdf:type` perhaps a class.
type Key = (TermId, Option<TermId>);

/// The rows that match, from `offset` on in each group.
pub(crate) fn list(
    listing: &Listing<Row>,
    search: &Search,
    offset: usize,
    splits_classes: bool,
    mut arrival: impl FnMut(Row) -> Arrival,
) -> Value {
    let terms = listing.lexicon().terms.read_recursive();
    let (mut found_in, mut known) = (search.in_terms(&terms, listing.lexicon()), HashMap::default());
    let mut matches = |row: &Row| {
        let found = row.iter().map(|&term| *known.entry(term).or_insert_with(|| found_in(term)));
        search.words.is_empty() || search.words.are_all(found.fold(0, |all, found| all | found))
    };
    let matching: Vec<u32> = (0..).zip(listing.items()).filter(|(_, row)| matches(row)).map(|(at, _)| at).collect();
    let row_at = |place: u32| listing.items()[place as usize];

    let typed = matching.iter().map(|&place| row_at(place)).filter(|row| row[1] == vocab::RDF_TYPE);
    let by_class = splits_classes && HashSet::from_iter(typed.map(|row| row[2])).len() <= MOST_CLASSES;
    let mut groups: HashMap<Key, Vec<u32>> = HashMap::default();
    for &place in &matching {
        let [_, predicate, object, _] = row_at(place);
        groups
            .entry((predicate, (by_class && predicate == vocab::RDF_TYPE).then_some(object)))
            .or_default()
            .push(place);
    }
    let mut groups = Vec::from_iter(groups);
    let group_count = groups.len();
    let size = (ROWS / group_count.max(1)).max(FEWEST_ROWS_OF_A_GROUP);

    let name = |(predicate, class): Key| class.unwrap_or(predicate);
    let by_rarity = |a: &(Key, Vec<u32>), b: &(Key, Vec<u32>)| {
        a.1.len().cmp(&b.1.len()).then_with(|| terms.compare(name(a.0), name(b.0)))
    };
    let describe = |((predicate, class), places): &(Key, Vec<u32>)| {
        let mut rows: Vec<_> = places.iter().map(|&place| (Some(arrival(row_at(place))), row_at(place))).collect();
        let mut group = latest(&terms, &mut rows, offset, size);
        group["predicate"] = spell(&terms, *predicate).into();
        group["class"] = class.map(|class| spell(&terms, class)).into();
        group
    };
    let groups: Vec<_> = page(&mut groups, 0, MOST_GROUPS, by_rarity).0.iter().map(describe).collect();
    json!({"matching": matching.len(), "byClass": by_class, "groups": groups, "moreGroups": group_count - groups.len()})
}

/// One page of rows, latest first, with their arrivals.
pub(super) fn latest(terms: &Terms, rows: &mut [(Option<Arrival>, Row)], offset: usize, size: usize) -> Value {
    let (rows, mut reply) =
        page(rows, offset, size, |a, b| b.0.cmp(&a.0).then_with(|| n3flow_explain::compare(terms, a.1, b.1)));
    reply["rows"] = rows.iter().map(|(_, row)| spell_all(terms, row)).collect();
    reply["arrivals"] = rows.iter().map(|(arrival, _)| describe_arrival(*arrival)).collect();
    reply
}
