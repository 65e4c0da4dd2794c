//! An in-memory copy of a text as it was written, for translating between syntaxes.

use std::sync::Arc;

use foldhash::HashMap;

use crate::{FormulaId, Node, Owner, Sink, Span, Statement, Store, View, set_members};

/// A [`Sink`] and [`Store`] for one text. It keeps the order of statements, the names of variables and the spelling of
/// literals, and each list that is written is a list of its own, as in RDF.
#[derive(Debug, Default)]
pub struct Document {
    terms: Vec<StoredTerm>,
    statements: Vec<Statement>,
    graphs: Vec<Node>,
    iris: HashMap<Arc<str>, Node>,
    variables: HashMap<Arc<str>, Node>,
    labels: HashMap<Box<str>, u64>,
    labelled: HashMap<(FormulaId, u64), Node>,
    formulas: HashMap<FormulaId, Node>,
    /// The variables that each formula quantifies.
    universals: HashMap<FormulaId, Vec<Node>>,
}

/// Terms refer to each other by handle, so dropping a deep one does not recurse.
#[derive(Debug)]
enum StoredTerm {
    Iri(Arc<str>),
    Literal(Box<str>, Arc<str>),
    Tagged(Box<str>, Box<str>),
    /// A blank node, with its scope and a number for its label. Nodes with the same label share the number even across
    /// scopes, so they are written with the same label again. The formula of a `sem:unionWithDefault` graph depends on
    /// that.
    Blank(FormulaId, u64),
    Variable(Arc<str>),
    List(Box<[Node]>),
    Formula(FormulaId, Box<[[Node; 3]]>),
    Triple([Node; 3]),
}

impl Document {
    /// The statements outside all formulas, in the order in which they were read.
    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// Moves the statements of the default graph into the graph with this IRI.
    pub fn name_default_graph(&mut self, iri: &str) {
        let name = self.iri(iri);
        self.statements.iter_mut().for_each(|statement| _ = statement.graph.get_or_insert(name));
        self.graphs.push(name);
    }

    fn push(&mut self, term: StoredTerm) -> Node {
        self.terms.push(term);
        Node(self.terms.len() as u64 - 1)
    }

    fn shared_iri(&mut self, iri: &str) -> (Arc<str>, Node) {
        if let Some((text, &node)) = self.iris.get_key_value(iri) {
            return (text.clone(), node);
        }
        let text: Arc<str> = iri.into();
        let node = self.push(StoredTerm::Iri(text.clone()));
        self.iris.insert(text.clone(), node);
        (text, node)
    }
}

impl Sink for Document {
    fn iri(&mut self, iri: &str) -> Node {
        self.shared_iri(iri).1
    }

    fn literal(&mut self, lexical: &str, datatype: &str) -> Node {
        let (datatype, _) = self.shared_iri(datatype);
        self.push(StoredTerm::Literal(lexical.into(), datatype))
    }

    fn tagged(&mut self, lexical: &str, language: &str) -> Node {
        self.push(StoredTerm::Tagged(lexical.into(), language.into()))
    }

    fn blank(&mut self, label: &str, scope: FormulaId) -> Node {
        let number = *self.labels.entry(label.into()).or_insert(self.terms.len() as u64);
        if let Some(&node) = self.labelled.get(&(scope, number)) {
            return node;
        }
        let node = self.push(StoredTerm::Blank(scope, number));
        self.labelled.insert((scope, number), node);
        node
    }

    fn anonymous(&mut self, scope: FormulaId) -> Node {
        self.push(StoredTerm::Blank(scope, self.terms.len() as u64))
    }

    fn variable(&mut self, name: &str) -> Node {
        if let Some(&node) = self.variables.get(name) {
            return node;
        }
        let name: Arc<str> = name.into();
        let node = self.push(StoredTerm::Variable(name.clone()));
        self.variables.insert(name, node);
        node
    }

    fn universal(&mut self, name: &str, scope: FormulaId) -> Node {
        let is_new = !self.variables.contains_key(name);
        let variable = self.variable(name);
        self.universals.entry(scope).or_default().extend(is_new.then_some(variable));
        variable
    }

    fn set(&mut self, items: &[Node]) -> Node {
        self.list(&set_members(self, items.iter().copied()))
    }

    fn list(&mut self, items: &[Node]) -> Node {
        self.push(StoredTerm::List(items.into()))
    }

    fn triple(&mut self, parts: [Node; 3]) -> Node {
        self.push(StoredTerm::Triple(parts))
    }

    fn formula(&mut self, id: FormulaId, triples: &[[Node; 3]], _: &[Span]) -> Node {
        let node = self.push(StoredTerm::Formula(id, triples.into()));
        self.formulas.insert(id, node);
        node
    }

    fn statement(&mut self, triple: [Node; 3], graph: Option<Node>, _: Span) {
        self.statements.push(Statement { triple, graph });
    }

    fn graph(&mut self, name: Node, _: Span) {
        self.graphs.push(name);
    }
}

impl Store for Document {
    fn view(&self, node: Node) -> View<'_> {
        match &self.terms[node.0 as usize] {
            StoredTerm::Iri(iri) => View::Iri(iri),
            StoredTerm::Literal(lexical, datatype) => View::Literal { lexical: (&**lexical).into(), datatype },
            StoredTerm::Tagged(lexical, language) => View::Tagged { lexical, language },
            StoredTerm::Blank(_, number) => View::Blank(*number),
            StoredTerm::Variable(name) => View::Variable((&**name).into()),
            StoredTerm::List(items) => View::List(items.to_vec()),
            StoredTerm::Triple(parts) => View::Triple(*parts),
            StoredTerm::Formula(_, triples) => View::Formula(triples.to_vec()),
        }
    }

    fn owner(&self, blank: Node) -> Option<Owner> {
        let StoredTerm::Blank(scope, _) = &self.terms[blank.0 as usize] else { return None };
        Some(self.formulas.get(scope).map_or(Owner::Document, |&formula| Owner::Formula(formula)))
    }

    fn universals(&self, formula: Node) -> Vec<Node> {
        let StoredTerm::Formula(id, _) = &self.terms[formula.0 as usize] else { return Vec::new() };
        self.universals.get(id).cloned().unwrap_or_default()
    }

    fn graphs(&self) -> Vec<(Node, Option<Node>)> {
        self.graphs.iter().map(|&name| (name, None)).collect()
    }
}
