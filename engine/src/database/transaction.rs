//! A write transaction of several steps, which can read its own changes.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_dataset::{Change, TransactionExt};
use n3flow_documents::{Fetched, fetch};
use n3flow_grammar::Syntax;
use n3flow_model::Message;
use n3flow_model::internal::*;
use n3flow_terms::{Loaded, LoadedGraph, TermId, Terms, vocab};

use super::prepared::with_documents;
use super::{Database, Snapshot};
use crate::api::{Error, ErrorKind, Transaction};
use crate::session::OpenTransaction;

/// A term of a triple to insert or delete.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum EditTerm {
    /// A term from a [`Snapshot`] that was taken in this transaction.
    Known(TermId),
    /// Any other term. Each blank node label stands for one new node throughout the transaction.
    New(oxrdf::Term),
}

/// A triple to insert or delete, and its named graph or `None` for the default graph.
pub type EditQuad = ([EditTerm; 3], Option<EditTerm>);

/// An open transaction. Each step sees the conclusions of the steps before it. Fuses are checked only at the end.
pub struct WriteTransaction<'a> {
    pub(super) database: &'a mut Database,
    pub(super) open: OpenTransaction,
}

impl WriteTransaction<'_> {
    /// The database, including this transaction's changes so far.
    pub fn database(&self) -> &Database {
        self.database
    }

    /// A snapshot that includes this transaction's changes so far. See [`Database::snapshot`].
    pub fn snapshot(&mut self) -> Option<Arc<Snapshot>> {
        self.database.snapshot()
    }

    /// Applies changes as one step. After an error the caller must abort the transaction, unless the error's kind is
    /// `Request` or `Syntax`.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<(), Error> {
        let session = &mut self.database.reasoner.session;
        session.step(transaction, &mut self.open)?;
        let closure_changes = session.take_closure_changes();
        self.database.maintainer.record(
            session,
            closure_changes,
            self.open.steps.last().map_or(&[], |step| &step.changes),
        );
        Ok(())
    }

    /// Applies changes whose data are documents in `syntax`. Each added document has its own blank nodes.
    pub fn apply_documents(&mut self, transaction: Transaction, syntax: Syntax, base: &str) -> Result<(), Error> {
        self.apply(&with_documents(transaction, syntax, base))
    }

    /// Adds the document at `iri` to a graph, if rules may read it.
    pub fn load(&mut self, iri: &str, graph: Option<String>) -> Result<(), Error> {
        let refuse = |reason: Message| {
            Error::new(ErrorKind::Request, Message::from(format!("cannot read <{iri}>: ")).then(reason))
        };
        let Fetched { text, syntax, base, .. } = fetch(self.database.reasoner.session.access(), iri).map_err(refuse)?;
        if matches!(syntax, Syntax::TriG | Syntax::NQuads | Syntax::Nng) {
            return Err(refuse(format!("{syntax} holds a dataset, and not one graph").into()));
        }
        self.apply_documents(Transaction::of(vec![Change::Add { graph, data: text }]), syntax, &base)
    }

    /// Empties the graph with this IRI, or the default graph.
    pub fn clear(&mut self, iri: Option<&str>) -> Result<(), Error> {
        let Some(graph) = self.database.find_graph(iri) else { return Ok(()) };
        self.apply(&Transaction::of(vec![Change::Clear { graph, drop: false }]))
    }

    /// Empties or drops every named graph.
    pub fn clear_named(&mut self, drop: bool) -> Result<(), Error> {
        let names = self.database.reasoner.session.dataset().names();
        self.apply(&Transaction::of(names.map(|name| Change::Clear { graph: Some(name), drop }).collect()))
    }

    /// Deletes and then inserts given triples, as one step.
    pub fn edit(&mut self, delete: Vec<EditQuad>, insert: Vec<EditQuad>) -> Result<(), Error> {
        let shared = self.database.reasoner.session.terms();
        let terms = shared.read_recursive();
        let scope = terms.string(&format!("transaction {}", self.database.tx() + 1));
        let mut changes = Vec::new();
        for (quads, present) in [(delete, false), (insert, true)] {
            let (mut loaded, fresh) = intern_by_graph(&terms, scope, quads);
            if present {
                loaded.fold_lists(&terms);
            }
            let named = loaded.graphs.into_iter().map(|graph| (Some(graph.name), graph.triples));
            for (graph, triples) in named.chain([(None, loaded.default)]) {
                let own = triples.as_flattened().iter().flat_map(|&term| blanks_in(&terms, term));
                let mut fresh: Vec<_> = own.filter(|node| fresh.get(node) == Some(&graph)).collect();
                fresh.sort_unstable();
                changes.push(Change::Given { graph, triples, present, fresh });
            }
        }
        self.apply(&Transaction::of(changes))
    }
}

fn blanks_in(terms: &Terms, term: TermId) -> Vec<TermId> {
    let nodes = std::cell::RefCell::new(Vec::new());
    terms.map_blanks(term, &|node| {
        nodes.borrow_mut().push(node);
        node
    });
    nodes.into_inner()
}

/// Interns the quads and groups them by graph. Also maps each new blank node to its named graph, if it occurs in only
/// one graph.
fn intern_by_graph(terms: &Terms, scope: TermId, quads: Vec<EditQuad>) -> (Loaded, HashMap<TermId, Option<TermId>>) {
    let (mut loaded, mut places, mut fresh) = (Loaded::default(), HashMap::default(), HashMap::default());
    let mut intern = |node, graph| match node {
        EditTerm::Known(id) => id,
        EditTerm::New(oxrdf::Term::NamedNode(iri)) => terms.iri(iri.as_str()),
        EditTerm::New(oxrdf::Term::Literal(literal)) => match literal.language() {
            Some(language) => terms.tagged(literal.value(), language),
            None => terms.literal(literal.value(), terms.iri(literal.datatype().as_str())),
        },
        EditTerm::New(oxrdf::Term::BlankNode(label)) => {
            let node = terms.blank(scope, label.as_str());
            let home: &mut Option<TermId> = fresh.entry(node).or_insert(graph);
            *home = home.filter(|_| *home == graph);
            node
        }
    };
    for (triple, graph) in quads {
        let graph = graph.map(|name| intern(name, None));
        let triple = triple.map(|node| intern(node, graph));
        // The `rdf:first` and `rdf:rest` triples of a list are implied by the list term, and are not stored.
        if matches!(triple[1], vocab::RDF_FIRST | vocab::RDF_REST)
            && terms.items(triple[0]).is_some_and(|it| it.len() > 0)
        {
            continue;
        }
        let Some(name) = graph else {
            loaded.default.push(triple);
            continue;
        };
        let place = *places.entry(name).or_insert_with(|| {
            loaded.graphs.push(LoadedGraph { name, kind: None, triples: Vec::new(), span: Default::default() });
            loaded.graphs.len() - 1
        });
        loaded.graphs[place].triples.push(triple);
    }
    (loaded, fresh)
}
