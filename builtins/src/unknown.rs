//! Classifies names in builtin namespaces that are not builtins: ordinary vocabulary, builtins that are left out on
//! purpose, and typing errors.

use crate::families::{FAMILIES, Family};

/// A name in a builtin namespace that means nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unknown {
    /// The IRI of the builtin that was probably meant.
    pub nearest: Option<String>,
}

/// Ordinary properties in builtin namespaces. Classes need no listing, as they begin with a capital letter.
const VOCABULARY: &str = "log:implies log:isImpliedBy log:impliedBy log:forAll log:forSome log:definitiveDocument \
    log:definitiveService log:guarantees log:means log:signedBy e:boolean e:conditional e:gives e:weight";

/// A reason, and the names refused for it.
pub(crate) const REFUSALS: &[(&str, &str)] = &[
    (
        "it calls Prolog",
        "e:calculate e:call e:compoundTerm e:derive e:fail e:finalize e:whenGround log:call log:callNotBind \
         log:callWithCleanup log:callWithDisjunction log:callWithOptional log:phrase",
    ),
    ("it depends on the order of evaluation", "e:cut e:ignore e:unique log:bound log:callWithCut log:inferences"),
    ("it changes the store", "e:assert e:becomes e:relabel e:retract e:transaction log:becomes"),
    ("it runs a program", "e:exec log:shell"),
    ("it reads or writes outside the reasoner", "e:fileString e:trace log:ask log:trace"),
    ("it reads the environment of the process", "os:argv os:baseAbsolute os:baseRelative os:environ"),
    ("it is random, so its conclusions could not be retracted", "e:random log:uuid"),
    ("it reads the clock; use time:localTime, or state the time as a fact", "time:gmTime"),
    ("it reads the clock, which only `reason`, `explain` and `eye` do; state the time as a fact", "time:localTime"),
];

/// The family and the local name.
fn split(iri: &str) -> Option<(&'static Family, &str)> {
    FAMILIES.iter().find_map(|family| Some((family, iri.strip_prefix(family.namespace)?)))
}

fn is_listed(names: &str, family: &Family, name: &str) -> bool {
    names.split(' ').any(|listed| listed.split_once(':') == Some((family.prefix, name)))
}

pub(crate) fn refusal(iri: &str) -> Option<&'static str> {
    let (family, name) = split(iri)?;
    REFUSALS.iter().find(|(_, names)| is_listed(names, family, name)).map(|&(reason, _)| reason)
}

pub(crate) fn suggest(iri: &str) -> Option<Unknown> {
    if let Some(plain) = iri.strip_prefix("https://").map(|rest| format!("http://{rest}"))
        && split(&plain).is_some_and(|(family, name)| family.entries().any(|entry| entry.name == name))
    {
        return Some(Unknown { nearest: Some(plain) });
    }
    let (family, name) = split(iri)?;
    let is_class =
        name.starts_with(char::is_uppercase) && !family.entries().any(|entry| entry.name.eq_ignore_ascii_case(name));
    if family.prefix == "rdf" || name.is_empty() || is_class || is_listed(VOCABULARY, family, name) {
        return None;
    }
    Some(Unknown { nearest: if refusal(iri).is_some() { None } else { nearest(family, name) } })
}

/// The builtin that was probably meant: a similar or abbreviated name in the same namespace, or the same name in
/// another.
fn nearest(home: &Family, name: &str) -> Option<String> {
    let name = name.to_lowercase();
    let tolerance = (name.len() / 3).clamp(1, 3);
    let candidates = FAMILIES.iter().flat_map(|family| family.entries().map(move |entry| (family, entry.name)));
    let ranked = candidates.filter_map(|(family, candidate)| {
        let lower = candidate.to_lowercase();
        let distance = strsim::osa_distance(&name, &lower);
        let rank = if family.prefix != home.prefix {
            (distance == 0).then_some(3)
        } else if distance <= tolerance || (name.len() >= 3 && lower.starts_with(&name)) {
            Some(2 * distance)
        } else {
            None
        };
        Some((rank?, family.namespace, candidate))
    });
    ranked.min_by_key(|&(rank, ..)| rank).map(|(_, namespace, name)| [namespace, name].concat())
}
