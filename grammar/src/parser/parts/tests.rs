//! Parts of a few bytes put a cut at every line, and so in every awkward place.

use super::*;
use crate::{FormulaId, Node, Span, Syntax};

/// Spells each statement out, in a way that does not depend on where its part began.
#[derive(Default)]
struct Transcript {
    part: usize,
    terms: Vec<String>,
    lines: Vec<String>,
}

impl Transcript {
    fn term(&mut self, text: String) -> Node {
        self.terms.push(text);
        Node(self.terms.len() as u64 - 1)
    }

    fn spell(&self, nodes: &[Node]) -> String {
        nodes.iter().map(|node| self.terms[node.0 as usize].as_str()).collect::<Vec<_>>().join(" ")
    }
}

impl Sink for Transcript {
    fn iri(&mut self, iri: &str) -> Node {
        self.term(format!("<{iri}>"))
    }

    fn literal(&mut self, lexical: &str, datatype: &str) -> Node {
        self.term(format!("{lexical:?}^^{datatype}"))
    }

    fn tagged(&mut self, lexical: &str, language: &str) -> Node {
        self.term(format!("{lexical:?}@{language}"))
    }

    fn blank(&mut self, label: &str, scope: FormulaId) -> Node {
        self.term(format!("_:{label}/{}", scope == FormulaId::DOCUMENT))
    }

    fn anonymous(&mut self, scope: FormulaId) -> Node {
        self.blank("", scope)
    }

    fn variable(&mut self, name: &str) -> Node {
        self.term(format!("?{name}"))
    }

    fn list(&mut self, items: &[Node]) -> Node {
        self.term(format!("({})", self.spell(items)))
    }

    fn formula(&mut self, _: FormulaId, triples: &[[Node; 3]], spans: &[Span]) -> Node {
        self.term(format!("{{{} {spans:?}}}", self.spell(triples.as_flattened())))
    }

    fn statement(&mut self, triple: [Node; 3], graph: Option<Node>, span: Span) {
        self.lines.push(format!("{} {} {span:?}", self.spell(&triple), self.spell(graph.as_slice())));
    }
}

fn numbered(part: usize) -> Transcript {
    Transcript { part, ..Transcript::default() }
}

/// Returns whether the text is right.
fn assert_same_in_parts(parser: Parser, text: &str) -> bool {
    let mut whole = Transcript::default();
    let expected = parser.parse(text, &mut whole).map(|prefixes| (whole.lines, prefixes));
    for part_bytes in [1, 7, 24, 60] {
        let [alone, together] = [1, 3].map(|threads| {
            let (sinks, prefixes) = parser.parse_in_parts_of(part_bytes, text, threads, numbered)?;
            Ok((sinks.into_iter().map(|sink| (sink.part, sink.lines)).collect::<Vec<_>>(), prefixes))
        });
        assert_eq!(alone, together, "parts of {part_bytes} bytes of:\n{text}");
        let joined = together.map(|(parts, prefixes)| (parts.into_iter().flat_map(|part| part.1).collect(), prefixes));
        assert_eq!(joined, expected, "parts of {part_bytes} bytes of:\n{text}");
    }
    expected.is_ok()
}

/// Tries every order of two pieces between ordinary statements, and returns how many of the texts were right.
fn assert_same_for_pairs(parser: Parser, pieces: &[&str]) -> usize {
    let pairs = pieces.iter().flat_map(|first| pieces.iter().map(move |second| (first, second)));
    let plain = ":a :b <c> .\n_:n :b [] .\n";
    pairs
        .map(|(first, second)| format!("@prefix : <urn:x:> .\n{plain}{first}\n{plain}{second}\r\n{plain}"))
        .filter(|text| assert_same_in_parts(parser, text))
        .count()
}

#[test]
fn n3_reads_the_same_in_parts() {
    let pieces = [
        ":s :p \"\"\"one .\n:not :a :triple .\n@prefix : <urn:wrong:> .\n# two .\n\"\"\" .",
        "{\n:s :p :o .\n@forAll :a .\n:a :p _:n .\n} => {\n:t :p :o .\n} .",
        "@prefix : <urn:late:> .",
        ":s :p :o . @prefix : <urn:hidden:> .",
        "@prefix :\n<urn:split:> .",
        "BASE <http://example.org/other/>",
        "@forSome :b .\n@forAll :t .",
        "VERSION \"1.2\"\n:s :p :o {|\n:q <<( :s :p \"a .\" )>>\n|} .",
        "@keywords a .\nkim a Child .",
        ":s :p # not the end .\n:o .",
        "# only a comment .",
        ":s :p :o\\.\n, :other .",
    ];
    assert_eq!(assert_same_for_pairs(Parser::new(Syntax::N3), &pieces), pieces.len() * pieces.len());
}

#[test]
fn trig_reads_the_same_in_parts() {
    let pieces = [":g { :s :p :o }", ":g {\n:s :p :o .\n:t :p :o .\n}", "{\n:s :p :o .\n}", "GRAPH # }\n:g {}"];
    assert_eq!(assert_same_for_pairs(Parser::new(Syntax::TriG), &pieces), pieces.len() * pieces.len());
}

#[test]
fn the_first_error_is_the_same_in_parts() {
    let pieces = [":s :p .", "bad:s :p :o .", ":s :p \"open .", ":s :p { :a :b :c .", ":s :p :o # no end ."];
    for lenient_end in [false, true] {
        assert_eq!(assert_same_for_pairs(Parser::new(Syntax::N3).lenient_end(lenient_end), &pieces), 0);
    }
}

#[test]
fn concatenated_files_need_no_second_parse() {
    let file = |number| format!("@prefix : <urn:{number}:> .\n{}", ":a :b :c ;\n    :d :e .\n".repeat(20));
    let text: String = (0..10).map(file).collect();
    let made = AtomicUsize::new(0);
    let counted = |part| {
        made.fetch_add(1, Ordering::Relaxed);
        numbered(part)
    };
    let (sinks, _) = Parser::new(Syntax::Turtle).parse_in_parts_of(200, &text, 2, counted).unwrap();
    assert_eq!((sinks.len(), made.into_inner()), (text.len() / 200, text.len() / 200));
}
