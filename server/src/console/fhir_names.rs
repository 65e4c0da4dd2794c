//! What people call a FHIR resource or one of its elements, read from its graph in the form of FHIR RDF.

use foldhash::HashMap;
use n3flow_dataset::StoredGraph;
use n3flow_terms::{Term, TermId, Terms, vocab};

const FHIR: &str = "http://hl7.org/fhir/";

/// The elements that say what a resource is about, best first.
const TOPICS: [&str; 14] = [
    "name",
    "title",
    "code",
    "medication",
    "vaccineCode",
    "deviceName",
    "type",
    "relationship",
    "description",
    "specialty",
    "category",
    "class",
    "practitioner",
    "item",
];
/// The elements that say in words what another element is, best first.
const WORDINGS: [&str; 7] = ["text", "display", "concept", "coding", "name", "code", "reference"];
/// The elements that say when a resource's event took place, best first.
const DATES: [&str; 12] = [
    "effective",
    "authoredOn",
    "onset",
    "occurrence",
    "performed",
    "recordedDate",
    "actualPeriod",
    "period",
    "date",
    "issued",
    "created",
    "birthDate",
];
/// The elements that can say that a resource doesn't count, and the codes with which they do.
const STATUSES: [&str; 3] = ["verificationStatus", "clinicalStatus", "status"];
const ENDED: [&str; 8] =
    ["entered-in-error", "refuted", "inactive", "resolved", "cancelled", "revoked", "stopped", "not-done"];
const OTHERS: [&str; 11] =
    ["v", "system", "link", "given", "family", "value", "comparator", "unit", "start", "subject", "patient"];
/// How far below a node its words are looked for. It also ends a cycle.
const MOST_DEPTH: usize = 5;

/// The ids of the elements above. One that is not in the dictionary occurs nowhere.
pub(super) struct Elements(HashMap<&'static str, TermId>);

impl Elements {
    pub(super) fn find(terms: &Terms) -> Self {
        let names = TOPICS.into_iter().chain(WORDINGS).chain(DATES).chain(STATUSES).chain(OTHERS);
        Self(names.filter_map(|name| Some((name, terms.find_iri(&format!("{FHIR}{name}"))?))).collect())
    }
}

/// A stored node of a graph.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub(super) terms: &'a Terms,
    pub(super) elements: &'a Elements,
    pub(super) graph: StoredGraph<'a>,
    pub(super) id: TermId,
}

pub(super) fn lexical(terms: &Terms, term: TermId) -> Option<String> {
    match terms.get(term) {
        Term::Literal { lexical, .. } | Term::Tagged { lexical, .. } => Some(lexical.to_owned()),
        Term::Integer(value) => Some(value.to_string()),
        _ => None,
    }
}

/// Cuts a long fraction after its third significant digit, and marks the cut. Rounding could carry it over a threshold.
fn cut_decimals(number: &str) -> String {
    let Some((whole, fraction)) = number.split_once('.') else { return number.to_owned() };
    let kept = 3 + if matches!(whole, "0" | "-0") { fraction.find(|digit| digit != '0').unwrap_or(0) } else { 0 };
    let is_long = fraction.len() > kept + 2 && fraction.bytes().all(|digit| digit.is_ascii_digit());
    if is_long { format!("{whole}.{}…", &fraction[..kept]) } else { number.to_owned() }
}

impl<'a> Node<'a> {
    /// The items of an element, whether or not it repeats.
    fn all(self, element: &str) -> impl Iterator<Item = Self> {
        let predicate = self.elements.0.get(element);
        let value = predicate.and_then(|&predicate| self.graph.about(self.id, Some(predicate)).next()).map(|it| it[2]);
        let items = value.and_then(|value| self.terms.items(value));
        let single = value.filter(|_| items.is_none());
        items.into_iter().flatten().chain(single).map(move |id| Self { id, ..self })
    }

    fn first(self, element: &str) -> Option<Self> {
        self.all(element).next()
    }

    /// The value of a primitive element.
    fn value(self) -> Option<String> {
        lexical(self.terms, self.first("v")?.id)
    }

    fn value_of(self, element: &str) -> Option<String> {
        self.first(element)?.value()
    }

    /// The type of a resource, such as `Observation`. The types of elements are not told apart from those.
    pub(super) fn kind(self) -> Option<&'a str> {
        self.graph.about(self.id, Some(vocab::RDF_TYPE)).find_map(|[_, _, class]| match self.terms.get(class) {
            Term::Iri(iri) => iri.strip_prefix(FHIR).filter(|name| !name.contains('/')),
            _ => None,
        })
    }

    /// An element in words: a value, a person's name, a quantity, or what a concept or a reference displays.
    pub(super) fn words(self) -> Option<String> {
        self.words_within(MOST_DEPTH)
    }

    fn words_within(self, depth: usize) -> Option<String> {
        let below = depth.checked_sub(1)?;
        let wording = || WORDINGS.into_iter().find_map(|element| self.first(element)?.words_within(below));
        self.value().or_else(|| self.person()).or_else(|| self.quantity()).or_else(wording)
    }

    fn person(self) -> Option<String> {
        let parts: Vec<_> = self.all("given").chain(self.all("family")).filter_map(Self::value).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    fn quantity(self) -> Option<String> {
        let (value, unit) = (self.value_of("value")?, self.value_of("unit").or_else(|| self.value_of("code"))?);
        Some(format!("{}{} {unit}", self.value_of("comparator").unwrap_or_default(), cut_decimals(&value)))
    }

    /// What a coding displays. Any other element has nothing.
    pub(super) fn display(self) -> Option<String> {
        self.first("system").and_then(|_| self.value_of("display"))
    }

    /// What a resource is about, with the result if it has one.
    pub(super) fn topic(self) -> Option<String> {
        let topic = TOPICS.into_iter().find_map(|element| self.first(element)?.words())?;
        let result = self.first("value").and_then(Self::words);
        Some(result.map_or_else(|| topic.clone(), |result| format!("{topic}: {result}")))
    }

    /// The status of a resource that no longer counts, or never did.
    pub(super) fn ended(self) -> Option<String> {
        let code = |status: Self| status.value().or_else(|| status.first("coding")?.value_of("code"));
        STATUSES.into_iter().filter_map(|element| code(self.first(element)?)).find(|code| ENDED.contains(&&**code))
    }

    /// When a resource's event took place, as it is written.
    pub(super) fn date(self) -> Option<String> {
        DATES.into_iter().filter_map(|element| self.first(element)).find_map(|it| it.value().or(it.value_of("start")))
    }

    /// The reference to whom a resource is about.
    pub(super) fn patient(self) -> Option<Self> {
        self.first("subject").or_else(|| self.first("patient"))
    }

    /// The Medication that a resource refers to. R5 wraps the reference in a CodeableReference.
    pub(super) fn medication(self) -> Option<TermId> {
        let medication = self.first("medication")?;
        medication.link().or_else(|| medication.first("reference")?.link())
    }

    /// The resource that a reference names.
    pub(super) fn link(self) -> Option<TermId> {
        self.first("link").map(|link| link.id)
    }
}
