//! The table of builtins, with a file for each namespace. To add a builtin, add an entry to the `TABLE` of its file.

mod arrangements;
mod crypto;
mod eye;
mod graph;
mod list;
mod log;
mod math;
mod notation;
mod rif;
mod split;
mod statistics;
mod string;
mod time;
mod trigonometry;
mod ucum;

use n3flow_terms::{TermId, Terms, vocab};

use crate::entry::{Body, Entry};

pub(crate) struct Family {
    pub(crate) prefix: &'static str,
    pub(crate) namespace: &'static str,
    pub(crate) tables: &'static [&'static [Entry]],
}

impl Family {
    const fn new(prefix: &'static str, namespace: &'static str, tables: &'static [&'static [Entry]]) -> Self {
        Self { prefix, namespace, tables }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = &'static Entry> + use<> {
        self.tables.iter().copied().flatten()
    }
}

/// The builtin namespaces. Those without a table are listed so that a rule that uses them gets a warning.
pub(crate) const FAMILIES: &[Family] = &[
    Family::new("math", "http://www.w3.org/2000/10/swap/math#", &[math::TABLE, trigonometry::TABLE]),
    Family::new("string", "http://www.w3.org/2000/10/swap/string#", &[string::TABLE]),
    Family::new("list", "http://www.w3.org/2000/10/swap/list#", &[list::TABLE]),
    Family::new("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#", &[list::CELLS]),
    Family::new("log", log::NAMESPACE, &[log::TABLE, notation::TABLE]),
    Family::new("graph", "http://www.w3.org/2000/10/swap/graph#", &[graph::TABLE]),
    Family::new("time", "http://www.w3.org/2000/10/swap/time#", &[time::TABLE]),
    Family::new("crypto", "http://www.w3.org/2000/10/swap/crypto#", &[crypto::TABLE]),
    Family::new("ucum", "https://example.org/ns/ucum#", &[ucum::TABLE]),
    Family::new("e", "http://eulersharp.sourceforge.net/2003/03swap/log-rules#", &[eye::TABLE, statistics::TABLE]),
    Family::new("os", "http://www.w3.org/2000/10/swap/os#", &[]),
    Family::new("func", "http://www.w3.org/2007/rif-builtin-function#", rif::FUNCTIONS),
    Family::new("pred", "http://www.w3.org/2007/rif-builtin-predicate#", rif::PREDICATES),
];

/// A namespace for the standard names, in which users may also define their own.
pub(crate) const N3: &str = "https://www.w3.org/ns/n3#";

/// The entries of the standard namespaces that have this name.
pub(crate) fn standard(name: &str) -> impl Iterator<Item = (&'static Family, &'static Entry)> {
    let families = FAMILIES.iter().filter(|family| family.namespace.contains("/swap/"));
    families.flat_map(move |family| {
        family.entries().filter(move |entry| entry.name == name).map(move |entry| (family, entry))
    })
}

/// The pure builtins that can also be written in [`N3`]: those whose name only one standard namespace has.
pub(crate) fn aliases() -> impl Iterator<Item = &'static Entry> {
    let entries = FAMILIES.iter().filter(|family| family.namespace.contains("/swap/")).flat_map(Family::entries);
    entries.filter(|entry| !matches!(entry.body, Body::Compiled) && standard(entry.name).count() == 1)
}

fn boolean(value: bool) -> TermId {
    if value { vocab::TRUE } else { vocab::FALSE }
}

fn count(terms: &Terms, count: usize) -> TermId {
    terms.integer(count as i64)
}
