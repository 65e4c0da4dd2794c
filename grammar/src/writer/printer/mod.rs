//! Prints one term. `nested.rs` has the part for lists, formulas and triple terms.

mod nested;

use super::blanks::{Blanks, Labelled, Scope};
use crate::vocabulary::{LOG_IMPLIES, LOG_IS_IMPLIED_BY, RDF_NIL, RDF_TYPE, XSD_STRING};
use crate::{Node, Owner, Prefixes, Store, View, spelling};

/// Deeper lines are indented no further, which keeps the output linear in the size of the term.
const MOST_INDENTS: usize = 24;

/// How the IRIs begin that `@forAll` declares.
const UNIVERSAL: &str = "urn:n3flow:all:";

/// Which abbreviations are used.
#[derive(Clone, Copy)]
pub(super) enum Style<'a> {
    Exact,
    Turtle(&'a Prefixes),
    N3(&'a Prefixes),
}

/// How statements are spread over lines.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Triples share their subjects and predicates, and formulas are indented.
    Blocks,
    /// Each statement is whole, and on one line with its formulas.
    Lines,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Verb,
    Operand,
    /// A datatype or the name of a graph, which no keyword can stand for.
    Name,
}

impl Position {
    pub(super) const IN_TRIPLE: [Self; 3] = [Self::Operand, Self::Verb, Self::Operand];
}

pub(super) struct Printer<'a> {
    pub(super) out: &'a mut String,
    pub(super) store: &'a dyn Store,
    style: Style<'a>,
    /// `None` for a lone term, which stays on one line and whose blank nodes are not relabelled.
    blanks: Option<&'a mut Blanks>,
    /// By position, whether a prefix has been used. Empty for a lone term.
    pub(super) used_prefixes: Vec<bool>,
    pub(super) scope: Scope,
    scopes: usize,
    /// The number that sets the `Local`s of the innermost formula apart, given when the first is printed.
    locals: Option<u64>,
    formulas_with_locals: u64,
    /// The variables that the open formulas quantify.
    universals: Vec<Node>,
    /// The indentation of the current line.
    indent: usize,
    pub(super) layout: Layout,
}

impl<'a> Printer<'a> {
    pub(super) fn new(
        out: &'a mut String,
        store: &'a dyn Store,
        style: Style<'a>,
        blanks: Option<&'a mut Blanks>,
    ) -> Self {
        let used_prefixes = match style {
            Style::Turtle(prefixes) | Style::N3(prefixes) if blanks.is_some() => vec![false; prefixes.iter().len()],
            _ => Vec::new(),
        };
        let scope = Scope { occurrence: 0, owner: Some(Owner::Document) };
        Self {
            out,
            store,
            style,
            blanks,
            used_prefixes,
            scope,
            scopes: 0,
            locals: None,
            formulas_with_locals: 0,
            universals: Vec::new(),
            indent: 0,
            layout: Layout::Blocks,
        }
    }

    #[inline]
    pub(super) fn term(&mut self, node: Node, position: Position) {
        if let Some(opened) = self.begin(node, position) {
            self.finish(opened);
        }
    }

    /// Prints a term whole, or opens it if it holds others.
    fn begin(&mut self, node: Node, position: Position) -> Option<nested::Open> {
        match self.store.view(node) {
            View::Iri(iri) => self.iri(iri, position),
            View::Literal { lexical, datatype } => self.literal(&lexical, datatype),
            View::Tagged { lexical, language } => {
                spelling::string(self.out, lexical);
                self.out.extend(["@", language]);
            }
            View::Blank(identity) => self.blank(node, identity),
            View::Local(number) => self.local(number),
            View::Variable(name) if self.universals.contains(&node) => self.out.extend(["<", UNIVERSAL, &name, ">"]),
            View::Variable(name) => self.out.extend(["?", &name]),
            View::List(items) => return Some(self.open_list(items)),
            View::Triple(parts) => return Some(self.open_triple(parts)),
            View::Formula(triples) => return Some(self.open_formula(node, triples)),
        }
        None
    }

    pub(super) fn iri(&mut self, iri: &str, position: Position) {
        let (prefixes, is_n3) = match self.style {
            Style::Exact => return spelling::iri(self.out, iri),
            Style::Turtle(prefixes) => (prefixes, false),
            Style::N3(prefixes) => (prefixes, true),
        };
        match (position, iri) {
            (Position::Verb, RDF_TYPE) => return self.out.push('a'),
            (Position::Verb, LOG_IMPLIES) if is_n3 => return self.out.push_str("=>"),
            (Position::Verb, LOG_IS_IMPLIED_BY) if is_n3 => return self.out.push_str("<="),
            (Position::Operand, RDF_NIL) if is_n3 => return self.out.push_str("()"),
            _ => {}
        }
        if let Some(blanks) = &mut self.blanks {
            blanks.note_iri(iri);
        }
        let Some((position, name, local)) = prefixes.find(iri) else { return spelling::iri(self.out, iri) };
        self.out.extend([name, ":", local]);
        if let Some(used) = self.used_prefixes.get_mut(position) {
            *used = true;
        }
    }

    pub(super) fn literal(&mut self, lexical: &str, datatype: &str) {
        if !matches!(self.style, Style::Exact) && spelling::can_be_bare(lexical, datatype) {
            return self.out.push_str(lexical);
        }
        spelling::string(self.out, lexical);
        if datatype != XSD_STRING {
            self.out.push_str("^^");
            self.iri(datatype, Position::Name);
        }
    }

    fn blank(&mut self, node: Node, identity: u64) {
        if let Some(blanks) = &mut self.blanks {
            blanks.blank(self.out, self.store, node, identity, self.scope);
        } else {
            self.out.push_str("_:b");
            spelling::digits::<16>(self.out, identity);
        }
    }

    pub(super) fn cell(&mut self, cell: u64) {
        if let Some(blanks) = &mut self.blanks {
            blanks.label(self.out, Labelled::Cell(cell));
        }
    }

    /// No two formulas of an output share a label, since those of named graphs can be read as one scope.
    fn local(&mut self, number: u32) {
        let formula = *self.locals.get_or_insert_with(|| {
            self.formulas_with_locals += 1;
            self.formulas_with_locals
        });
        self.out.push_str("_:f");
        spelling::digits::<10>(self.out, formula);
        self.out.push('_');
        spelling::digits::<10>(self.out, number.into());
    }

    /// Returns the scope that is left.
    pub(super) fn enter_scope(&mut self, owner: Option<Owner>) -> Scope {
        self.scopes += 1;
        std::mem::replace(&mut self.scope, Scope { occurrence: self.scopes, owner })
    }

    /// Begins a line, or leaves a space if there is no `indent`.
    pub(super) fn gap(&mut self, indent: Option<usize>) {
        let Some(indent) = indent else { return self.out.push(' ') };
        self.indent = indent;
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("    ", indent.min(MOST_INDENTS)));
    }

    /// Prints the `.`, `;` or `,` between two triples, and returns how many leading terms of the second can be omitted.
    pub(super) fn join<T: PartialEq>(&mut self, before: &[T; 3], triple: &[T; 3], indent: Option<usize>) -> usize {
        if before[0] != triple[0] || self.layout == Layout::Lines {
            self.out.push_str(" .");
            self.gap(indent);
            0
        } else if before[1] != triple[1] {
            self.out.push_str(" ;");
            self.gap(indent.map(|indent| indent + 1));
            1
        } else {
            self.out.push_str(", ");
            2
        }
    }
}
