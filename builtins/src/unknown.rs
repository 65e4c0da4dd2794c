//! Classifies names in builtin namespaces that are not builtins: ordinary vocabulary, builtins that are left out on
//! purpose, and typing errors.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::families::{FAMILIES, Family, N3, standard};

/// A name in a builtin namespace that means nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unknown {
    /// The IRI of the builtin that was probably meant.
    pub nearest: Option<String>,
}

/// Ordinary properties in builtin namespaces. Classes need no listing, as they begin with a capital letter.
const VOCABULARY: &str = "log:implies log:isImpliedBy log:query log:impliesAnswer log:guarantees log:means log:nameOf \
    log:signedBy e:boolean e:conditional e:gives e:weight";

/// What other reasoners do with some predicates, and those predicates. Here they are plain data.
pub(crate) const FOREIGN: &[(&str, &str)] = &[
    (
        "EYE reads it as an RDF Surface; write the rule with `=>`",
        "log:onNegativeSurface log:onPositiveSurface log:onNeutralSurface log:onQuerySurface log:onQuestionSurface \
         log:onAnswerSurface log:onNegativeAnswerSurface log:onNegativeComponentSurface log:onConstructSurface \
         log:negativeTriple log:nand",
    ),
    ("EYE builds a formula from it; write the formula in braces", "log:graph log:triple"),
    ("eyeling reads it as a backward rule; write `<=`", "log:impliedBy"),
    ("cwm reads it as a quantifier; write `@forAll` or `@forSome`", "log:forAll log:forSome"),
    ("cwm fetches triples from it; use log:semantics", "log:definitiveDocument log:definitiveService"),
    ("EYE prints it as CSV; use log:outputString", "e:csvTuple"),
];

/// A reason, and the names refused for it.
pub(crate) const REFUSALS: &[(&str, &str)] = &[
    (
        "it calls Prolog",
        "e:biconditional e:calculate e:compoundTerm e:derive e:format e:qual e:whenGround log:phrase log:pro",
    ),
    ("it depends on the order of evaluation", "e:closure e:cut e:graphPair e:ignore e:unique log:callWithCut"),
    ("it depends on the labels of blank nodes", "e:label e:notLabel"),
    ("it changes the store", "e:assert e:becomes e:relabel e:retract e:transaction log:becomes"),
    ("it runs a program", "e:exec log:shell"),
    ("it reads or writes outside the reasoner", "e:fileString log:ask"),
    ("it reads the environment of the process", "e:hmac-sha os:argv os:baseAbsolute os:baseRelative os:environ"),
    ("it is random, so its conclusions could not be retracted", "e:random"),
    ("it reads the clock; use time:localTime", "time:gmTime"),
];

/// The family and the local name.
fn split(iri: &str) -> Option<(&'static Family, &str)> {
    FAMILIES.iter().find_map(|family| Some((family, iri.strip_prefix(family.namespace)?)))
}

/// A table's reason for each prefix and local name. The predicate of every rule is looked up, so it has to be quick.
struct Reasons(BTreeMap<(&'static str, &'static str), &'static str>);

impl Reasons {
    fn new(table: &[(&'static str, &'static str)]) -> Self {
        let entries = table.iter().flat_map(|&(reason, names)| {
            names.split(' ').filter_map(move |name| Some((name.split_once(':')?, reason)))
        });
        Self(entries.collect())
    }

    fn of(&self, iri: &str) -> Option<&'static str> {
        let (family, name) = split(iri)?;
        self.0.get(&(family.prefix, name)).copied()
    }
}

fn is_vocabulary(iri: &str) -> bool {
    static NAMES: LazyLock<Reasons> = LazyLock::new(|| Reasons::new(&[("it is an ordinary property", VOCABULARY)]));
    NAMES.of(iri).is_some()
}

/// Whether the name is in the namespace of builtins, and is not one of those that facts are stated with.
pub(crate) fn may_be_reserved(iri: &str) -> bool {
    let is_reserved =
        |(family, name): (&Family, &str)| family.prefix != "rdf" && !matches!(name, "outputString" | "statement");
    iri.starts_with(N3) || split(iri).is_some_and(is_reserved)
}

pub(crate) fn refusal(iri: &str) -> Option<&'static str> {
    static REASONS: LazyLock<Reasons> = LazyLock::new(|| Reasons::new(REFUSALS));
    REASONS.of(iri)
}

pub(crate) fn foreign(iri: &str) -> Option<&'static str> {
    static REASONS: LazyLock<Reasons> = LazyLock::new(|| Reasons::new(FOREIGN));
    REASONS.of(iri)
}

pub(crate) fn suggest(iri: &str) -> Option<Unknown> {
    if let Some(name) = iri.strip_prefix(N3) {
        let (family, _) = standard(name).max_by_key(|(family, _)| family.prefix == "log")?;
        return Some(Unknown { nearest: Some([family.namespace, name].concat()) });
    }
    if let Some(plain) = iri.strip_prefix("https://").map(|rest| format!("http://{rest}"))
        && split(&plain).is_some_and(|(family, name)| family.entries().any(|entry| entry.name == name))
    {
        return Some(Unknown { nearest: Some(plain) });
    }
    let (family, name) = split(iri)?;
    let is_class =
        name.starts_with(char::is_uppercase) && !family.entries().any(|entry| entry.name.eq_ignore_ascii_case(name));
    if family.prefix == "rdf" || name.is_empty() || is_class || is_vocabulary(iri) || foreign(iri).is_some() {
        return None;
    }
    Some(Unknown { nearest: if refusal(iri).is_some() { None } else { nearest(family, name) } })
}

/// The builtin that was probably meant: a similar or abbreviated name in the same namespace, or the same name in
/// another.
fn nearest(home: &Family, name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let tolerance = (name.len() / 3).clamp(1, 3);
    let builtins = FAMILIES.iter().flat_map(|family| family.entries().map(move |entry| (family, entry.name)));
    let vocabulary = VOCABULARY.split(' ').filter_map(|name| name.strip_prefix(home.prefix)?.strip_prefix(':'));
    let candidates = builtins.chain(vocabulary.map(|name| (home, name)));
    let ranked = candidates.filter_map(|(family, candidate)| {
        let lower = candidate.to_lowercase();
        let distance = strsim::osa_distance(&name, &lower);
        let rank = if family.prefix != home.prefix {
            (distance == 0 && !matches!(family.prefix, "func" | "pred")).then_some(3)
        } else if distance <= tolerance || (name.len() >= 3 && lower.starts_with(&name)) {
            Some(2 * distance)
        } else {
            None
        };
        Some((rank?, family.namespace, candidate))
    });
    ranked.min_by_key(|&(rank, ..)| rank).map(|(_, namespace, name)| [namespace, name].concat())
}
