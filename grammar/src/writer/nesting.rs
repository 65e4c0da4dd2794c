//! Writes the forms that only NNG has: graphs nested in the graphs that transclude them, and citations.

use foldhash::{HashMap, HashSet};

use super::printer::{Position, Printer};
use crate::lexer::{Token, respell};
use crate::vocabulary::{NNG, NNG_TTL};
use crate::{Discard, MAX_NESTING, Node, Parser, Statement, Store, Syntax, View};

/// A graph that would nest deeper than this is written at the top level instead, which leaves some of [`MAX_NESTING`]
/// for its citations.
const MOST_LEVELS: usize = MAX_NESTING / 4;

fn nng_name(store: &dyn Store, node: Node) -> Option<&str> {
    if let View::Iri(iri) = store.view(node) { iri.strip_prefix(NNG) } else { None }
}

/// For a statement `g nng:transcludes inner` in the graph `g`, the inner graph.
pub(super) fn transcluded(store: &dyn Store, statement: &Statement) -> Option<Node> {
    let [outer, predicate, inner] = statement.triple;
    (statement.graph == Some(outer) && nng_name(store, predicate) == Some("transcludes")).then_some(inner)
}

/// For each graph, the graph to nest it in. If several transclude it, one that is nearest to the top is chosen.
pub(super) fn parents(store: &dyn Store, names: &[Node], statements: &[Statement]) -> HashMap<Node, Node> {
    let is_name = |node: &Node| matches!(store.view(*node), View::Iri(_) | View::Blank(_));
    let mut unplaced: HashSet<Node> = names.iter().copied().filter(is_name).collect();
    let (mut children, mut inner) = (HashMap::<Node, Vec<Node>>::default(), HashSet::default());
    for statement in statements {
        if let Some(child) = transcluded(store, statement) {
            children.entry(statement.triple[0]).or_default().push(child);
            inner.insert(child);
        }
    }
    let mut parents = HashMap::default();
    for &top in names.iter().filter(|name| !inner.contains(name)).chain(names) {
        let mut level: Vec<Node> = unplaced.take(&top).into_iter().collect();
        for _ in 0..MOST_LEVELS {
            for outer in std::mem::take(&mut level) {
                for &child in children.get(&outer).into_iter().flatten().filter(|child| unplaced.remove(child)) {
                    parents.insert(child, outer);
                    level.push(child);
                }
            }
        }
    }
    parents
}

/// The marks and the text with which a statement is written as a citation, if it reads back as the same literal.
pub(super) fn citation(store: &dyn Store, statement: &Statement) -> Option<([&'static str; 2], String)> {
    let [name, predicate, literal] = statement.triple;
    let marks = match nng_name(store, predicate)? {
        "quotes" => ["<<", ">>"],
        "records" => ["{\"", "\"}"],
        "reports" => ["\"{", "}\""],
        _ => return None,
    };
    let (View::Iri(_) | View::Blank(_), View::Literal { lexical, datatype: NNG_TTL }) =
        (store.view(name), store.view(literal))
    else {
        return None;
    };
    let (mut is_standalone, mut depth) = (true, 0_usize);
    let respelled = respell(&lexical, |token, span, out| {
        out.push_str(&lexical[span.start..span.end]);
        match token {
            Token::OpenBrace | Token::OpenBracket | Token::OpenLabel | Token::OpenCitation => depth += 1,
            Token::OpenParenthesis | Token::OpenTriple | Token::OpenAnnotation => depth += 1,
            Token::CloseBrace
            | Token::CloseBracket
            | Token::CloseCitation
            | Token::CloseParenthesis
            | Token::CloseTriple
            | Token::CloseAnnotation => {
                depth = depth.saturating_sub(1);
            }
            Token::PrefixedName | Token::Base | Token::AtBase => is_standalone = false,
            _ => {}
        }
        is_standalone &= depth < MAX_NESTING / 2;
    });
    let parses = || Parser::new(Syntax::Nng).parse_graph(&lexical, Node::default(), &mut Discard).is_ok();
    respelled.ok().filter(|text| is_standalone && *text == lexical && parses()).map(|text| (marks, text))
}

impl Printer<'_> {
    /// Prints what [`citation`] gave, with the prefixes of the output.
    pub(super) fn citation(&mut self, [open, close]: [&str; 2], text: &str) {
        let body = respell(text, |token, span, out| {
            let written = &text[span.start..span.end];
            if token == Token::Iri && !written.contains('\\') && written.contains(':') {
                std::mem::swap(self.out, out);
                self.iri(&written[1..written.len() - 1], Position::Name);
                std::mem::swap(self.out, out);
            } else {
                out.push_str(written);
            }
        });
        self.out.extend([" ", open, " ", body.as_deref().unwrap_or(text), " ", close]);
    }
}
