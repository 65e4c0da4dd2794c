#![doc = include_str!("../README.md")]

mod bundle;
mod document;
mod entry;
mod fault;
mod graph;
mod identifier;
mod json;
mod links;
mod mentions;
mod names;
mod primitive;
mod reader;
mod resource;
mod schema;
mod values;

pub use document::{Resource, read_as_graph, read_document};
pub use entry::{Action, BundleType, Entry, Mode};
pub use fault::Doubt;
pub use links::{Link, Links};
pub use mentions::Mentions;
pub use names::{Base, DEFAULT_BASE, FHIR, is_id, link_predicate, prefixes};
pub use reader::{Reader, Summary};
pub use schema::is_resource_type;
