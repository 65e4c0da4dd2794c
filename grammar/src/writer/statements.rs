//! Lays out the statements of a document: a line each, or grouped into blocks by graph and subject.

use std::io;

use foldhash::HashMap;

use super::printer::{Layout, Position, Printer};
use super::rdf::{RdfTerm, Unfolder};
use super::{GraphPredicate, Written, nesting};
use crate::vocabulary::{SEM_CONTAINS, XSD_BOOLEAN};
use crate::{Node, Statement, Syntax, View};

const BUFFER_BYTES: usize = 64 << 10;

pub(super) struct Body<'a> {
    printer: Printer<'a>,
    syntax: Syntax,
    unfolder: Unfolder<'a>,
    written: Written,
    /// The graph whose statements are being printed, as given and as written.
    graph: Option<(Node, RdfTerm)>,
    /// The last triple of the current block.
    previous: Option<[RdfTerm; 3]>,
    /// The subject of the last statement. The cells of its lists are written when the subject changes.
    subject: Option<Node>,
    /// How many graphs are open.
    depth: usize,
    /// In NNG, the graphs that wait to be written inside another: by the names of the outer and the inner one.
    inner: HashMap<[Node; 2], Vec<&'a Statement>>,
}

impl<'a> Body<'a> {
    pub(super) fn new(printer: Printer<'a>, syntax: Syntax) -> Self {
        let unfolder = Unfolder::new(printer.store);
        let (written, graph, previous, subject, depth, inner) = Default::default();
        Self { printer, syntax, unfolder, written, graph, previous, subject, depth, inner }
    }

    /// N-Triples and N-Quads, which go out as they are made.
    pub(super) fn lines(mut self, statements: &[Statement], out: &mut dyn io::Write) -> io::Result<Written> {
        for run in statements.chunk_by(|one, other| one.graph == other.graph) {
            if !self.select(run[0].graph, run.len()) {
                continue;
            }
            for statement in run {
                self.statement(statement);
                if self.printer.out.len() >= BUFFER_BYTES {
                    out.write_all(self.printer.out.as_bytes())?;
                    self.printer.out.clear();
                }
            }
            self.cells();
        }
        out.write_all(self.printer.out.as_bytes())?;
        Ok(self.written)
    }

    /// The other syntaxes, which stay in the printer's text. Also returns which prefixes were used.
    pub(super) fn blocks(mut self, statements: &'a [Statement], predicate: GraphPredicate) -> (Written, Vec<bool>) {
        let mut graphs: Vec<(Node, Option<Node>, Vec<&Statement>)> = Vec::new();
        let mut positions = HashMap::default();
        for (name, own_predicate) in self.printer.store.graphs() {
            positions.entry(name).or_insert_with(|| {
                graphs.push((name, own_predicate, Vec::new()));
                graphs.len() - 1
            });
        }
        for statement in statements {
            if self.printer.layout == Layout::Lines && self.quad(statement) {
                continue;
            }
            let Some(graph) = statement.graph else {
                self.statement(statement);
                continue;
            };
            let position = *positions.entry(graph).or_insert_with(|| {
                graphs.push((graph, None, Vec::new()));
                graphs.len() - 1
            });
            graphs[position].2.push(statement);
        }
        self.end_block();
        if !self.printer.out.is_empty() {
            self.printer.out.push('\n');
        }
        if self.syntax == Syntax::Nng {
            let names: Vec<Node> = graphs.iter().map(|graph| graph.0).collect();
            let parents = nesting::parents(self.printer.store, &names, statements);
            let inner = graphs.extract_if(.., |graph| parents.contains_key(&graph.0));
            self.inner = inner.map(|(name, _, members)| ([parents[&name], name], members)).collect();
        }
        for (name, own_predicate, members) in graphs {
            if self.select(Some(name), members.len()) {
                self.named_graph(&members, predicate, own_predicate);
            }
        }
        (self.written, self.printer.used_prefixes)
    }

    /// Moves to a graph, or counts its statements as left out if the syntax can't name it.
    fn select(&mut self, graph: Option<Node>, statements: usize) -> bool {
        self.graph = graph.and_then(|node| match self.syntax {
            Syntax::N3 => Some((node, RdfTerm::Stored(node))),
            Syntax::TriG | Syntax::Nng | Syntax::NQuads => Some((node, self.unfolder.graph_name(node)?)),
            _ => None,
        });
        let fits = self.graph.is_some() == graph.is_some();
        self.written.left_out += if fits { 0 } else { statements };
        fits
    }

    fn named_graph(&mut self, members: &[&Statement], predicate: GraphPredicate, own_predicate: Option<Node>) {
        let Some((_, name)) = self.graph else { return };
        if !self.printer.out.is_empty() {
            self.printer.gap(Some(0));
        }
        self.term(name, Position::Name);
        let outer_scope = self.printer.scope;
        if self.syntax == Syntax::N3 {
            self.printer.out.push(' ');
            self.term(own_predicate.map_or(RdfTerm::Iri(predicate.iri()), RdfTerm::Stored), Position::Verb);
            if predicate == GraphPredicate::Contains {
                self.printer.enter_scope(None);
            }
        }
        self.braces(members);
        self.printer.out.push_str(if self.syntax == Syntax::N3 { " .\n" } else { "\n" });
        self.printer.scope = outer_scope;
    }

    fn braces(&mut self, members: &[&Statement]) {
        self.printer.out.push_str(" {");
        self.depth += 1;
        members.iter().for_each(|statement| self.statement(statement));
        self.end_block();
        self.depth -= 1;
        self.printer.gap(Some(self.depth));
        self.printer.out.push('}');
    }

    fn end_block(&mut self) {
        self.cells();
        if self.previous.take().is_some() {
            self.printer.out.push_str(" .");
        }
    }

    fn begin_block(&mut self) {
        if !self.printer.out.is_empty() {
            self.printer.gap(Some(self.depth));
        }
    }

    /// Writes the statement as a nested graph or a citation, if it is one.
    fn nested(&mut self, statement: &Statement) -> bool {
        let (store, [subject, _, object]) = (self.printer.store, statement.triple);
        let inner = nesting::transcluded(store, statement).and_then(|inner| self.inner.remove(&[subject, inner]));
        let citation = nesting::citation(store, statement);
        if inner.is_none() && citation.is_none() {
            return false;
        }
        self.end_block();
        self.begin_block();
        if let Some(members) = inner {
            let outer = self.graph.replace((object, RdfTerm::Stored(object)));
            self.printer.term(object, Position::Name);
            self.braces(&members);
            self.graph = outer;
        } else if let Some((marks, text)) = citation {
            self.printer.term(subject, Position::Name);
            self.printer.citation(marks, &text);
        }
        self.printer.out.push_str(" .");
        true
    }

    fn statement(&mut self, statement: &Statement) {
        if self.syntax == Syntax::N3 {
            return self.triple(statement.triple.map(RdfTerm::Stored));
        }
        if self.syntax == Syntax::Nng && self.nested(statement) {
            return;
        }
        if self.subject.replace(statement.triple[0]) != Some(statement.triple[0]) {
            self.cells();
        }
        match self.unfolder.triple(statement) {
            Some(triple) => self.triple(triple),
            None => self.written.left_out += 1,
        }
    }

    /// Writes a statement of N3 as a quad, if it is in a named graph or is `graph sem:contains <<( s p o )>>`.
    fn quad(&mut self, statement: &Statement) -> bool {
        let (store, [subject, predicate, object]) = (self.printer.store, statement.triple);
        let (graph, triple) = match statement.graph {
            Some(graph) => (graph, statement.triple),
            None if store.view(predicate) == View::Iri(SEM_CONTAINS)
                && let View::Triple(parts) = store.view(object) =>
            {
                (subject, parts)
            }
            None => return false,
        };
        let is_name = matches!(store.view(graph), View::Iri(_) | View::Blank(_));
        if is_name {
            self.triple(triple.map(RdfTerm::Stored));
            self.printer.out.push(' ');
            self.printer.term(graph, Position::Name);
        }
        is_name
    }

    fn cells(&mut self) {
        while let Some(triples) = self.unfolder.next_cell(self.graph.map(|(node, _)| node)) {
            triples.into_iter().for_each(|triple| self.triple(triple));
        }
    }

    fn triple(&mut self, triple: [RdfTerm; 3]) {
        if self.syntax.is_line_based() {
            for term in triple.into_iter().chain(self.graph.map(|(_, name)| name)) {
                self.term(term, Position::Name);
                self.printer.out.push(' ');
            }
            return self.printer.out.push_str(".\n");
        }
        let repeated = match self.previous.replace(triple) {
            Some(previous) => self.printer.join(&previous, &triple, Some(self.depth)),
            None => {
                self.begin_block();
                0
            }
        };
        for (column, term) in triple.into_iter().enumerate().skip(repeated) {
            if column > repeated {
                self.printer.out.push(' ');
            }
            self.term(term, Position::IN_TRIPLE[column]);
        }
    }

    fn term(&mut self, term: RdfTerm, position: Position) {
        match term {
            RdfTerm::Stored(node) => self.printer.term(node, position),
            RdfTerm::Iri(iri) => self.printer.iri(iri, position),
            RdfTerm::Cell(cell) => self.printer.cell(cell),
            RdfTerm::True => self.printer.literal("true", XSD_BOOLEAN),
            RdfTerm::Triple(_) => self.triple_term(term),
        }
    }

    /// In RDF only the object of a triple term can be another, so a loop does for any depth.
    fn triple_term(&mut self, mut term: RdfTerm) {
        let mut depth = 0;
        while let RdfTerm::Triple(parts) = term {
            let [subject, predicate, object] = self.unfolder.parts(parts, self.graph.map(|(node, _)| node));
            self.printer.out.push_str("<<( ");
            for (part, position) in [(subject, Position::Name), (predicate, Position::Verb)] {
                self.term(part, position);
                self.printer.out.push(' ');
            }
            (term, depth) = (object, depth + 1);
        }
        self.term(term, Position::Operand);
        self.printer.out.extend(std::iter::repeat_n(" )>>", depth));
    }
}
