//! Applies the steps of an open transaction, each of which can read the changes of those before it.

use foldhash::HashMap;
use n3flow_dataset::{Change, StoredCells, TransactionExt};
use n3flow_documents::{Fetched, fetch};
use n3flow_grammar::Syntax;
use n3flow_model::internal::*;
use n3flow_model::{Message, with_line_feeds};
use n3flow_terms::{Term, TermId, Terms, Triple, vocab};
use oxrdf::BlankNode;

use super::Reasoner;
use crate::api::{Error, ErrorKind, Transaction};
use crate::indexes::rdf_terms;
use crate::session::OpenTransaction;

/// A triple to insert or delete, and its named graph or `None` for the default graph.
pub(super) type EditQuad = ([oxrdf::Term; 3], Option<oxrdf::Term>);

/// A transaction that has begun, and the position to which the indexes go back if it is refused.
pub(crate) struct OpenWrite {
    pub(super) transaction: OpenTransaction,
    pub(super) savepoint: usize,
}

/// Marks the data of a transaction as documents in `syntax`, and normalises their line ends.
pub(crate) fn with_documents(transaction: Transaction, syntax: Syntax, base: &str) -> Transaction {
    let mut changes = transaction.into_changes();
    for change in &mut changes {
        if let Change::Put { data, .. } | Change::Add { data, .. } = change {
            *data = with_line_feeds(std::mem::take(data));
        }
    }
    changes.insert(0, Change::Documents { syntax, base: base.to_owned() });
    Transaction::of(changes)
}

/// An open transaction with its reasoner. Fuses are checked only at the end.
pub(crate) struct Editor<'a> {
    pub(crate) reasoner: &'a mut Reasoner,
    pub(crate) open: &'a mut OpenWrite,
}

impl Editor<'_> {
    /// Applies changes as one step. After an error the caller must abort the transaction, unless the error's kind is
    /// `Request` or `Syntax`.
    pub(crate) fn apply(&mut self, transaction: &Transaction) -> Result<(), Error> {
        let session = &mut self.reasoner.session;
        session.step(transaction, &mut self.open.transaction)?;
        let closure_changes = session.take_closure_changes();
        if let Some(step) = self.open.transaction.steps.last() {
            self.reasoner.indexes.record(session, closure_changes, step);
        }
        Ok(())
    }

    /// Adds the document at `iri` to a graph, if rules may read it.
    pub(super) fn load(&mut self, iri: &str, graph: Option<String>) -> Result<(), Error> {
        let refuse = |reason: Message| {
            Error::new(ErrorKind::Request, Message::from(format!("cannot read <{iri}>: ")).then(reason))
        };
        let Fetched { text, syntax, base, .. } = fetch(self.reasoner.session.access(), iri).map_err(refuse)?;
        if matches!(syntax, Syntax::TriG | Syntax::NQuads | Syntax::Nng) {
            return Err(refuse(format!("{syntax} holds a dataset, and not one graph").into()));
        }
        self.apply(&with_documents(Transaction::of(vec![Change::Add { graph, data: text }]), syntax, &base))
    }

    /// Whether a given graph has this IRI.
    pub(super) fn has_given_graph(&self, iri: &str) -> bool {
        self.reasoner.find_graph(Some(iri)).is_some_and(|name| self.reasoner.session.dataset().size(name).is_some())
    }

    /// Empties the graph with this IRI, or the default graph.
    pub(super) fn clear(&mut self, iri: Option<&str>) -> Result<(), Error> {
        let Some(graph) = self.reasoner.find_graph(iri) else { return Ok(()) };
        self.apply(&Transaction::of(vec![Change::Clear { graph, drop: false }]))
    }

    /// Empties or drops every named graph.
    pub(super) fn clear_named(&mut self, drop: bool) -> Result<(), Error> {
        let names = self.reasoner.session.dataset().names();
        self.apply(&Transaction::of(names.map(|name| Change::Clear { graph: Some(name), drop }).collect()))
    }

    /// Deletes and then inserts given triples, as one step.
    ///
    /// `known` gives the ids of the blank nodes that come from a snapshot taken since the last step. Any other label
    /// stands for one new node throughout the transaction.
    pub(super) fn edit(
        &mut self,
        delete: Vec<EditQuad>,
        insert: Vec<EditQuad>,
        known: &dyn Fn(&BlankNode) -> Option<TermId>,
    ) -> Result<(), Error> {
        let session = &self.reasoner.session;
        let shared = session.terms();
        let terms = shared.read_recursive();
        let name = format!("transaction {}", self.reasoner.tx + 1);
        let edits = [delete, insert].map(|quads| Edits::of(&terms, terms.string(&name), quads, known));
        let triples = edits.iter().flat_map(|edits| &edits.graphs).flat_map(|(_, triples)| triples);
        let nodes = triples.flatten().flat_map(|&term| blanks_in(&terms, term));
        let scope = terms.string(&format!("{name}, step {}", self.open.transaction.steps.len()));
        let mut cells = StoredCells::new(&terms, session.dataset(), nodes, scope);
        let mut changes = std::mem::take(&mut cells.changes);
        for (Edits { graphs, fresh }, present) in edits.into_iter().zip([false, true]) {
            for (graph, mut triples) in graphs {
                triples.as_flattened_mut().iter_mut().for_each(|term| *term = cells.replace(&terms, *term));
                drop_links_of_terms(&terms, &mut triples, present)?;
                let own = triples.as_flattened().iter().flat_map(|&term| blanks_in(&terms, term));
                let mut fresh: Vec<_> = own.filter(|node| fresh.get(node) == Some(&graph)).collect();
                fresh.sort_unstable();
                changes.push(Change::Given { graph, triples, present, fresh });
            }
        }
        self.apply(&Transaction::of(changes))
    }
}

/// Leaves out the `rdf:first` and `rdf:rest` of list terms, which the terms imply. Inserting any others is refused.
fn drop_links_of_terms(terms: &Terms, triples: &mut Vec<Triple>, present: bool) -> Result<(), Error> {
    let implied = |[list, predicate, _]: Triple| match (terms.get(list), predicate) {
        (Term::List { first: object, .. }, vocab::RDF_FIRST) | (Term::List { rest: object, .. }, vocab::RDF_REST) => {
            Some(object)
        }
        _ => None,
    };
    // A part of such a list may be shown as a given cell, so only a difference from other terms is sure to be an edit.
    let differs = |&triple: &Triple| {
        implied(triple).is_some_and(|object| {
            object != triple[2]
                && !(matches!(terms.get(object), Term::List { .. }) && terms.get(triple[2]) == Term::Blank)
        })
    };
    if present && triples.iter().any(differs) {
        let error = Error::new(ErrorKind::Request, "the update edits a list that is concluded or cited, and not given");
        return Err(error.help("edit the data that it comes from, or insert a new list"));
    }
    triples.retain(|&triple| implied(triple).is_none());
    Ok(())
}

fn blanks_in(terms: &Terms, term: TermId) -> Vec<TermId> {
    let nodes = std::cell::RefCell::new(Vec::new());
    terms.map_blanks(term, &|node| {
        nodes.borrow_mut().push(node);
        node
    });
    nodes.into_inner()
}

/// Interned quads.
#[derive(Default)]
struct Edits {
    /// The triples of each named graph, or with `None` of the default graph.
    graphs: Vec<(Option<TermId>, Vec<Triple>)>,
    /// The named graph of each new blank node, if it occurs in only one graph.
    fresh: HashMap<TermId, Option<TermId>>,
}

impl Edits {
    fn of(terms: &Terms, scope: TermId, quads: Vec<EditQuad>, known: &dyn Fn(&BlankNode) -> Option<TermId>) -> Self {
        let (Self { mut graphs, mut fresh }, mut places) = (Self::default(), HashMap::default());
        let mut intern = |term: oxrdf::Term, graph| {
            rdf_terms::intern(terms, &term, &mut |label| {
                known(label).unwrap_or_else(|| {
                    let node = terms.blank(scope, label.as_str());
                    let home = fresh.entry(node).or_insert(graph);
                    *home = home.filter(|_| *home == graph);
                    node
                })
            })
        };
        for (triple, graph) in quads {
            let graph = graph.map(|name| intern(name, None));
            let place = *places.entry(graph).or_insert_with(|| {
                graphs.push((graph, Vec::new()));
                graphs.len() - 1
            });
            graphs[place].1.push(triple.map(|term| intern(term, graph)));
        }
        Self { graphs, fresh }
    }
}
