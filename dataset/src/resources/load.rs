//! Loads a start-up source of FHIR, as if each of its entries were a `put` or a `drop`.

use n3flow_fhir::{Action, Entry, Reader};
use n3flow_model::internal::*;
use n3flow_model::{Error, ErrorKind, Place, Source};
use n3flow_terms::Terms;

use super::{FhirWarning, StatedResource, fhir_warnings, resource_graph};
use crate::TimeLog;
use crate::graphs::Graphs;

pub(crate) struct ResourceLoader<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) graphs: &'a mut Graphs,
    pub(crate) warnings: &'a mut Vec<FhirWarning>,
}

impl ResourceLoader<'_> {
    /// Returns all the entries, even those that are stale.
    pub(crate) fn load(&mut self, source: &Source, threads: usize) -> Result<Vec<StatedResource>, Error> {
        source.check_base()?;
        let (terms, file, text, base) = (self.terms, source.name(), source.content(), source.resource_base());
        let (mut stated, mut own, mut contested) = (Vec::new(), foldhash::HashSet::default(), None);
        let summary = Reader { threads, ..Reader::new(Some(terms), base) }.read(text, &mut |entry| {
            let resource = StatedResource::of(terms.iri(&base.name(&entry.path)), &entry);
            let is_first = own.insert(resource.name);
            let place = (entry.path.clone(), entry.offset);
            if self.apply(resource, entry) && is_first && resource.version.is_none() {
                contested.get_or_insert(place);
            }
            stated.push(resource);
        });
        let summary = summary.map_err(|error| Error::syntax(file, text, error))?;
        self.warnings.extend(fhir_warnings(file, text, summary.doubts));
        self.warnings.extend(contested.map(|(path, offset)| {
            let message =
                format!("this {path} replaces another one in an earlier file, so the order of the files matters");
            let error = Error::new(ErrorKind::Request, message).at(Some(Place::new(file, text, offset)));
            ("FHIR order".to_owned(), error.help("a number in meta.versionId tells which is the later").into_warning())
        }));
        stated.shrink_to_fit();
        Ok(stated)
    }

    /// Tells whether the entry has replaced a resource by a different one.
    fn apply(&mut self, StatedResource { name, version, exists }: StatedResource, entry: Entry) -> bool {
        let (terms, graphs, log) = (self.terms, &mut *self.graphs, &mut TimeLog::default());
        if version.is_some_and(|version| !graphs.timeline.raise_version(terms, name, version, log)) {
            return false;
        }
        graphs.timeline.note_graph(terms, name, exists, log);
        let Action::Put(triples) = entry.action else {
            graphs.named.remove(&name);
            return false;
        };
        let old = graphs.named.insert(name, resource_graph(triples, true));
        old.is_some_and(|old| !old.triples.iter().eq(graphs.named[&name].triples.iter()))
    }
}
