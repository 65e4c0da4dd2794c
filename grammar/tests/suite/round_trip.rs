//! Seeded random statements are printed, read again and compared.

use std::collections::HashMap;

use n3flow_grammar::{Document, Node, Parser, Statement, Store, Syntax, View};

use crate::tree::Tree;
use crate::{Random, print};

const IRIS: [&str; 11] = [
    "http://example.org/ns#",
    "http://example.org/ns#a",
    "http://example.org/ns#1.é",
    "http://example.org/ns#a.",
    "http://example.org/ns#-a",
    "http://example.org/ns#a/b",
    "http://example.org/ns#%zz",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#type",
    "http://www.w3.org/2000/10/swap/log#implies",
    "http://www.w3.org/2000/10/swap/log#isImpliedBy",
    "urn:n3flow:b1",
];
const DATATYPES: [&str; 6] = [
    "http://www.w3.org/2001/XMLSchema#string",
    "http://www.w3.org/2001/XMLSchema#integer",
    "http://www.w3.org/2001/XMLSchema#decimal",
    "http://www.w3.org/2001/XMLSchema#double",
    "http://www.w3.org/2001/XMLSchema#boolean",
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#type",
];
const LEXICALS: [&str; 11] = ["", "1", "-01", "1.", ".5", "1e3", "true", " 1", "\"\"\"\\", "a\r\n\t\0\u{7F}", "😀#"];

struct Generator {
    random: Random,
    tree: Tree,
}

impl Generator {
    /// The first `kinds` of: IRI, blank node, two of literal, variable, list, formula and triple term.
    fn term(&mut self, kinds: usize, depth: usize) -> Node {
        let view = match self.random.below(if depth == 0 { kinds.min(5) } else { kinds }) {
            0 => View::Iri(self.random.pick(&IRIS)),
            1 => View::Blank(self.random.below(4) as u64),
            2 => View::Literal { lexical: self.random.pick(&LEXICALS).into(), datatype: self.random.pick(&DATATYPES) },
            3 => View::Tagged {
                lexical: self.random.pick(&LEXICALS),
                language: self.random.pick(&["is", "en-gb", "ar--rtl"]),
            },
            4 => View::Variable(self.random.pick(&["x", "v1"]).into()),
            5 => View::List((0..self.random.below(4)).map(|_| self.term(kinds, depth - 1)).collect()),
            7 => View::Triple(self.triple([kinds; 3], depth - 1)),
            _ => View::Formula((0..self.random.below(4)).map(|_| self.triple([kinds; 3], depth - 1)).collect()),
        };
        self.tree.add(view)
    }

    fn triple(&mut self, kinds: [usize; 3], depth: usize) -> [Node; 3] {
        kinds.map(|kinds| self.term(kinds, depth))
    }

    /// Neighbours often share a subject or a predicate, and those of a graph are together.
    fn statements(&mut self, syntax: Syntax) -> Vec<Statement> {
        let mut statements: Vec<Statement> = Vec::new();
        for _ in 0..8 {
            let mut triple = self.triple(if syntax == Syntax::N3 { [8; 3] } else { [2, 1, 4] }, 3);
            while syntax != Syntax::N3 && self.random.below(4) == 0 {
                let parts = [self.term(2, 0), self.term(1, 0), triple[2]];
                triple[2] = self.tree.add(View::Triple(parts));
            }
            if let Some(previous) = statements.last() {
                let shared = self.random.below(3);
                triple[..shared].copy_from_slice(&previous.triple[..shared]);
            }
            let is_named = matches!(syntax, Syntax::TriG | Syntax::NQuads) && self.random.below(2) == 0;
            statements.push(Statement { triple, graph: is_named.then(|| self.term(2, 0)) });
        }
        statements.sort_by_key(|statement| statement.graph);
        statements
    }
}

/// Flattens a term, with its blank nodes numbered by first appearance.
fn spell(store: &dyn Store, node: Node, blanks: &mut HashMap<Node, usize>) -> String {
    let mut all = |nodes: &[Node]| nodes.iter().map(|&node| spell(store, node, blanks)).collect::<Vec<_>>().join(" ");
    match store.view(node) {
        View::List(items) => format!("({})", all(&items)),
        View::Formula(triples) => format!("{{{}}}", all(triples.as_flattened())),
        View::Triple(parts) => format!("<<{}>>", all(&parts)),
        View::Blank(_) => {
            let next = blanks.len();
            format!("_:{}", blanks.entry(node).or_insert(next))
        }
        atom => format!("{atom:?}"),
    }
}

fn spell_all(store: &dyn Store, statements: &[Statement]) -> Vec<Vec<String>> {
    let mut blanks = HashMap::new();
    let row =
        |row: &Statement| row.triple.iter().chain(&row.graph).map(|&node| spell(store, node, &mut blanks)).collect();
    statements.iter().map(row).collect()
}

#[test]
fn what_is_printed_reads_back_the_same() {
    for seed in 1..=300_u64 {
        for syntax in [Syntax::N3, Syntax::Turtle, Syntax::TriG, Syntax::NTriples, Syntax::NQuads] {
            let mut generator =
                Generator { random: Random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15)), tree: Tree::default() };
            let statements = generator.statements(syntax);
            let (text, left_out) = print(syntax, &generator.tree, &statements);
            let mut document = Document::default();
            Parser::new(syntax).parse(&text, &mut document).unwrap_or_else(|error| panic!("{error} in:\n{text}"));
            assert_eq!(left_out, 0);
            let expected = spell_all(&generator.tree, &statements);
            assert_eq!(spell_all(&document, document.statements()), expected, "seed {seed}:\n{text}");
        }
    }
}
