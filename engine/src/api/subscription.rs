//! The subscriber's end of a standing query.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use n3flow_grammar::{Prefixes, write_term};
use n3flow_model::JsonWriter;
use n3flow_terms::{TermId, Terms};
use parking_lot::Mutex;

use super::term::{export, node};
use super::{Error, Facts, Term};

/// A standing query. The reasoner maintains its rows until this is dropped.
pub struct Subscription {
    pub(crate) inbox: Arc<Inbox>,
    /// Tells the reasoner to look for the queries whose subscribers have gone.
    pub(crate) any_dropped: Arc<AtomicBool>,
}

/// What the reasoner has delivered and the subscriber has not read.
#[derive(Default)]
pub(crate) struct Inbox {
    unread: Mutex<Unread>,
    pub(crate) is_dropped: AtomicBool,
}

#[derive(Default)]
struct Unread {
    messages: VecDeque<Result<QueryChanges, Error>>,
    rows: usize,
}

impl Inbox {
    pub(crate) fn push(&self, message: Result<QueryChanges, Error>) {
        let mut unread = self.unread.lock();
        unread.rows += message.as_ref().map_or(0, QueryChanges::len);
        unread.messages.push_back(message);
    }

    pub(crate) fn unread_rows(&self) -> usize {
        self.unread.lock().rows
    }
}

impl Subscription {
    /// The oldest changes that have not been read, without waiting. Each committed transaction that changes the rows
    /// leaves one.
    ///
    /// An error is the last message: the query has been ended, because it took a transaction past a limit.
    pub fn poll(&self) -> Option<Result<QueryChanges, Error>> {
        let mut unread = self.inbox.unread.lock();
        let message = unread.messages.pop_front()?;
        unread.rows -= message.as_ref().map_or(0, QueryChanges::len);
        Some(message)
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.inbox.is_dropped.store(true, SeqCst);
        self.any_dropped.store(true, SeqCst);
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}

/// The rows of a standing query that one transaction has added and removed.
///
/// A row of a `SELECT` has a term for each of its variables. Any other row is a subject, a predicate and an object.
#[derive(Clone)]
pub struct QueryChanges {
    pub(crate) tx: u64,
    pub(crate) variables: Option<Arc<[String]>>,
    /// The added rows and the removed ones. Each is a list, in the subject's place.
    pub(crate) rows: [Facts; 2],
}

impl QueryChanges {
    /// The number of the transaction.
    pub fn tx(&self) -> u64 {
        self.tx
    }

    /// The variables of a `SELECT`, without their `?`.
    pub fn variables(&self) -> Option<&[String]> {
        self.variables.as_deref()
    }

    /// The rows that hold now and did not before, in no particular order.
    pub fn added(&self) -> impl ExactSizeIterator<Item = Vec<Term>> + '_ {
        map_terms(&self.rows[0], |terms, term| export(terms, term, &mut |_, _| ()))
    }

    /// The rows that held before and do not now.
    pub fn removed(&self) -> impl ExactSizeIterator<Item = Vec<Term>> + '_ {
        map_terms(&self.rows[1], |terms, term| export(terms, term, &mut |_, _| ()))
    }

    fn len(&self) -> usize {
        self.rows.iter().map(Facts::len).sum()
    }

    /// Writes one line of JSON, line break included. Terms are spelled as in the answers of the stream protocol.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut json = JsonWriter::new(&mut *out);
        json.begin_object()?;
        json.entry("tx", self.tx)?;
        self.variables().into_iter().try_for_each(|variables| json.entry("variables", variables))?;
        for (key, rows) in ["added", "removed"].into_iter().zip(&self.rows) {
            json.key(key)?;
            json.begin_array()?;
            spelled(rows, None).try_for_each(|row| json.value(row))?;
            json.end_array()?;
        }
        json.end_object()?;
        writeln!(out)
    }

    /// Writes the rows for people, as sorted `-` and `+` lines with prefixed names.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for (sign, rows) in ['+', '-'].into_iter().zip(&self.rows).rev() {
            let mut lines: Vec<_> = spelled(rows, Some(&rows.lexicon.prefixes)).map(|row| row.join(" ")).collect();
            lines.sort_unstable();
            lines.iter().try_for_each(|line| writeln!(out, "{sign} {line}"))?;
        }
        Ok(())
    }
}

impl fmt::Debug for QueryChanges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [added, removed] = self.rows.each_ref().map(|rows| Vec::from_iter(spelled(rows, None)));
        f.debug_struct("QueryChanges").field("tx", &self.tx).field("added", &added).field("removed", &removed).finish()
    }
}

fn spelled<'a>(rows: &'a Facts, prefixes: Option<&'a Prefixes>) -> impl Iterator<Item = Vec<String>> + 'a {
    map_terms(rows, move |terms, term| {
        let mut text = String::new();
        write_term(&mut text, terms, node(term), prefixes);
        text
    })
}

/// The dictionary is locked for one row at a time, so that a slow reader doesn't hold up the sweep.
fn map_terms<'a, T>(
    rows: &'a Facts,
    map: impl Fn(&Terms, TermId) -> T + 'a,
) -> impl ExactSizeIterator<Item = Vec<T>> + 'a {
    rows.rows.iter().map(move |[list, ..]| {
        let terms = rows.lexicon.terms.read_recursive();
        terms.items(*list).into_iter().flatten().map(|term| map(&terms, term)).collect()
    })
}
