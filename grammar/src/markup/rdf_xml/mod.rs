//! Reads and writes RDF/XML.

mod literal;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
