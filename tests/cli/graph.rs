//! Graphs as plain trees, to compare what was printed with what was expected.

use std::collections::BTreeSet;

use n3flow_grammar::{FormulaId, Node, Parser, Sink, Span, Syntax};

use crate::case_file::preamble;
use crate::labels;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const NIL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil";
const CONTAINS: &str = "<https://example.org/ns/semantics#contains>";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Term {
    Constant(String),
    /// A blank node or a variable: its name is unique in the graph, and may be changed.
    Renamable {
        sigil: &'static str,
        name: String,
    },
    List(Vec<Term>),
    Formula(BTreeSet<Statement>),
}

/// Three terms, and a fourth inside a named graph.
pub(crate) type Statement = Vec<Term>;

pub(crate) struct Graph(BTreeSet<Statement>);

impl Graph {
    /// Reads N3, in which `g sem:contains { ... }` stands for statements in the graph `g`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let mut graph = BTreeSet::new();
        for statement in statements(text)? {
            match statement.as_slice() {
                [name, Term::Constant(verb), Term::Formula(inside)] if verb == CONTAINS => {
                    graph.extend(inside.iter().map(|triple| triple.iter().chain([name]).cloned().collect()));
                }
                _ => {
                    graph.insert(statement);
                }
            }
        }
        Ok(Self(graph))
    }

    /// Reads rows of the stream protocol, each as a list, so that a row of any width is in one scope of labels.
    pub(crate) fn from_rows(rows: &BTreeSet<Vec<String>>) -> Result<Self, String> {
        let text: String = rows.iter().map(|row| format!("( {} ) a <urn:row> .\n", row.join(" "))).collect();
        let rows = statements(&text)?.into_iter().map(|statement| match statement.into_iter().next() {
            Some(Term::List(row)) if matches!(row.len(), 3 | 4) => Ok(row),
            _ => Err(format!("a row is not three or four terms: {text}")),
        });
        rows.collect::<Result<_, _>>().map(Self)
    }

    /// Succeeds if this is the graph `expected`, written with the usual prefixes, up to labels.
    pub(crate) fn is(&self, expected: &str) -> Result<(), String> {
        let ours = labels::canonical(&self.0);
        let theirs = labels::canonical(&Self::parse(&(preamble() + expected))?.0);
        let unexpected = ours.difference(&theirs).take(8).map(|line| format!("\n  unexpected {line}"));
        let missing = theirs.difference(&ours).take(8).map(|line| format!("\n  missing {line}"));
        match unexpected.chain(missing).collect::<String>() {
            differences if differences.is_empty() => Ok(()),
            differences => Err(format!("{} statements, expected {}{differences}", ours.len(), theirs.len())),
        }
    }
}

pub(crate) fn statements(text: &str) -> Result<Vec<Statement>, String> {
    let mut trees = Trees::default();
    match Parser::new(Syntax::N3).base("http://example.org/base").parse(text, &mut trees) {
        Ok(_) => Ok(trees.statements),
        Err(error) => Err(format!("{} at byte {} of {text:?}", error.message, error.span.start)),
    }
}

#[derive(Default)]
struct Trees {
    terms: Vec<Term>,
    statements: Vec<Statement>,
}

impl Trees {
    fn add(&mut self, term: Term) -> Node {
        self.terms.push(term);
        Node(self.terms.len() as u64 - 1)
    }

    fn get(&self, nodes: &[Node]) -> Vec<Term> {
        nodes.iter().map(|node| self.terms[node.0 as usize].clone()).collect()
    }
}

/// Makes the variables in `term` those of one statement alone.
fn scoped(term: &Term, statement: usize) -> Term {
    let each = |terms: &Vec<Term>| terms.iter().map(|term| scoped(term, statement)).collect();
    match term {
        Term::Renamable { sigil: "?", name } => Term::Renamable { sigil: "?", name: format!("?{name} {statement}") },
        Term::List(items) => Term::List(each(items)),
        Term::Formula(triples) => Term::Formula(triples.iter().map(each).collect()),
        other => other.clone(),
    }
}

impl Sink for Trees {
    fn iri(&mut self, iri: &str) -> Node {
        self.add(if iri == NIL { Term::List(Vec::new()) } else { Term::Constant(format!("<{iri}>")) })
    }

    /// Fractions compare by value within their datatype, and doubles to twelve digits.
    fn literal(&mut self, lexical: &str, datatype: &str) -> Node {
        let value = match (datatype.strip_prefix(XSD), lexical.parse::<f64>()) {
            (Some("double" | "float"), Ok(number)) => format!("{number:.11e}"),
            (Some("decimal"), _) if lexical.contains('.') => lexical.trim_end_matches('0').trim_end_matches('.').into(),
            _ => lexical.into(),
        };
        self.add(Term::Constant(format!("{value:?}^^<{datatype}>")))
    }

    fn tagged(&mut self, lexical: &str, language: &str) -> Node {
        self.add(Term::Constant(format!("{lexical:?}@{language}")))
    }

    fn blank(&mut self, label: &str, scope: FormulaId) -> Node {
        self.add(Term::Renamable { sigil: "_:", name: format!("{label} {}", scope.0) })
    }

    fn anonymous(&mut self, _: FormulaId) -> Node {
        self.add(Term::Renamable { sigil: "_:", name: self.terms.len().to_string() })
    }

    fn variable(&mut self, name: &str) -> Node {
        self.add(Term::Renamable { sigil: "?", name: name.into() })
    }

    fn list(&mut self, items: &[Node]) -> Node {
        self.add(Term::List(self.get(items)))
    }

    /// A triple term is a list with a first item that no text can have.
    fn triple(&mut self, parts: [Node; 3]) -> Node {
        self.add(Term::List([Term::Constant("<<".into())].into_iter().chain(self.get(&parts)).collect()))
    }

    fn formula(&mut self, _: FormulaId, triples: &[[Node; 3]], _: &[Span]) -> Node {
        if triples.is_empty() {
            return self.literal("true", &format!("{XSD}boolean"));
        }
        self.add(Term::Formula(triples.iter().map(|triple| self.get(triple)).collect()))
    }

    fn statement(&mut self, triple: [Node; 3], graph: Option<Node>, _: Span) {
        let (number, nodes) = (self.statements.len(), triple.into_iter().chain(graph).collect::<Vec<_>>());
        self.statements.push(self.get(&nodes).iter().map(|term| scoped(term, number)).collect());
    }
}
