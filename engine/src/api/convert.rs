//! Converts a source to another syntax.
//!
//! N3 writes the kind of a graph as a predicate, `:g sem:quotedGraph { ... }`. TriG and N-Quads need a separate triple,
//! `:g sem:semantics sem:quotedGraph`, so one form is rewritten to the other. Blank node labels are left as they are,
//! because their meaning depends on the kind of their graph and not on the syntax.

use std::io;

use foldhash::{HashMap, HashSet};
use n3flow_grammar::{Document, GraphPredicate, Node, Owner, Sink, Statement, Store, Syntax, View};
use n3flow_model::SEM;
use n3flow_model::internal::*;

use super::{Builder, Error, Semantics, Source};

const XSD_BOOLEAN: &str = "http://www.w3.org/2001/XMLSchema#boolean";

impl Source {
    /// Lets it read remote JSON-LD contexts from where `builder` allows documents to be read, and names its FHIR
    /// resources as `builder` does.
    ///
    /// This is for converting, checking and signing. A reasoner does the same for its own sources.
    #[must_use]
    pub fn contexts_from(self, builder: &Builder) -> Self {
        Self(
            self.0
                .contexts(&n3flow_documents::contexts(&builder.settings.access))
                .fhir_base(&builder.settings.fhir_base),
        )
    }

    /// Writes the statements in another syntax, without reasoning. Named graphs keep their kinds.
    ///
    /// Returns how many were left out because that syntax can't hold them. An empty graph counts as one.
    pub fn convert(&self, out: &mut dyn io::Write, to: Syntax) -> Result<usize, Error> {
        let source = &self.0;
        source.check_base()?;
        if source.format() == Syntax::Fhir {
            return super::fhir::convert(&source.whole()?, out, to);
        }
        let mut document = Document::default();
        let prefixes = source.parse(&mut document)?;
        if let Some(iri) = source.graph_iri() {
            document.name_default_graph(iri);
        }
        let mut text = Text { graphs: document.graphs(), document };
        let has_graphs = matches!(to, Syntax::TriG | Syntax::NQuads | Syntax::Nng | Syntax::TriX | Syntax::JsonLd);
        let lifted = (source.format() == Syntax::N3 && has_graphs).then(|| text.lift());
        if to == Syntax::N3 {
            text.name_kinds();
        }
        let statements = lifted.as_deref().unwrap_or(text.document.statements());
        let written =
            n3flow_grammar::write_with(out, to, &text, statements, &prefixes, GraphPredicate::UnionWithDefault);
        let lost =
            if matches!(to, Syntax::N3 | Syntax::TriG | Syntax::Nng) { 0 } else { text.empty_graphs(statements) };
        Ok(written.map_err(|error| Error::io("write the output", &error))?.left_out + lost)
    }
}

struct Text {
    document: Document,
    /// As in [`Store::graphs`].
    graphs: Vec<(Node, Option<Node>)>,
}

impl Text {
    fn sem_name(&self, node: Node) -> Option<&str> {
        if let View::Iri(iri) = self.view(node) { iri.strip_prefix(SEM) } else { None }
    }

    fn kind(&self, node: Node) -> Option<Semantics> {
        Semantics::from_local_name(self.sem_name(node)?)
    }

    /// Each `name sem:semantics sem:KIND` of the default graph, with the kind as it is written.
    fn assertions(&self) -> impl Iterator<Item = (Node, Node, Semantics)> {
        self.document.statements().iter().filter_map(|&Statement { triple: [name, predicate, kind], graph }| {
            let is_assertion = graph.is_none() && self.sem_name(predicate) == Some("semantics");
            is_assertion.then(|| Some((name, kind, self.kind(kind)?)))?
        })
    }

    /// Chooses the N3 predicate of each graph: the kind that is asserted for it, since any other would contradict that.
    fn name_kinds(&mut self) {
        let kinds: HashMap<Node, Node> = self.assertions().map(|(name, kind, _)| (name, kind)).collect();
        let mut seen: HashSet<Node> = self.graphs.iter().map(|(name, _)| *name).collect();
        let names = self.document.statements().iter().filter_map(|statement| statement.graph);
        self.graphs.extend(names.filter(|name| seen.insert(*name)).map(|name| (name, None)));
        self.graphs.iter_mut().for_each(|(name, predicate)| *predicate = kinds.get(name).copied());
    }

    /// The kind and the triples, if this is `name sem:KIND { ... }`.
    fn as_graph(&self, [name, kind, content]: [Node; 3]) -> Option<(Semantics, Vec<[Node; 3]>)> {
        let kind = self.kind(kind).filter(|_| matches!(self.view(name), View::Iri(_) | View::Blank(_)))?;
        match self.view(content) {
            View::Formula(triples) => Some((kind, triples)),
            View::Literal { lexical, datatype: XSD_BOOLEAN } if lexical == "true" => Some((kind, Vec::new())),
            _ => None,
        }
    }

    /// The statements, with those of each `name sem:KIND { ... }` in the graph of that name.
    fn lift(&mut self) -> Vec<Statement> {
        let (mut statements, mut kinds) = (Vec::new(), Vec::new());
        for statement in self.document.statements() {
            let Some((kind, triples)) = self.as_graph(statement.triple).filter(|_| statement.graph.is_none()) else {
                statements.push(*statement);
                continue;
            };
            let name = statement.triple[0];
            statements.extend(triples.into_iter().map(|triple| Statement { triple, graph: Some(name) }));
            kinds.push((name, kind));
        }
        self.graphs = kinds.iter().map(|(name, _)| (*name, None)).collect();

        let mut stated: HashSet<_> = self.assertions().map(|(name, _, kind)| (name, kind)).collect();
        // Union is the default in TriG, so it is stated only where it contradicts another kind.
        let special = stated.iter().chain(&kinds).filter(|(_, kind)| *kind != Semantics::Union);
        let special: HashSet<Node> = special.map(|(name, _)| *name).collect();
        for (name, kind) in kinds {
            if special.contains(&name) && stated.insert((name, kind)) {
                let [predicate, kind] =
                    ["semantics", kind.local_name()].map(|local| self.document.iri(&format!("{SEM}{local}")));
                statements.push(Statement { triple: [name, predicate, kind], graph: None });
            }
        }
        statements
    }

    fn empty_graphs(&self, statements: &[Statement]) -> usize {
        let mut empty: HashSet<Node> = self.graphs.iter().map(|(name, _)| *name).collect();
        statements.iter().filter_map(|statement| statement.graph).for_each(|name| _ = empty.remove(&name));
        empty.len()
    }
}

impl Store for Text {
    fn view(&self, node: Node) -> View<'_> {
        self.document.view(node)
    }

    fn owner(&self, blank: Node) -> Option<Owner> {
        self.document.owner(blank)
    }

    fn universals(&self, formula: Node) -> Vec<Node> {
        self.document.universals(formula)
    }

    fn graphs(&self) -> Vec<(Node, Option<Node>)> {
        self.graphs.clone()
    }
}
