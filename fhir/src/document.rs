//! Reads a text on its own, as a document that no other resource has a part in.

use foldhash::HashMap;
use n3flow_grammar::SyntaxError;
use n3flow_terms::{Loaded, TermId, Terms, Triple};

use crate::entry::Action;
use crate::links::{Link, Links};
use crate::mentions::Mentions;
use crate::names::{Base, link_predicate, prefixes};
use crate::reader::Reader;

/// A resource of a document.
#[derive(Clone, Debug)]
pub struct Resource {
    /// Its IRI.
    pub name: TermId,
    /// Its triples. No other resource has the same blank nodes.
    pub triples: Vec<Triple>,
}

/// The resources that are left when the entries of a text are applied to nothing, with the links among them.
///
/// # Errors
///
/// The first fault of the text.
pub fn read_document(terms: &Terms, text: &str, base: &Base, scope: TermId) -> Result<Vec<Resource>, SyntaxError> {
    let (mut resources, mut positions, mut versions) = (Vec::new(), HashMap::default(), HashMap::default());
    Reader { scope: Some(scope), ..Reader::new(Some(terms), base) }.read(text, &mut |entry| {
        let name = terms.iri(&base.name(&entry.path));
        if let Some(version) = entry.version() {
            if versions.get(&name).is_some_and(|known| *known >= version) {
                return;
            }
            versions.insert(name, version);
        }
        let position = *positions.entry(name).or_insert(resources.len());
        let triples = if let Action::Put(triples) = entry.action { triples } else { Vec::new() };
        match resources.get_mut(position) {
            Some(known) => *known = Resource { name, triples },
            None => resources.push(Resource { name, triples }),
        }
    })?;
    let mentions = resources.iter().map(|it| (it.name, Mentions::of(terms, it.name, it.triples.iter().copied())));
    for Link { graph, node, target } in Links::default().update(mentions.collect()) {
        resources[positions[&graph]].triples.extend(target.map(|target| [node, link_predicate(terms), target]));
    }
    resources.retain(|resource| !resource.triples.is_empty());
    Ok(resources)
}

/// As [`read_document`], with the triples of all resources in the default graph.
///
/// # Errors
///
/// The first fault of the text.
pub fn read_as_graph(terms: &Terms, text: &str, base: &Base, scope: TermId) -> Result<Loaded, SyntaxError> {
    let default = read_document(terms, text, base, scope)?.into_iter().flat_map(|resource| resource.triples).collect();
    Ok(Loaded { default, prefixes: prefixes(), ..Loaded::default() })
}
