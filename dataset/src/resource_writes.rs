//! What a bulk load has to write to a store for the resources of its files.

use n3flow_terms::{TermId, Terms};

use crate::resources::is_resource;
use crate::{Dataset, TimeKey, TimeRecord};

/// A resource that replaces the store's, or that is deleted if the loaded dataset doesn't have it.
pub struct ResourceWrite {
    /// The name of its graph.
    pub name: TermId,
    /// Whether the store has had an equal or higher version, so that nothing is to be written.
    pub is_stale: bool,
    /// Its version, and the end of any expiry.
    pub records: Vec<TimeRecord>,
}

/// One write for each resource that `loaded` has or deletes. `stored` is what the store holds.
pub fn resource_writes(terms: &Terms, loaded: &Dataset, stored: &Dataset) -> Vec<ResourceWrite> {
    let present = loaded.graphs.named.iter().filter(|(_, graph)| is_resource(graph)).map(|(name, _)| name);
    let write = |&name: &TermId| {
        let version = loaded.timeline().version(terms, name);
        let keys =
            TimeKey::version_of(terms, name).filter(|_| version.is_some()).into_iter().chain([TimeKey::Expiry(name)]);
        let is_stale = version.is_some() && version <= stored.timeline().version(terms, name);
        ResourceWrite { name, is_stale, records: keys.filter_map(|key| loaded.timeline().record(terms, key)).collect() }
    };
    present.chain(&loaded.deleted_resources).map(write).collect()
}
