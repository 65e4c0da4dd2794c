//! Writes whose changes are all known in advance, so that several can be evaluated in one window.

use std::collections::VecDeque;

use n3flow_dataset::{Change, TransactionExt};
use n3flow_grammar::Syntax;
use n3flow_model::internal::*;

use super::Database;
use crate::api::{Changes, Error, ErrorKind, Transaction};
use crate::pipeline::Preparser;
use crate::reasoner::{Observer, with_documents};
use crate::session::Session;

/// A transaction of one step. Unlike a [`WriteTransaction`](super::WriteTransaction), it reads nothing.
pub struct PreparedWrite {
    transaction: Transaction,
    /// The IRI of the target graph, if the outcome must say whether that graph existed.
    graph: Option<String>,
    /// Whether the write is refused if the target graph doesn't exist.
    needs_graph: bool,
}

/// The result of a [`PreparedWrite`].
pub enum WriteOutcome {
    /// Committed. The target graph, if any, already existed.
    Changed(Changes),
    /// Committed, and the target graph is new.
    Created(Changes),
    /// Refused, because the graph to delete doesn't exist.
    NoSuchGraph,
    /// Refused for any other reason.
    Refused(Error),
}

impl WriteOutcome {
    /// The changes, if it is committed.
    pub fn changes(&self) -> Option<&Changes> {
        if let Self::Changed(changes) | Self::Created(changes) = self { Some(changes) } else { None }
    }

    pub(crate) fn into_result(self) -> Result<Changes, Error> {
        match self {
            Self::Changed(changes) | Self::Created(changes) => Ok(changes),
            Self::NoSuchGraph => Err(no_such_graph()),
            Self::Refused(error) => Err(error),
        }
    }
}

fn no_such_graph() -> Error {
    Error::new(ErrorKind::Request, "there is no such graph")
}

impl PreparedWrite {
    /// Changes whose data is N3.
    pub fn changes(transaction: Transaction) -> Self {
        Self { transaction, graph: None, needs_graph: false }
    }

    /// Changes to the graph with this IRI, or to the default graph, whose data are documents in `syntax`.
    pub fn documents(graph: Option<String>, transaction: Transaction, syntax: Syntax, default_base: &str) -> Self {
        let transaction = with_documents(transaction, syntax, graph.as_deref().unwrap_or(default_base));
        Self { transaction, graph, needs_graph: false }
    }

    /// Replaces the default graph with a document.
    pub fn replace_default(data: String, syntax: Syntax, base: &str) -> Self {
        let changes = vec![Change::Clear { graph: None, drop: false }, Change::Add { graph: None, data }];
        Self::documents(None, Transaction::of(changes), syntax, base)
    }

    /// Drops the graph with this IRI, or empties the default graph.
    ///
    /// With a version it succeeds even if there is no such graph, whose `put` may be late.
    pub fn delete(version: Option<i64>, graph: Option<String>) -> Self {
        let change = match &graph {
            Some(iri) => Change::Drop { name: format!("<{iri}>") },
            None => Change::Clear { graph: None, drop: false },
        };
        let transaction = Transaction::of(vec![change]);
        match version {
            Some(version) => Self::changes(transaction.version(version)),
            None => Self { transaction, graph, needs_graph: true },
        }
    }

    /// Parses it on the calling thread, so that the reasoner's thread need not.
    pub fn parse(&mut self, preparser: &Preparser) {
        preparser.parse(&mut self.transaction);
    }

    /// Its changes, to be applied as a step of a [`WriteTransaction`](super::WriteTransaction) instead.
    pub fn transaction(&self) -> &Transaction {
        &self.transaction
    }

    /// Whether it is refused if its graph doesn't exist.
    pub fn needs_graph(&self) -> bool {
        self.needs_graph
    }

    fn lacks_graph(&self, session: &Session) -> bool {
        self.graph.as_deref().is_some_and(|iri| {
            let name = session.terms().read_recursive().find_iri(iri);
            name.is_none_or(|name| session.dataset().kind_of(name).is_none())
        })
    }

    fn admit(&self, lacks_graph: bool) -> Result<(), Error> {
        if lacks_graph && self.needs_graph {
            return Err(no_such_graph());
        }
        Ok(())
    }

    fn outcome(&self, lacked_graph: bool, changes: Result<Changes, Error>) -> WriteOutcome {
        match changes {
            Ok(changes) if lacked_graph && changes.stale().is_empty() => WriteOutcome::Created(changes),
            Ok(changes) => WriteOutcome::Changed(changes),
            Err(_) if lacked_graph && self.needs_graph => WriteOutcome::NoSuchGraph,
            Err(error) => WriteOutcome::Refused(error),
        }
    }
}

impl Database {
    /// Commits the next window of `waiting`, or only the first write if no window can be formed, and passes the
    /// outcomes to `answer` in order.
    ///
    /// The warnings about a write are reported just before its outcome.
    pub fn write_next<'a>(
        &mut self,
        mut waiting: impl Iterator<Item = &'a PreparedWrite> + Clone,
        mut answer: impl FnMut(WriteOutcome),
    ) {
        self.sweep_if_due();
        let transactions = waiting.clone().map(|write| &write.transaction);
        let mut observer = WindowObserver { unstaged: waiting.clone(), staged: VecDeque::new(), answer: &mut answer };
        if self.reasoner.commit_window(transactions, &mut self.unsaved, &mut observer) == 0
            && let Some(first) = waiting.next()
        {
            let lacks_graph = first.lacks_graph(&self.reasoner.session);
            let changes =
                first.admit(lacks_graph).and_then(|()| self.write(|transaction| transaction.apply(&first.transaction)));
            answer(first.outcome(lacks_graph, changes));
        }
    }
}

/// Records whether the target graph of each write in a window existed.
struct WindowObserver<'a, 'b, I> {
    unstaged: I,
    /// The writes that await their outcome, each with whether its target graph was missing.
    staged: VecDeque<(&'a PreparedWrite, bool)>,
    answer: &'b mut dyn FnMut(WriteOutcome),
}

impl<'a, I: Iterator<Item = &'a PreparedWrite>> Observer for WindowObserver<'a, '_, I> {
    fn admit(&mut self, session: &Session) -> Result<(), Error> {
        self.unstaged.next().map_or(Ok(()), |write| {
            let lacks_graph = write.lacks_graph(session);
            self.staged.push_back((write, lacks_graph));
            write.admit(lacks_graph)
        })
    }

    fn answer(&mut self, changes: Result<Changes, Error>) {
        if let Some((write, lacked_graph)) = self.staged.pop_front() {
            (self.answer)(write.outcome(lacked_graph, changes));
        }
    }
}
