//! Finds the identifiers that a resource has, and those that it refers to.
//!
//! It reads the triples and not the JSON, so that it also serves a graph that has been edited, or restored from a store.

use foldhash::HashSet;
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};

use crate::identifier::Identifier;
use crate::names::FHIR;
use crate::schema::{Kind, Type};

/// An identifier of the resource `graph`, or a search for one by the reference at `node`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mention {
    pub(crate) identifier: Identifier,
    /// The resource's type, or those that the reference may point to, as in the table. The pointer is thin to save memory.
    pub(crate) types: &'static &'static str,
    pub(crate) graph: TermId,
    /// The resource itself, if the identifier is its own.
    pub(crate) node: TermId,
}

impl Mention {
    pub(crate) fn is_reference(&self) -> bool {
        self.node != self.graph
    }
}

/// All that links by identifier depend on in one resource.
#[derive(Default)]
pub struct Mentions(pub(crate) Vec<Mention>);

impl Mentions {
    /// Those of the resource `name`, whose graph has these triples.
    pub fn of(terms: &Terms, name: TermId, triples: impl Iterator<Item = Triple>) -> Self {
        let mut graph = Graph { terms, triples: triples.collect() };
        graph.triples.sort_unstable_by_key(|triple| triple[0]);
        let Some(root) = graph.class_of(name).and_then(Type::resource) else { return Self::default() };
        let own = graph.values(name, "identifier").filter_map(|node| graph.identifier(node));
        let mut found: Vec<_> =
            own.map(|identifier| Mention { identifier, types: &root.name, graph: name, node: name }).collect();
        let (mut pending, mut seen) = (vec![(name, root, &"")], HashSet::default());
        while let Some((node, of_type, targets)) = pending.pop() {
            if of_type.name == "Reference" {
                let search = graph.search(node, targets);
                found.extend(search.map(|(types, identifier)| Mention { identifier, types, graph: name, node }));
            }
            for &[_, predicate, object] in graph.about(node) {
                let forms = graph.local_name(predicate).map_or(&[][..], |name| of_type.forms_of_name(name));
                for child in graph.items(object).filter(|child| !forms.is_empty() && !graph.is_leaf(*child)) {
                    let class = graph.class_of(child);
                    for form in forms.iter().filter(|form| !form.is_choice || class == Some(form.type_name)) {
                        let inner = match form.kind {
                            Kind::Primitive(_) => Some(Type::element()),
                            Kind::Complex(inner) => Some(inner),
                            Kind::Resource => class.and_then(Type::resource),
                        };
                        let targets = if of_type.name == "CodeableReference" { targets } else { &form.targets };
                        // An edit may have made a cycle.
                        let is_new = |inner: &&Type| child != name && seen.insert((child, inner.name.as_ptr()));
                        pending.extend(inner.filter(is_new).map(|inner| (child, inner, targets)));
                    }
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        Self(found)
    }
}

struct Graph<'a> {
    terms: &'a Terms,
    /// Sorted by subject.
    triples: Vec<Triple>,
}

impl<'a> Graph<'a> {
    fn about(&self, node: TermId) -> impl Iterator<Item = &Triple> {
        self.triples[self.triples.partition_point(|it| it[0] < node)..].iter().take_while(move |it| it[0] == node)
    }

    /// Whether a node has nothing but literals under it, as most have.
    fn is_leaf(&self, node: TermId) -> bool {
        self.about(node).all(|triple| matches!(self.terms.get(triple[2]), Term::Literal { .. } | Term::Integer(_)))
    }

    /// The name in `fhir:`, without the mark of a modifier extension.
    fn local_name(&self, term: TermId) -> Option<&'a str> {
        let Term::Iri(iri) = self.terms.get(term) else { return None };
        Some(iri.strip_prefix(FHIR)?.trim_start_matches('_'))
    }

    fn class_of(&self, node: TermId) -> Option<&'a str> {
        self.about(node).filter(|triple| triple[1] == vocab::RDF_TYPE).find_map(|triple| self.local_name(triple[2]))
    }

    /// The items of a list, or else the term itself.
    fn items(&self, term: TermId) -> impl Iterator<Item = TermId> {
        let items = self.terms.items(term);
        items.is_none().then_some(term).into_iter().chain(items.into_iter().flatten())
    }

    fn values(&self, node: TermId, element: &str) -> impl Iterator<Item = TermId> {
        let triples = self.about(node).filter(move |triple| self.local_name(triple[1]) == Some(element));
        triples.flat_map(|triple| self.items(triple[2]))
    }

    fn text(&self, node: TermId, element: &str) -> Option<&'a str> {
        let value = self.values(self.values(node, element).next()?, "v").next()?;
        if let Term::Literal { lexical, .. } = self.terms.get(value) { Some(lexical) } else { None }
    }

    fn identifier(&self, node: TermId) -> Option<Identifier> {
        Some(Identifier::new(self.text(node, "system").unwrap_or_default(), self.text(node, "value")?))
    }

    /// What a reference searches for, and among which types. A literal reference outranks an identifier beside it.
    fn search(&self, node: TermId, targets: &'static &'static str) -> Option<(&'static &'static str, Identifier)> {
        if let Some(reference) = self.text(node, "reference") {
            return Identifier::of_search(reference).map(|(target, identifier)| (&target.name, identifier));
        }
        let identifier = self.identifier(self.values(node, "identifier").next()?)?;
        let stated = self.text(node, "type").and_then(|url| Type::resource(url.rsplit('/').next()?));
        Some((stated.map_or(targets, |target| &target.name), identifier))
    }
}
