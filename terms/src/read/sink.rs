//! Receives one part of a text from the parser.

use foldhash::HashMap;
use n3flow_grammar::{FormulaId, Node, Sink, Span};
use smallvec::SmallVec;

use super::drafts::{Drafts, Scopes, has_variables, holding, is_draft, variable_handle};
use super::graphs::Graphs;
use super::{Reading, RuleSource, StopAt};
use crate::{Term, TermId, Terms, Triple, variable_index, vocab};

/// The bytes of IRIs up to which a text is not interrupted. The built-in rules have far fewer.
const FEW_BYTES: usize = 1 << 19;

pub(super) struct Reader<'a> {
    terms: &'a Terms,
    scopes: Scopes,
    sem: bool,
    drafts: Drafts<'a>,
    graphs: Graphs,
    anonymous_nodes: u64,
    /// Variables are numbered as they come, until their statement is normalised.
    numbers: HashMap<Box<str>, u32>,
    names: Vec<Box<str>>,
    /// The datatypes met last. Every literal names one, and threads would queue for it in the dictionary.
    datatypes: [TermId; 4],
    mentions_first: bool,
    stop_at: StopAt,
    expanded_bytes: usize,
}

pub(super) fn is_rule_predicate(predicate: TermId) -> bool {
    predicate == vocab::LOG_IMPLIES || predicate == vocab::LOG_IS_IMPLIED_BY
}

/// The names of `log:` that have a fixed id can also be written in the namespace of the N3 Community Group.
fn standard_name(terms: &Terms, iri: &str) -> Option<TermId> {
    let name = iri.strip_prefix("https://www.w3.org/ns/n3#")?;
    terms.find_iri(&format!("http://www.w3.org/2000/10/swap/log#{name}")).filter(|id| *id < vocab::TRUE)
}

impl<'a> Reader<'a> {
    pub(super) fn new(terms: &'a Terms, reading: &Reading, part: u32) -> Self {
        let scopes = Scopes { labelled: reading.scope, anonymous: reading.anonymous_scope, part };
        Self {
            terms,
            scopes,
            sem: reading.sem,
            drafts: Drafts::new(terms, scopes),
            graphs: Graphs::default(),
            anonymous_nodes: 0,
            numbers: HashMap::default(),
            names: Vec::new(),
            datatypes: [vocab::XSD_STRING, vocab::XSD_INTEGER, vocab::XSD_DECIMAL, vocab::XSD_BOOLEAN],
            mentions_first: false,
            stop_at: reading.stop_at,
            expanded_bytes: 0,
        }
    }

    pub(super) fn mentions_first(&self) -> bool {
        self.mentions_first
    }

    pub(super) fn finish(self) -> Graphs {
        self.graphs
    }

    fn datatype(&mut self, iri: &str) -> TermId {
        let known = self.datatypes.iter().position(|&id| self.terms.get(id) == Term::Iri(iri));
        let position = known.unwrap_or_else(|| {
            let oldest = self.datatypes.len() - 1;
            self.datatypes[oldest] = self.terms.iri(iri);
            oldest
        });
        self.datatypes[..=position].rotate_right(1);
        self.datatypes[0]
    }

    /// Builds a statement of the document, or of the named graph whose braces are `graph`.
    #[inline]
    fn build(&mut self, nodes: [Node; 3], graph: FormulaId, span: Span) -> Triple {
        let is_plain = !nodes.iter().any(|&node| is_draft(node) || has_variables(node));
        if is_plain && !is_rule_predicate(nodes[1].into()) {
            return nodes.map(TermId::from);
        }
        self.build_nested(nodes, graph, span)
    }

    fn build_nested(&mut self, nodes: [Node; 3], graph: FormulaId, span: Span) -> Triple {
        let mut variables = Vec::new();
        let triple = if nodes.into_iter().any(has_variables) {
            let (triple, numbering) = self.terms.normalise_parts(nodes.map(|node| self.drafts.part(node, graph)));
            variables = vec![Box::default(); numbering.len() as usize];
            for &(old, number) in numbering.pairs() {
                variables[number as usize] = self.names[variable_index(self.terms.number_of(old)) as usize].clone();
            }
            triple
        } else {
            nodes.map(|node| self.drafts.term(node, graph))
        };
        if !variables.is_empty() || is_rule_predicate(triple[1]) {
            let predicates = self.drafts.predicates(nodes);
            self.graphs.loaded.rules.push(RuleSource { rule: triple, span, variables, predicates });
        }
        triple
    }

    /// Takes the statement for a named graph if it is `name sem:KIND { ... }`.
    fn take_graph(&mut self, [name, kind, content]: [Node; 3], span: Span) -> bool {
        if is_draft(kind) || !vocab::GRAPH_KINDS.contains(&kind.into()) {
            return false;
        }
        if is_draft(name) || !matches!(self.terms.get(name.into()), Term::Iri(_) | Term::Blank) {
            return false;
        }
        let empty = (content == vocab::TRUE.into()).then_some((FormulaId::DOCUMENT, 0..0));
        let Some((braces, positions)) = self.drafts.as_formula(content).or(empty) else { return false };
        let mut triples = std::mem::take(self.graphs.named(name.into(), Some(kind.into()), span));
        triples.extend(positions.map(|position| {
            let (nodes, span) = self.drafts.triple(position);
            self.build(nodes, braces, span)
        }));
        *self.graphs.named(name.into(), Some(kind.into()), span) = triples;
        true
    }
}

impl Sink for Reader<'_> {
    fn has_room(&mut self, bytes: usize) -> bool {
        self.expanded_bytes += bytes;
        match self.stop_at {
            StopAt::End => true,
            StopAt::Interrupt => self.expanded_bytes < FEW_BYTES || !self.terms.interrupt().is_raised(),
            StopAt::Bytes(most) => self.expanded_bytes <= most,
        }
    }

    fn iri(&mut self, iri: &str) -> Node {
        let id = standard_name(self.terms, iri).unwrap_or_else(|| self.terms.iri(iri));
        self.mentions_first |= id == vocab::RDF_FIRST;
        id.into()
    }

    fn literal(&mut self, lexical: &str, datatype: &str) -> Node {
        let datatype = self.datatype(datatype);
        self.terms.literal(lexical, datatype).into()
    }

    fn tagged(&mut self, lexical: &str, language: &str) -> Node {
        self.terms.tagged(lexical, language).into()
    }

    fn blank(&mut self, label: &str, scope: FormulaId) -> Node {
        match scope {
            FormulaId::DOCUMENT => self.terms.blank(self.scopes.labelled, label).into(),
            _ => self.drafts.labelled(label, scope),
        }
    }

    fn anonymous(&mut self, scope: FormulaId) -> Node {
        self.anonymous_nodes += 1;
        match scope {
            FormulaId::DOCUMENT => self.scopes.anonymous(self.terms, self.anonymous_nodes).into(),
            _ => self.drafts.anonymous(self.anonymous_nodes, scope),
        }
    }

    fn variable(&mut self, name: &str) -> Node {
        let number = self.numbers.get(name).copied().unwrap_or_else(|| {
            let number = self.names.len() as u32;
            self.numbers.insert(name.into(), number);
            self.names.push(name.into());
            number
        });
        variable_handle(self.terms.variable(number))
    }

    fn universal(&mut self, name: &str, scope: FormulaId) -> Node {
        let is_new = !self.numbers.contains_key(name);
        let variable = self.variable(name);
        if is_new && scope != FormulaId::DOCUMENT {
            self.drafts.quantify(self.terms.number_of(variable.into()), scope);
        }
        variable
    }

    fn set(&mut self, items: &[Node]) -> Node {
        let items = items.iter().map(|&item| self.drafts.term(item, FormulaId::DOCUMENT).into());
        self.list(&n3flow_grammar::set_members(self.terms, items))
    }

    fn list(&mut self, items: &[Node]) -> Node {
        if items.iter().copied().any(is_draft) {
            return self.drafts.list(items);
        }
        let ids: SmallVec<[TermId; 8]> = items.iter().map(|&item| item.into()).collect();
        holding(self.terms.list(&ids).into(), items)
    }

    fn triple(&mut self, parts: [Node; 3]) -> Node {
        if parts.into_iter().any(is_draft) {
            return self.drafts.triple_term(parts);
        }
        holding(self.terms.triple(parts.map(TermId::from)).into(), &parts)
    }

    fn formula(&mut self, id: FormulaId, triples: &[[Node; 3]], spans: &[Span]) -> Node {
        if triples.is_empty() { vocab::TRUE.into() } else { self.drafts.formula(id, triples, spans) }
    }

    fn statement(&mut self, nodes: [Node; 3], graph: Option<Node>, span: Span) {
        if self.sem && graph.is_none() && self.take_graph(nodes, span) {
            return;
        }
        let triple = self.build(nodes, FormulaId::DOCUMENT, span);
        match graph {
            None => self.graphs.loaded.default.push(triple),
            Some(name) => self.graphs.named(name.into(), None, span).push(triple),
        }
    }

    fn graph(&mut self, name: Node, span: Span) {
        self.graphs.named(name.into(), None, span);
    }

    fn end_statement(&mut self) {
        self.drafts.clear();
    }
}
