//! The property: a text is refused at a place within it, or else what is printed for it reads back as the same.

mod shape;

use n3flow_grammar::{Document, Location, Parser, Syntax, write};

/// The first byte picks the syntax, counting from `0`, and the rest is the text.
pub fn check(syntaxes: &[Syntax], input: &[u8]) {
    let Some((choice, text)) = input.split_first() else { return };
    let Ok(text) = str::from_utf8(text) else { return };
    let syntax = syntaxes[usize::from(choice.wrapping_sub(b'0')) % syntaxes.len()];

    let mut document = Document::default();
    let prefixes = match Parser::new(syntax).parse(text, &mut document) {
        Ok(prefixes) => prefixes,
        Err(error) => {
            assert!(error.span.start <= text.len(), "{error:?} lies beyond the text");
            assert!(Location::of(text, error.span.start).line > 0 && !error.message.is_empty());
            return;
        }
    };
    // RIF is read as N3, which can therefore hold all of it.
    for output in [syntax].into_iter().chain((syntax == Syntax::Rif).then_some(Syntax::N3)) {
        let mut printed = Vec::new();
        let written = write(&mut printed, output, &document, document.statements(), &prefixes).expect("it is printed");
        let printed = String::from_utf8(printed).expect("output is UTF-8");
        let mut again = Document::default();
        if let Err(error) = Parser::new(output).parse(&printed, &mut again) {
            panic!("{output} does not read back: {error:?}\n{printed}");
        }
        // RIF leaves out the rules whose builtins it reads but can't write, and rewrites the builtins of the others.
        if output == Syntax::Rif {
            continue;
        }
        // TriX alone is read with literals for subjects, which RDF output leaves out.
        assert!(written.left_out == 0 || output == Syntax::TriX, "{output} can't hold what it has read");
        // N3 prints the graph of a quad as a formula.
        let has_quads = output == Syntax::N3 && document.statements().iter().any(|statement| statement.graph.is_some());
        if written.left_out == 0 && !has_quads {
            let unfold = output != Syntax::N3;
            assert_eq!(shape::of(&document, unfold), shape::of(&again, unfold), "{output} has changed:\n{printed}");
        }
    }
}
