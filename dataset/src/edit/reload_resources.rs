//! Reloads a start-up file of FHIR.
//!
//! Each resource becomes what a start with the new file would make it. One that a transaction has written, edited or
//! dropped is left alone. No copy of a file's triples is kept, so if a resource falls back to another file, that is read
//! again too.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use n3flow_fhir::{Action, Reader};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Source};
use n3flow_terms::{TermId, Terms, Triple};

use super::journal::{Journal, Touch};
use crate::resources::{FhirWarning, Latest, StatedResource, fhir_warnings, latest_of, resource_graph, without_links};
use crate::start_up::StartUpSource;

/// What a file has now.
pub(super) struct Contents {
    pub(super) stated: Vec<StatedResource>,
    /// Those of each entry.
    triples: Vec<Vec<Triple>>,
    pub(super) warnings: Vec<FhirWarning>,
}

impl Contents {
    pub(super) fn read(terms: &Terms, source: &Source) -> Result<Self, Error> {
        let (file, text, base) = (source.name(), source.content(), source.resource_base());
        let (mut stated, mut triples) = (Vec::new(), Vec::new());
        let summary = Reader::new(Some(terms), base).read(text, &mut |entry| {
            stated.push(StatedResource::of(terms.iri(&base.name(&entry.path)), &entry));
            triples.push(if let Action::Put(triples) = entry.action { triples } else { Vec::new() });
        });
        let doubts = summary.map_err(|error| Error::syntax(file, text, error))?.doubts;
        Ok(Self { stated, triples, warnings: fhir_warnings(file, text, doubts).collect() })
    }

    fn take(&mut self, name: TermId, position: usize) -> Option<Vec<Triple>> {
        self.stated.get(position).filter(|it| it.name == name).map(|_| std::mem::take(&mut self.triples[position]))
    }
}

/// Replaces the source at `number` among `sources` by `new`. Returns the resources that it has written.
pub(super) fn apply(
    journal: &mut Journal<'_>,
    sources: &[&StartUpSource],
    number: usize,
    new: &mut Contents,
) -> Result<Vec<TermId>, Error> {
    let terms = journal.terms;
    let names: HashSet<TermId> = sources[number].resources.iter().chain(&new.stated).map(|it| it.name).collect();
    let files = || sources.iter().map(|source| &source.resources[..]);
    let before = latest_of(files(), |name| names.contains(&name));
    let after = files().enumerate().map(|(at, old)| if at == number { &new.stated[..] } else { old });
    let after = latest_of(after, |name| names.contains(&name));

    // Everything is read before the first edit.
    let (mut others, mut graphs, mut touches) = (HashMap::default(), Vec::new(), Vec::new());
    for &name in &names {
        let [old, latest] = [&before, &after].map(|all| all.get(&name).filter(|it| it.exists));
        touches.extend((old.is_some() != latest.is_some()).then_some(Touch::ReloadedGraph(name)));
        let is_overridden = journal.graphs.named.get(&name).map_or(old.is_some(), |graph| !graph.header.follows_file);
        let triples = match latest {
            _ if is_overridden => continue,
            None => None,
            Some(&Latest { place: (file, position), .. }) if file == number => new.take(name, position),
            Some(latest) if old.is_some_and(|old| old.place == latest.place) => continue,
            Some(&Latest { place: (file, position), .. }) => {
                let source = sources[file].source();
                let contents = match others.entry(file) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(Contents::read(terms, &source.read_again()?)?),
                };
                let changed =
                    || Error::new(ErrorKind::Request, format!("{} has changed too: refresh it first", source.name()));
                Some(contents.take(name, position).ok_or_else(changed)?)
            }
        };
        graphs.push((name, triples));
    }
    add_other_statements(sources, &mut graphs);

    let (mark, mut written) = (journal.log_length(), Vec::new());
    for (name, triples) in graphs {
        let graph = triples.map(|triples| resource_graph(triples, true));
        if graph.as_ref().is_none_or(|graph| !without_links(terms, journal.graphs, name).eq(graph.triples.iter())) {
            journal.set_graph(name, graph);
            written.push(name);
        }
    }
    for (name, version) in after.iter().filter_map(|(name, latest)| Some((*name, latest.version?))) {
        journal.graphs.timeline.raise_version(terms, name, version, &mut journal.undo.time);
    }
    journal.replace_touches(mark, touches);
    journal.undo.resources.extend(&written);
    Ok(written)
}

/// Adds what the sources in other syntaxes state in the graphs of these resources.
fn add_other_statements(sources: &[&StartUpSource], graphs: &mut [(TermId, Option<Vec<Triple>>)]) {
    let positions: HashMap<TermId, usize> = graphs.iter().enumerate().map(|(at, (name, _))| (*name, at)).collect();
    for source in sources.iter().filter(|source| source.graphs().any(|(name, _)| positions.contains_key(&name))) {
        for (position, triple) in
            source.statements().filter_map(|(name, triple)| Some((*positions.get(&name?)?, triple)))
        {
            graphs[position].1.get_or_insert_default().push(triple);
        }
    }
}
