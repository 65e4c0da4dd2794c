//! Lists, formulas and triple terms. Rules can build terms far deeper than the parser would read, so nothing here
//! recurses.

use super::{Layout, Position, Printer};
use crate::writer::blanks::Scope;
use crate::{Node, Owner};

/// A term that is partly printed.
pub(super) enum Open {
    List { items: Vec<Node>, next: usize },
    Triple { parts: [Node; 3], next: usize },
    Formula(OpenFormula),
}

pub(super) struct OpenFormula {
    triples: Vec<[Node; 3]>,
    /// Counts terms, three to a triple.
    next: usize,
    /// The indentation of the line with the `{`, or `None` if the formula stays on that line.
    indent: Option<usize>,
    outer_scope: Scope,
    outer_locals: Option<u64>,
    outer_universals: usize,
}

impl OpenFormula {
    fn inner_indent(&self) -> Option<usize> {
        self.indent.map(|indent| indent + 1)
    }
}

impl Printer<'_> {
    pub(super) fn open_list(&mut self, items: Vec<Node>) -> Open {
        self.out.push('(');
        Open::List { items, next: 0 }
    }

    pub(super) fn open_triple(&mut self, parts: [Node; 3]) -> Open {
        self.out.push_str("<<(");
        Open::Triple { parts, next: 0 }
    }

    pub(super) fn open_formula(&mut self, node: Node, triples: Vec<[Node; 3]>) -> Open {
        let formula = OpenFormula {
            indent: (self.blanks.is_some() && self.layout == Layout::Blocks && triples.len() > 1)
                .then_some(self.indent),
            triples,
            next: 0,
            outer_scope: self.enter_scope(Some(Owner::Formula(node))),
            outer_locals: self.locals.take(),
            outer_universals: self.universals.len(),
        };
        self.out.push('{');
        let declaration = self.blanks.as_ref().and_then(|blanks| blanks.declaration(Owner::Formula(node)));
        if let Some(declaration) = declaration.map(str::to_owned) {
            self.gap(formula.inner_indent());
            self.out.push_str(&declaration);
        }
        self.quantify(node, &formula);
        Open::Formula(formula)
    }

    /// Declares the variables that a formula quantifies.
    fn quantify(&mut self, node: Node, formula: &OpenFormula) {
        let mut own = self.store.universals(node);
        own.retain(|variable| !self.universals.contains(variable));
        if own.is_empty() {
            return;
        }
        self.universals.extend(&own);
        self.gap(formula.inner_indent());
        for (position, variable) in own.into_iter().enumerate() {
            self.out.push_str(if position == 0 { "@forAll " } else { ", " });
            self.begin(variable, Position::Name);
        }
        self.out.push_str(" .");
    }

    pub(super) fn finish(&mut self, opened: Open) {
        let mut stack = vec![opened];
        while let Some(innermost) = stack.last_mut() {
            let inner = match innermost {
                Open::List { items, next } => self.advance_list(items, next),
                Open::Triple { parts, next } => self.advance_triple(parts, next),
                Open::Formula(formula) => self.advance_formula(formula),
            };
            match inner {
                Some((node, position)) => stack.extend(self.begin(node, position)),
                None => drop(stack.pop()),
            }
        }
    }

    /// Prints up to the next term and returns it, or else closes the list.
    fn advance_list(&mut self, items: &[Node], next: &mut usize) -> Option<(Node, Position)> {
        let Some(&item) = items.get(*next) else {
            self.out.push(')');
            return None;
        };
        if *next > 0 {
            self.out.push(' ');
        }
        *next += 1;
        Some((item, Position::Operand))
    }

    fn advance_triple(&mut self, parts: &[Node; 3], next: &mut usize) -> Option<(Node, Position)> {
        let part = parts.get(*next).map(|&part| (part, Position::IN_TRIPLE[*next]));
        self.out.push_str(if part.is_some() { " " } else { " )>>" });
        *next += 1;
        part
    }

    fn advance_formula(&mut self, formula: &mut OpenFormula) -> Option<(Node, Position)> {
        let (row, mut column) = (formula.next / 3, formula.next % 3);
        let Some(triple) = formula.triples.get(row) else {
            self.close_formula(formula);
            return None;
        };
        match (row, column) {
            (0, 0) => self.gap(formula.inner_indent()),
            (_, 0) => column = self.join(&formula.triples[row - 1], triple, formula.inner_indent()),
            _ => self.out.push(' '),
        }
        formula.next = 3 * row + column + 1;
        Some((triple[column], Position::IN_TRIPLE[column]))
    }

    fn close_formula(&mut self, formula: &OpenFormula) {
        if formula.indent.is_some() {
            self.out.push_str(" .");
        }
        if !formula.triples.is_empty() {
            self.gap(formula.indent);
        }
        self.out.push('}');
        self.universals.truncate(formula.outer_universals);
        (self.scope, self.locals) = (formula.outer_scope, formula.outer_locals);
    }
}
