//! Finds what people call a term: its `skos:prefLabel` or `rdfs:label`, or else what names it in FHIR.
//!
//! A label is *near* if it is in the default graph or in the term's own graph, where a lookup finds it. Any other takes
//! a pass over the graphs. A graph that is not asserted labels nothing but its own blank nodes.

use foldhash::{HashMap, HashSet};
use n3flow_dataset::StoredGraph;
use n3flow_engine::inspect::Inspector;
use n3flow_model::without_fragment;
use n3flow_terms::{Term, TermId, Terms, vocab};
use serde::Serialize;

use super::fhir_names::{Elements, Node, lexical};
use super::search::{Found, Words};

/// Best first.
const PREDICATES: [&str; 2] =
    ["http://www.w3.org/2004/02/skos/core#prefLabel", "http://www.w3.org/2000/01/rdf-schema#label"];
/// A pass over this many triples is quick enough to be made for every request.
const QUICK_PASS: usize = 20_000;
/// The most characters of a label.
const LONGEST: usize = 200;

#[derive(Default, Serialize)]
pub(crate) struct Label {
    text: Option<String>,
    /// The type of a resource, whom it is about, and the date of its event.
    kind: Option<String>,
    patient: Option<String>,
    date: Option<String>,
}

/// A stated label. The least is the best: one in the wanted language, and then one of the better predicate.
type Candidate = (u8, usize, String);

pub(crate) struct Labeller<'a> {
    inspector: Inspector<'a>,
    terms: &'a Terms,
    predicates: Vec<TermId>,
    elements: Elements,
    language: &'a str,
}

/// The term that a label such as `_:b3f09c1d27e64a85b`, or an IRI in angle brackets, spells. It adds none.
pub(crate) fn find_term(terms: &Terms, text: &str) -> Option<TermId> {
    match text.strip_prefix("_:b") {
        Some(digits) => terms.find_blank(u64::from_str_radix(digits, 16).ok()?),
        None => terms.find_iri(text.strip_prefix('<')?.strip_suffix('>')?),
    }
}

impl<'a> Labeller<'a> {
    /// `language` is the one to prefer, such as `nl`.
    pub(crate) fn new(inspector: Inspector<'a>, terms: &'a Terms, language: &'a str) -> Self {
        let predicates = PREDICATES.into_iter().filter_map(|iri| terms.find_iri(iri)).collect();
        Self { inspector, terms, predicates, elements: Elements::find(terms), language }
    }

    /// The label of each term, if it has one. Unless `is_thorough`, a large dataset gives only the near ones.
    pub(crate) fn labels(&self, wanted: &[TermId], is_thorough: bool) -> Vec<Option<Label>> {
        let (sought, mut best) = (HashSet::from_iter(wanted), HashMap::<TermId, Candidate>::default());
        self.for_each_stated(is_thorough, |subject, rank, literal| {
            if let Some(new) = sought.contains(&subject).then(|| self.candidate(rank, literal)).flatten() {
                best.entry(subject).and_modify(|old| *old = old.clone().min(new.clone())).or_insert(new);
            }
        });
        let unlabelled = wanted.iter().copied().filter(|term| !best.contains_key(term)).collect();
        best.extend(self.concepts(unlabelled, is_thorough).into_iter().map(|(term, text)| (term, (u8::MAX, 0, text))));
        wanted.iter().map(|term| self.label(*term, best.get(term).cloned())).collect()
    }

    /// The words that occur in each term's near label, for the terms with any.
    pub(crate) fn search_near(&self, words: &Words, among: &[TermId]) -> Vec<(TermId, Found)> {
        let found_in = |&term: &TermId| {
            let Label { text, kind, patient, date } = self.label(term, None)?;
            Some((term, [text, kind, patient, date].iter().flatten().fold(0, |all, text| all | words.found_in(text))))
        };
        among.iter().filter_map(found_in).filter(|(_, found)| *found != 0).collect()
    }

    /// The same for all stated labels. A term may come several times.
    pub(crate) fn search_stated(&self, words: &Words) -> Vec<(TermId, Found)> {
        let mut all = Vec::new();
        self.for_each_stated(true, |subject, _, literal| {
            let found = lexical(self.terms, literal).map_or(0, |text| words.found_in(&text));
            all.extend((found != 0).then_some((subject, found)));
        });
        all
    }

    /// The date of a resource's event.
    pub(super) fn date(&self, term: TermId) -> Option<String> {
        self.homes(term).find_map(Node::date)
    }

    /// The graphs that a pass reads: those that are asserted, or none if that would take too long.
    fn far_graphs(&self, is_thorough: bool) -> impl Iterator<Item = StoredGraph<'a>> {
        let graphs = || StoredGraph::all(self.inspector.dataset());
        let add = |sum: usize, graph: StoredGraph| Some(sum + graph.size() + 1).filter(|sum| *sum <= QUICK_PASS);
        let is_allowed = is_thorough || graphs().try_fold(0, add).is_some();
        graphs().take_while(move |_| is_allowed).filter(|graph| graph.is_asserted())
    }

    /// For those of some IRIs that are the class of a coding, as `loinc:2823-3` is, what the first such coding displays.
    fn concepts(&self, mut sought: HashSet<TermId>, is_thorough: bool) -> HashMap<TermId, String> {
        // Sparing the other IRIs spares most requests the pass.
        let is_code =
            |iri: &str| iri.rsplit('/').next().is_some_and(|code| code.contains(|it: char| it.is_ascii_digit()));
        sought.retain(|&term| matches!(self.terms.get(term), Term::Iri(iri) if is_code(iri)));
        sought.retain(|&term| StoredGraph::named(self.inspector.dataset(), term).is_none());
        let mut found = HashMap::default();
        for graph in self.far_graphs(is_thorough) {
            if found.len() == sought.len() {
                break;
            }
            for [id, _, class] in graph.triples().filter(|it| it[1] == vocab::RDF_TYPE && sought.contains(&it[2])) {
                if let Some(text) = (Node { terms: self.terms, elements: &self.elements, graph, id }).display() {
                    found.entry(class).or_insert(text);
                }
            }
        }
        found
    }

    /// Visits the subject, the rank of the predicate and the literal of each label that is given or concluded.
    fn for_each_stated(&self, is_thorough: bool, mut visit: impl FnMut(TermId, usize, TermId)) {
        let most = if is_thorough { usize::MAX } else { QUICK_PASS };
        for (rank, &predicate) in self.predicates.iter().enumerate() {
            self.inspector
                .for_each_derived(Some(predicate), most, |[subject, _, literal]| visit(subject, rank, literal));
        }
        for graph in self.far_graphs(is_thorough).take_while(|_| !self.predicates.is_empty()) {
            for [subject, predicate, literal] in graph.triples() {
                if let Some(rank) = self.predicates.iter().position(|it| *it == predicate)
                    && graph.shares(self.terms, subject)
                {
                    visit(subject, rank, literal);
                }
            }
        }
    }

    fn candidate(&self, rank: usize, literal: TermId) -> Option<Candidate> {
        let is_in = |tag: &str, wanted| tag.split('-').next() == Some(wanted);
        let distance = match self.terms.get(literal) {
            Term::Tagged { language, .. } if is_in(language, self.language) => 0,
            Term::Tagged { language, .. } => 3 - u8::from(is_in(language, "en")),
            _ => 1,
        };
        Some((distance, rank, lexical(self.terms, literal).filter(|text| !text.trim().is_empty())?))
    }

    /// The term as a node of each graph in which its label would be near.
    fn homes(&self, term: TermId) -> impl Iterator<Item = Node<'_>> {
        let dataset = self.inspector.dataset();
        let named = || match self.terms.get(term) {
            // A contained resource is named by a fragment of its graph's name.
            Term::Iri(iri) if iri.contains('#') => StoredGraph::named(dataset, term)
                .or_else(|| StoredGraph::named(dataset, self.terms.find_iri(without_fragment(iri))?)),
            _ => StoredGraph::named(dataset, term),
        };
        let own = StoredGraph::owning(self.terms, dataset, term)
            .or_else(|| named().filter(|graph| graph.is_asserted()).map(|graph| (graph, term)));
        let node = |(graph, id)| Node { terms: self.terms, elements: &self.elements, graph, id };
        own.into_iter().chain([(StoredGraph::default_of(dataset), term)]).map(node)
    }

    fn label(&self, term: TermId, far: Option<Candidate>) -> Option<Label> {
        let mut label = match self.terms.get(term) {
            Term::Iri(_) => self.homes(term).find_map(|node| self.of_resource(node)).unwrap_or_default(),
            Term::Blank => Label { text: self.homes(term).find_map(Node::words), ..Label::default() },
            _ => return None,
        };
        let mut stated = Vec::from_iter(far);
        for Node { graph, id, .. } in self.homes(term) {
            for (rank, &predicate) in self.predicates.iter().enumerate() {
                stated.extend(graph.about(id, Some(predicate)).filter_map(|triple| self.candidate(rank, triple[2])));
            }
        }
        label.text = stated.into_iter().min().map(|(_, _, text)| text).or(label.text);
        for text in [&mut label.text, &mut label.patient, &mut label.date].into_iter().flatten() {
            if let Some((end, _)) = text.char_indices().nth(LONGEST) {
                text.replace_range(end.., "…");
            }
        }
        (label.text.is_some() || label.kind.is_some()).then_some(label)
    }

    fn of_resource(&self, node: Node) -> Option<Label> {
        let kind = Some(node.kind()?.to_owned());
        let patient = node.patient().and_then(|reference| {
            let linked = reference.link().and_then(|patient| self.homes(patient).find_map(Node::topic));
            linked.or_else(|| reference.words())
        });
        let drug = node.medication().and_then(|drug| self.homes(drug).find_map(Node::topic));
        let text = drug.or_else(|| node.topic());
        let text = text.map(|text| node.ended().map_or_else(|| text.clone(), |status| format!("{text} [{status}]")));
        Some(Label { text, kind, patient, date: node.date() })
    }
}
