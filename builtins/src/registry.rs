//! The builtins that a reasoner knows, by IRI.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use n3flow_grammar::Prefixes;
use n3flow_terms::{TermId, Terms, vocab};

use crate::builtin::{Builtin, Definition};
use crate::call::Notation;
use crate::families::{FAMILIES, N3, aliases};
use crate::unknown::{self, Unknown};
use crate::values::zone::TimeZone;

const MATH: &str = "http://www.w3.org/2000/10/swap/math#";
const LOCAL_TIME: &str = "http://www.w3.org/2000/10/swap/time#localTime";

/// A set of builtins. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Builtins {
    by_iri: Arc<BTreeMap<Box<str>, Arc<Builtin>>>,
}

static STANDARD: LazyLock<Builtins> = LazyLock::new(|| {
    let entries = FAMILIES.iter().flat_map(|family| family.entries().map(|entry| (family.namespace, entry)));
    let builtins = entries.chain(aliases().map(|entry| (N3, entry))).map(|(namespace, entry)| {
        let iri: Box<str> = [namespace, entry.name].concat().into();
        (iri.clone(), Arc::new(Builtin::new(iri, Definition::Standard(entry))))
    });
    Builtins { by_iri: Arc::new(builtins.collect()) }
});

impl Builtins {
    /// Those of [`Builtins::reference`].
    pub fn standard() -> Self {
        STANDARD.clone()
    }

    /// The standard builtin of that name in a time zone. See [`Builtin::portable_zone`].
    pub fn portable(iri: &str, zone: &str) -> Option<Arc<Builtin>> {
        Some(Arc::new(Builtin { zone: TimeZone::parse(zone)?, ..Builtin::clone(STANDARD.get(iri)?) }))
    }

    /// Sets the base and the prefixes with which builtins such as `log:parsedAsN3` and `log:n3String` read and write N3.
    pub fn set_notation(&mut self, base: Option<&str>, prefixes: &Prefixes) {
        let notation = Arc::new(Notation { base: base.map(Box::from), prefixes: prefixes.clone() });
        for builtin in Arc::make_mut(&mut self.by_iri).values_mut() {
            if builtin.entry().is_some_and(|entry| entry.reads_notation) {
                Arc::make_mut(builtin).notation = notation.clone();
            }
        }
    }

    /// Sets the time zone of the dates and times that have none.
    pub fn set_time_zone(&mut self, zone: &TimeZone) {
        for builtin in Arc::make_mut(&mut self.by_iri).values_mut().filter(|builtin| builtin.zone != *zone) {
            Arc::make_mut(builtin).zone = zone.clone();
        }
    }

    /// Lets `math:` mix moments and durations with numbers, by counting them in seconds as EYE does.
    pub fn count_time_in_seconds(&mut self) {
        for builtin in Arc::make_mut(&mut self.by_iri).values_mut().filter(|builtin| builtin.iri.starts_with(MATH)) {
            Arc::make_mut(builtin).counts_seconds = true;
        }
    }

    /// Adds `time:localTime`, which always gives the `xsd:dateTime` with this text.
    pub fn read_clock(&mut self, now: String) {
        if self.get(LOCAL_TIME).is_none() {
            self.register(LOCAL_TIME, move |terms, _| vec![terms.literal(&now, vocab::XSD_DATE_TIME)]);
        }
    }

    /// Adds or replaces a builtin that maps a bound subject to any number of objects, which are compared as terms.
    /// The function must be pure: a retraction calls it again, and needs the same answer.
    pub fn register(&mut self, iri: &str, function: impl Fn(&Terms, TermId) -> Vec<TermId> + Send + Sync + 'static) {
        let builtin = Builtin::new(iri.into(), Definition::Registered(Arc::new(function)));
        Arc::make_mut(&mut self.by_iri).insert(iri.into(), Arc::new(builtin));
    }

    /// The builtin of that name.
    pub fn get(&self, iri: &str) -> Option<&Arc<Builtin>> {
        self.by_iri.get(iri)
    }

    /// All of them, in the order of their IRIs.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Builtin>> {
        self.by_iri.values()
    }

    /// `Some` for a name in a builtin namespace that is neither a builtin nor ordinary vocabulary.
    pub fn suggest(&self, iri: &str) -> Option<Unknown> {
        if self.by_iri.contains_key(iri) { None } else { unknown::suggest(iri) }
    }

    /// Why a builtin of other reasoners is left out on purpose, as a clause such as "it runs a program".
    pub fn refusal(&self, iri: &str) -> Option<&'static str> {
        if self.by_iri.contains_key(iri) { None } else { unknown::refusal(iri) }
    }

    /// Whether a fact with this predicate is probably a mistake: the name is that of a builtin which matches no facts, or
    /// is unknown in the namespace of one.
    pub fn is_reserved(&self, iri: &str) -> bool {
        unknown::may_be_reserved(iri) && (self.by_iri.contains_key(iri) || unknown::suggest(iri).is_some())
    }

    /// What another reasoner does with a predicate that is plain data here, and what to write in its place.
    pub fn foreign_meaning(&self, iri: &str) -> Option<&'static str> {
        unknown::foreign(iri).filter(|_| !self.by_iri.contains_key(iri))
    }

    /// The reference page of the standard builtins, in Markdown.
    pub fn reference() -> String {
        crate::reference::page()
    }
}

impl Default for Builtins {
    fn default() -> Self {
        Self::standard()
    }
}
