//! Runs a case through the public API and holds each answer against the oracle's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use n3flow::{Builder, Changes, Error, ErrorKind, Facts, Reasoner, Semantics, Source, Transaction, oxrdf};
use n3flow_compiler::Rewriting;

use crate::case::{Action, Case, Change, Kind};
use crate::isomorphism::{difference, isomorphic};
use crate::oracle::{Expected, Refusal, State};
use crate::print;
use crate::term::{Row, Rows, Term, Triple, hash, intern, is_rule};

/// One way to run a case.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setup {
    workers: usize,
    /// Whether it runs on three processes, in place of those workers.
    cluster: bool,
    /// The size from which a round goes to the worker pool; None leaves the default.
    parallel_from: Option<usize>,
    /// Whether transactions are read from JSON or built by method calls.
    json: bool,
    /// A fresh run follows one transaction in so many.
    fresh_every: usize,
    rewriting_off: Option<Rewriting>,
}

impl Setup {
    pub(crate) fn all(seed: u64) -> [Setup; 3] {
        [1, 2, 4].map(|workers| {
            let turn = (seed % 6) as usize + workers / 2;
            let parallel_from = [Some(0), Some(4), None][turn % 3];
            Setup {
                workers,
                cluster: false,
                parallel_from,
                json: turn.is_multiple_of(2),
                fresh_every: 5 + workers / 2,
                rewriting_off: None,
            }
        })
    }

    pub(crate) fn on_cluster(self) -> Setup {
        Setup { cluster: true, ..self }
    }

    pub(crate) fn without(self, rewriting: Rewriting) -> Setup {
        Setup { rewriting_off: Some(rewriting), ..self }
    }

    /// With a fresh run after every transaction, so that a fault in one still shows when others are dropped.
    pub(crate) fn thorough(self) -> Setup {
        Setup { fresh_every: 1, ..self }
    }

    /// The first thing that goes wrong, a panic included.
    pub(crate) fn fault(self, case: &Case, expected: &Expected) -> Option<String> {
        catch_unwind(AssertUnwindSafe(|| self.run(case, expected).err())).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Some(format!("panic: {}", text.unwrap_or("no message")))
        })
    }

    pub(crate) fn builder(self, case: &Case, text: String) -> Builder {
        let mut builder = Reasoner::builder().workers(self.workers).timeout(Duration::from_secs(30));
        builder = builder.source(Source::text("start.n3", text.as_str()));
        if self.cluster {
            builder = builder.cluster(crate::cluster::shared());
        }
        if case.unstated != Kind::Merge {
            builder = builder.graphs(semantics(case.unstated));
        }
        if let Some(rows) = self.parallel_from {
            builder = builder.parallel_from(rows);
        }
        if let Some(rewriting) = self.rewriting_off {
            builder = builder.without_rewriting(rewriting);
        }
        if !case.query.is_empty() {
            builder = builder.query(Source::text("query.n3", print::query(case).as_str()));
        }
        builder
    }

    fn run(self, case: &Case, expected: &Expected) -> Result<(), String> {
        let started = self.builder(case, print::dataset(&expected.start.dataset, case.seed)).start();
        let (mut reasoner, changes) = started.map_err(|error| format!("the start-up file is refused: {error}"))?;
        let mut held = Rows::new();
        accumulate(&mut held, &changes)
            .and_then(|()| self.check(case, &reasoner, &held, &expected.start, 0))
            .map_err(|fault| format!("at start-up, {fault}"))?;
        for (index, (transaction, step)) in case.transactions.iter().zip(&expected.steps).enumerate() {
            let answer = self.transaction(transaction).and_then(|transaction| reasoner.commit(&transaction));
            take(&mut held, answer, expected.after(index), step)
                .and_then(|()| self.check(case, &reasoner, &held, expected.after(index + 1), index + 1))
                .map_err(|fault| format!("at line {}, {fault}", index + 1))?;
        }
        Ok(())
    }

    pub(crate) fn check(
        self,
        case: &Case,
        reasoner: &Reasoner,
        held: &Rows,
        state: &State,
        line: usize,
    ) -> Result<(), String> {
        agree("the sum of the changes", held, state)?;
        let listed = rows(&reasoner.conclusions())?;
        if listed != *held {
            return Err(format!("`conclusions` is not the sum of the changes:\n{}", difference(held, &listed)));
        }
        if (line + 1).is_multiple_of(self.fresh_every) {
            let text = print::dataset(&state.dataset, hash((case.seed, line)));
            let fresh =
                self.builder(case, text.clone()).reason().map_err(|error| format!("a fresh run fails: {error}"));
            fresh
                .and_then(|facts| agree("a fresh run", &rows(&facts)?, state))
                .map_err(|fault| format!("{fault}\n--- the file of that run\n{text}"))?;
        }
        Ok(())
    }

    pub(crate) fn transaction(self, changes: &[Change]) -> Result<Transaction, Error> {
        if self.json {
            return Transaction::from_json(&print::json(changes));
        }
        Ok(changes.iter().fold(Transaction::default(), |transaction, change| {
            let data = print::data(change);
            let data = data.as_str();
            match &change.action {
                Action::Put { graph, kind: None, regimes } if regimes.is_empty() => transaction.put(name(graph), data),
                Action::Put { graph, kind, regimes } => {
                    let regimes: Vec<_> = regimes.iter().map(name).collect();
                    transaction.put_as(name(graph), data, kind.map(semantics), &regimes)
                }
                Action::Drop(graph) => transaction.drop(name(graph)),
                Action::Add(None) | Action::Garbled => transaction.add(data),
                Action::Add(Some(graph)) => transaction.add_to(name(graph), data),
                Action::Remove(None) => transaction.remove(data),
                Action::Remove(Some(graph)) => transaction.remove_from(name(graph), data),
            }
        }))
    }
}

/// Takes in the answer to a transaction, if it is of the right kind.
pub(crate) fn take(
    held: &mut Rows,
    answer: Result<Changes, Error>,
    before: &State,
    step: &Result<State, Refusal>,
) -> Result<(), String> {
    match (answer, step) {
        (Ok(changes), Ok(after)) => {
            if after.dataset == before.dataset && !(changes.added().is_empty() && changes.removed().is_empty()) {
                return Err("the data stays as it was, but the conclusions change".into());
            }
            accumulate(held, &changes)
        }
        (Ok(_), Err(refusal)) => Err(format!("the transaction is accepted; expected a refusal: {refusal:?}")),
        (Err(error), _) => match (error.kind(), step) {
            (ErrorKind::Syntax, Err(Refusal::Syntax))
            | (ErrorKind::Fuse, Err(Refusal::Fuse))
            | (ErrorKind::Rule | ErrorKind::Request, Err(Refusal::ContradictoryKinds)) => Ok(()),
            (kind, _) => Err(format!("refused as {kind:?}, expected {:?}: {error}", step.as_ref().map(|_| "changes"))),
        },
    }
}

pub(crate) fn accumulate(held: &mut Rows, changes: &Changes) -> Result<(), String> {
    let (added, removed) = (rows(changes.added())?, rows(changes.removed())?);
    if let Some(row) = added.intersection(held).next() {
        return Err(format!("a conclusion that is there is added: {}", print::row(row)));
    }
    if let Some(row) = removed.difference(held).next() {
        return Err(format!("a conclusion that is not there is removed: {}", print::row(row)));
    }
    held.retain(|row| !removed.contains(row));
    held.extend(added);
    Ok(())
}

pub(crate) fn agree(what: &str, found: &Rows, state: &State) -> Result<(), String> {
    let found = found - &state.optional;
    if isomorphic(&state.rows, &found) {
        return Ok(());
    }
    Err(format!("{what} differs from the oracle:\n{}", difference(&state.rows, &found)))
}

/// Derived rules are left out: they show in what they conclude.
pub(crate) fn rows(facts: &Facts) -> Result<Rows, String> {
    let mut rows = Rows::new();
    for fact in facts.iter() {
        let triple: Triple = [&fact.subject, &fact.predicate, &fact.object].map(term);
        if !is_rule(&triple) && !rows.insert(Row { graph: fact.graph.as_ref().map(term), triple }) {
            return Err(format!("a conclusion is listed twice: {fact}"));
        }
    }
    Ok(rows)
}

fn term(found: &n3flow::Term) -> Term {
    let other = || Term::Name(intern(&found.to_string()));
    match found {
        n3flow::Term::Rdf(oxrdf::Term::NamedNode(iri)) if *iri == oxrdf::vocab::rdf::NIL => Term::list([]),
        n3flow::Term::Rdf(oxrdf::Term::NamedNode(iri)) => print::PREFIXES
            .iter()
            .find_map(|(prefix, namespace)| Some(format!("{prefix}{}", iri.as_str().strip_prefix(namespace)?)))
            .map_or_else(other, |name| Term::Name(intern(&name))),
        n3flow::Term::Rdf(oxrdf::Term::BlankNode(node)) => Term::Made { id: hash(node.as_str()), depth: 0 },
        n3flow::Term::Rdf(oxrdf::Term::Literal(literal)) if literal.datatype() == oxrdf::vocab::xsd::INTEGER => {
            literal.value().parse().map_or_else(|_| other(), Term::Int)
        }
        n3flow::Term::List(items) => Term::list(items.iter().map(term)),
        n3flow::Term::Formula(triples) => Term::formula(triples.iter().map(|triple| triple.each_ref().map(term))),
        _ => other(),
    }
}

fn name(graph: &Term) -> &'static str {
    intern(&print::term(graph))
}

fn semantics(kind: Kind) -> Semantics {
    match kind {
        Kind::Merge => Semantics::Merge,
        Kind::Union => Semantics::Union,
        Kind::Quoted => Semantics::Quoted,
        Kind::Isolated => Semantics::Isolated,
    }
}
