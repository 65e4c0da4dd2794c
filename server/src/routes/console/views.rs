//! The routes that the console's views read. They are not part of the stable API.

use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use foldhash::{HashMap, HashSet};
use n3flow_engine::database::{Database, Listing};
use n3flow_engine::inspect::{Arrival, Inspector, Moment};
use n3flow_explain::Goal;
use n3flow_model::DEFAULT_GRAPH;
use n3flow_terms::{TermId, Terms};
use serde_json::{Value, json};

use crate::blocking::blocking;
use crate::console::labels::{Labeller, find_term};
use crate::console::lists::for_each_item;
use crate::console::page::{describe_arrival, spell, spell_all};
use crate::console::search::{Search, Words};
use crate::console::{self, referrers, subject};
use crate::media;
use crate::refusal::Refusal;
use crate::request::Parameters;
use crate::routes::{RouteResult, Shared};
use crate::state::Daemon;

/// How many labels a search reads before it lets writes go on.
const LABELS_AT_A_TIME: usize = 1024;
const MOST_LABELS: usize = 500;
/// How much of a store's log is searched for the time of a conclusion.
const SEARCHED_BYTES: u64 = 128 << 20;

pub(in crate::routes) fn router() -> Router<Arc<Daemon>> {
    Router::new()
        .route("/console/arrival", get(arrival))
        .route("/console/conclusions", get(conclusions))
        .route("/console/graphs", get(graphs))
        .route("/console/labels", get(labels))
        .route("/console/predicates", get(predicates))
        .route("/console/rules", get(rules))
        .route("/console/subject", get(subject))
}

fn offset(parameters: &Parameters) -> Result<usize, Refusal> {
    let offset = parameters.one("offset")?.map_or(Ok(0), str::parse);
    offset.map_err(|_| Refusal::request("`offset` must be a whole number"))
}

fn text(parameters: &Parameters, name: &str) -> Result<Option<String>, Refusal> {
    Ok(parameters.one(name)?.map(str::to_owned))
}

fn words(parameters: &Parameters) -> Result<Words, Refusal> {
    Ok(Words::of(parameters.one("search")?.unwrap_or_default()))
}

fn respond(tx: u64, mut reply: Value) -> RouteResult {
    reply["tx"] = tx.into();
    Ok(media::response_at(media::JSON, tx, reply.to_string()))
}

/// The id of a blank node's label, or of a name as a change would write it. `None` if no fact has it.
fn resolve(database: &Database, terms: &Terms, name: &str) -> Result<Option<TermId>, Refusal> {
    Ok(if name.starts_with("_:") { find_term(terms, name) } else { terms.find_iri(&database.resolve(name)?) })
}

/// Runs `read` between transactions, or on the copy that stands in during a long one.
async fn inspect<T: Send + 'static>(
    daemon: &Daemon,
    read: impl FnOnce(&Database, &Terms) -> T + Send + 'static,
) -> Result<T, Refusal> {
    daemon.view(|database| read(database, &Inspector::of(database).lexicon().terms.read_recursive())).await
}

/// Looks for words in the labels of a listing's terms. The listing keeps their ids valid while writes go on.
async fn search<T: Send + Sync + 'static>(
    daemon: &Daemon,
    words: Words,
    listing: &Arc<Listing<T>>,
    terms_of: fn(&T) -> &[TermId],
) -> Result<Search, Refusal> {
    let mut in_labels = HashMap::default();
    if words.is_empty() {
        return Ok(Search { words, in_labels });
    }
    let shared = listing.clone();
    let distinct = blocking(move || {
        let (terms, mut distinct) = (shared.lexicon().terms.read_recursive(), HashSet::default());
        for &term in shared.items().iter().flat_map(terms_of).filter(|term| **term != DEFAULT_GRAPH) {
            for_each_item(&terms, term, |item| _ = distinct.insert(item));
        }
        Ok(Vec::from_iter(distinct))
    });
    let distinct = distinct.await?;
    for among in distinct.chunks(LABELS_AT_A_TIME).map(|chunk| Some(chunk.to_vec())).chain([None]).collect::<Vec<_>>() {
        let (words, listing) = (words.clone(), listing.clone());
        let find = move |database: &Database, terms: &Terms| {
            let (labeller, _held) = (Labeller::new(Inspector::of(database), terms, ""), listing);
            among.map_or_else(|| labeller.search_stated(&words), |among| labeller.search_near(&words, &among))
        };
        inspect(daemon, find).await?.into_iter().for_each(|(term, found)| *in_labels.entry(term).or_default() |= found);
    }
    Ok(Search { words, in_labels })
}

async fn graphs(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["search", "offset", "name"])?;
    let (words, offset, name) = (words(&parameters)?, offset(&parameters)?, text(&parameters, "name")?);
    let permit = daemon.exports.clone().acquire_owned().await;
    let copy = move |database: &Database| {
        let iri = name.map(|name| database.resolve(&name)).transpose()?;
        Ok::<_, Refusal>((Arc::new(database.list_graphs(iri.as_deref())), database.tx(), permit))
    };
    let (listing, tx, permit) = daemon.view(copy).await??;
    let search = search(&daemon, words, &listing, |graph| std::slice::from_ref(&graph.name)).await?;
    blocking(move || (respond(tx, console::graphs::list(&listing, &search, offset)), permit).0).await
}

async fn conclusions(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["search", "offset", "predicate", "class"])?;
    let (words, offset) = (words(&parameters)?, offset(&parameters)?);
    let (predicate, class) = (text(&parameters, "predicate")?, text(&parameters, "class")?);
    let splits_classes = predicate.is_none() || class.is_some();
    let permit = daemon.exports.clone().acquire_owned().await;
    let copy = move |database: &Database, terms: &Terms| {
        let find = |name: Option<String>| name.map(|name| resolve(database, terms, &name)).transpose();
        let (inspector, wanted, mut total) = (Inspector::of(database), [find(predicate)?, find(class)?], 0);
        let listing = inspector.list_conclusions(|[_, predicate, object, _]| {
            total += 1;
            wanted.into_iter().zip([predicate, object]).all(|(wanted, term)| wanted.is_none_or(|it| it == Some(term)))
        });
        Ok::<_, Refusal>((Arc::new(listing), total, inspector.arrivals(), database.tx(), permit))
    };
    let (listing, total, arrivals, tx, permit): (_, usize, _, _, _) = inspect(&daemon, copy).await??;
    let search = search(&daemon, words, &listing, |row| &row[..]).await?;
    let prefixes: Value = daemon.prefixes.get().into_iter().flatten().cloned().collect();
    blocking(move || {
        let (arrival, _permit) = (arrivals.as_of(tx), permit);
        let mut reply = console::conclusions::list(&listing, &search, offset, splits_classes, arrival);
        (reply["total"], reply["prefixes"], reply["now"]) = (total.into(), prefixes, Moment::now(tx).millis.into());
        respond(tx, reply)
    })
    .await
}

/// When one conclusion came. If memory has no exact time, the feed of a store may.
async fn arrival(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["fact"])?;
    let fact = text(&parameters, "fact")?.ok_or_else(|| Refusal::request("name one triple, with ?fact="))?;
    let read = move |database: &Database, terms: &Terms| {
        let (inspector, tx, mut holds) = (Inspector::of(database), database.tx(), false);
        let row = Goal::read(terms, &fact, inspector.dataset().prefixes(), inspector.dataset().base_iri())?.fact();
        inspector.for_each_conclusion(|other| holds |= other == row);
        let arrival = holds.then(|| inspector.arrivals().as_of(tx)(row));
        let quoted: Vec<_> = spell_all(terms, &row).iter().map(crate::json::to_string).collect();
        Ok::<_, Refusal>((arrival, format!("[{}]", quoted.join(", ")), tx))
    };
    let (mut arrival, in_answers, tx) = inspect(&daemon, read).await??;
    if let (Some(Arrival::BeforeStart(_) | Arrival::NoLaterThan(_)), Some(feed)) = (arrival, daemon.feed.stored()) {
        // The row holds, so the last answer to mention it has added it.
        let found = blocking(move || Ok(feed.last_mention(&in_answers, tx, SEARCHED_BYTES)?)).await?;
        arrival = found.map(|(tx, micros)| Arrival::At(Moment { tx, millis: micros / 1000 })).or(arrival);
    }
    respond(tx, json!({"arrival": describe_arrival(arrival)}))
}

async fn labels(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["term", "language", "thorough"])?;
    let names: Vec<String> = parameters.all("term").into_iter().map(str::to_owned).collect();
    if names.len() > MOST_LABELS {
        return Err(Refusal::request(format!("ask for at most {MOST_LABELS} labels at a time")));
    }
    let (language, is_thorough) = (text(&parameters, "language")?, parameters.one("thorough")?.is_some());
    let read = move |database: &Database, terms: &Terms| {
        let known = names.into_iter().filter_map(|name| find_term(terms, &name).map(|id| (name, id)));
        let (names, ids): (Vec<_>, Vec<_>) = known.unzip();
        let labeller = Labeller::new(Inspector::of(database), terms, language.as_deref().unwrap_or_default());
        let labels = names.into_iter().zip(labeller.labels(&ids, is_thorough));
        let labels: Value = labels.filter_map(|(name, label)| Some((name, json!(label?)))).collect();
        respond(database.tx(), json!({"labels": labels}))
    };
    inspect(&daemon, read).await?
}

async fn subject(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["term", "part", "way", "offset"])?;
    let name = text(&parameters, "term")?.ok_or_else(|| Refusal::request("name the subject with ?term="))?;
    let (part, way, offset) = (text(&parameters, "part")?, text(&parameters, "way")?, offset(&parameters)?);
    let parts = ["stated", "concluded", "referrers"].into_iter();
    let parts: Vec<_> = parts.filter(|own| part.as_deref().is_none_or(|part| part == *own)).collect();
    if parts.is_empty() {
        return Err(Refusal::request("`part` must be stated, concluded or referrers"));
    }
    let (mut reply, mut oldest) = (json!({}), u64::MAX);
    // Each part takes a pass of its own, and writes go on between them.
    for part in parts {
        let (name, way) = (name.clone(), way.clone());
        let read = move |database: &Database, terms: &Terms| {
            let (inspector, tx) = (Inspector::of(database), database.tx());
            let term = resolve(database, terms, &name)?;
            let term = term.ok_or_else(|| Refusal::not_found("no fact mentions this subject"))?;
            let page = match part {
                "stated" => subject::stated(inspector, terms, term, offset),
                "concluded" => subject::concluded(inspector, terms, tx, term, offset),
                _ => referrers::list(inspector, terms, term, way.as_deref(), offset),
            };
            Ok::<_, Refusal>((spell(terms, term), page, tx))
        };
        let (term, page, tx) = inspect(&daemon, read).await??;
        (reply["term"], reply[part], oldest) = (term.into(), page, oldest.min(tx));
    }
    respond(oldest, reply)
}

async fn predicates(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["search", "offset", "order"])?;
    let (words, offset) = (words(&parameters)?, offset(&parameters)?);
    let by_given = match parameters.one("order")? {
        None | Some("concluded") => false,
        Some("given") => true,
        Some(_) => return Err(Refusal::request("`order` must be concluded or given")),
    };
    let read = move |database: &Database| {
        respond(database.tx(), console::predicates::list(Inspector::of(database), words, by_given, offset))
    };
    daemon.view(read).await?
}

async fn rules(daemon: Shared, parameters: Parameters) -> RouteResult {
    parameters.allow(&["search", "offset", "place"])?;
    let (words, offset, place) = (words(&parameters)?, offset(&parameters)?, text(&parameters, "place")?);
    let read = move |database: &mut Database| {
        respond(database.tx(), console::rules::list(Inspector::of(database), &words, place.as_deref(), offset))
    };
    // The copy that stands in during a long transaction has no rules.
    daemon.read(read).await?
}
