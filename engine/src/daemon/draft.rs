//! A transaction in the making.

use std::sync::Arc;

use foldhash::HashMap;
use n3flow_dataset::{Change, TransactionExt};
use n3flow_documents::{Fetched, fetch};
use n3flow_grammar::Syntax;
use n3flow_model::Message;
use n3flow_model::internal::*;
use n3flow_terms::{Loaded, LoadedGraph, TermId, Terms, vocab};

use super::write::with_documents;
use super::{Live, Snapshot};
use crate::api::{Error, ErrorKind, Transaction};
use crate::session::OpenTransaction;

/// A term of a triple to insert or delete.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    /// A term of a [`Snapshot`] of this draft.
    Known(TermId),
    /// Any other. A blank node is a new one, the same for one label throughout the transaction.
    New(oxrdf::Term),
}

/// Each edit sees what the ones before it have led to. Fuses are judged after the last.
pub struct Draft<'a> {
    pub(super) live: &'a mut Live,
    pub(super) open: OpenTransaction,
}

impl Draft<'_> {
    /// The state that the edits so far have led to.
    pub fn live(&self) -> &Live {
        self.live
    }

    /// As [`Live::snapshot`].
    pub fn snapshot(&mut self) -> Option<Arc<Snapshot>> {
        self.live.snapshot()
    }

    /// Applies changes. An error must end the transaction, unless its kind is `Request` or `Syntax`.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<(), Error> {
        let session = &mut self.live.reasoner.session;
        session.step(transaction, &mut self.open)?;
        let closure_changes = session.take_closure_changes();
        self.live.follower.follow(session, closure_changes, self.open.steps.last().map_or(&[], |step| &step.changes));
        Ok(())
    }

    /// Applies changes whose data are documents in `syntax`. An `add` of a document shares no blank node with another.
    pub fn apply_documents(&mut self, transaction: Transaction, syntax: Syntax, base: &str) -> Result<(), Error> {
        self.apply(&with_documents(transaction, syntax, base))
    }

    /// Adds the document at `iri` to a graph, if rules may read it.
    pub fn load(&mut self, iri: &str, graph: Option<String>) -> Result<(), Error> {
        let refuse = |reason: Message| {
            Error::new(ErrorKind::Request, Message::from(format!("cannot read <{iri}>: ")).then(reason))
        };
        let Fetched { text, syntax, base, .. } = fetch(self.live.reasoner.session.access(), iri).map_err(refuse)?;
        if matches!(syntax, Syntax::TriG | Syntax::NQuads | Syntax::Nng) {
            return Err(refuse(format!("{syntax} holds a dataset, and not one graph").into()));
        }
        self.apply_documents(Transaction::of(vec![Change::Add { graph, data: text }]), syntax, &base)
    }

    /// Empties the graph with this IRI, or the default graph.
    pub fn clear(&mut self, iri: Option<&str>) -> Result<(), Error> {
        let Some(graph) = self.live.find_graph(iri) else { return Ok(()) };
        self.apply(&Transaction::of(vec![Change::Clear { graph, drop: false }]))
    }

    /// Empties or drops every named graph.
    pub fn clear_named(&mut self, drop: bool) -> Result<(), Error> {
        let names = self.live.reasoner.session.dataset().names();
        self.apply(&Transaction::of(names.map(|name| Change::Clear { graph: Some(name), drop }).collect()))
    }

    /// Deletes and then inserts given triples, each with its named graph or `None`.
    pub fn edit(&mut self, [delete, insert]: [Vec<([Node; 3], Option<Node>)>; 2]) -> Result<(), Error> {
        let shared = self.live.reasoner.session.terms();
        let terms = shared.read_recursive();
        let scope = terms.string(&format!("transaction {}", self.live.tx() + 1));
        let mut changes = Vec::new();
        for (quads, present) in [(delete, false), (insert, true)] {
            let (mut loaded, fresh) = gather(&terms, scope, quads);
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

/// The triples by graph, and for each new blank node the named graph that alone has it.
fn gather(
    terms: &Terms,
    scope: TermId,
    quads: Vec<([Node; 3], Option<Node>)>,
) -> (Loaded, HashMap<TermId, Option<TermId>>) {
    let (mut loaded, mut places, mut fresh) = (Loaded::default(), HashMap::default(), HashMap::default());
    let mut intern = |node, graph| match node {
        Node::Known(id) => id,
        Node::New(oxrdf::Term::NamedNode(iri)) => terms.iri(iri.as_str()),
        Node::New(oxrdf::Term::Literal(literal)) => match literal.language() {
            Some(language) => terms.tagged(literal.value(), language),
            None => terms.literal(literal.value(), terms.iri(literal.datatype().as_str())),
        },
        Node::New(oxrdf::Term::BlankNode(label)) => {
            let node = terms.blank(scope, label.as_str());
            let home: &mut Option<TermId> = fresh.entry(node).or_insert(graph);
            *home = home.filter(|_| *home == graph);
            node
        }
    };
    for (triple, graph) in quads {
        let graph = graph.map(|name| intern(name, None));
        let triple = triple.map(|node| intern(node, graph));
        // A list answers for its own cells, which come and go with it.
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
