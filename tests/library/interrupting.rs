//! Work that the caller stops: from another thread, or by a builtin that fails.

use std::sync::mpsc::channel;
use std::thread;
use std::time::Duration;

use n3flow::{Error, ErrorKind, Interrupter, Term, Transaction};

use crate::{builder, iri, lines, node, spelled};

/// A search that would take hours over [`numbers`].
const SEARCH: &str = "{ :n :is ?a, ?b, ?c, ?d . (?a ?b ?c ?d) math:sum -1 } => { :n :has :negatives } .";

fn numbers() -> String {
    lines(1_000, |n| format!(":n :is {n} ."))
}

fn is_interrupted<T: std::fmt::Debug>(interrupter: &Interrupter, work: impl FnOnce() -> Result<T, Error>) {
    let error = thread::scope(|scope| {
        scope.spawn(|| {
            thread::sleep(Duration::from_millis(100));
            interrupter.interrupt();
        });
        work().unwrap_err()
    });
    assert_eq!(error.kind(), ErrorKind::Interrupted, "{error}");
    interrupter.reset();
}

#[test]
fn another_thread_stops_each_kind_of_work_and_the_reasoner_goes_on() {
    let interrupter = Interrupter::default();
    let stoppable = |text: &str| builder(text).interrupter(&interrupter);
    is_interrupted(&interrupter, || stoppable(&(numbers() + SEARCH)).reason());
    is_interrupted(&interrupter, || stoppable(&(numbers() + SEARCH)).start());

    let (mut reasoner, first) = stoppable(&(numbers() + "{ :n :is 7 } => { :n :has :seven } .")).start().unwrap();
    let (runaway, pattern) =
        (Transaction::default().add(SEARCH), "{ :n :is ?a, ?b, ?c, ?d FILTER(?a + ?b + ?c + ?d < 0) }");
    is_interrupted(&interrupter, || reasoner.commit(&runaway));
    is_interrupted(&interrupter, || reasoner.try_out(&runaway));
    is_interrupted(&interrupter, || reasoner.commit_all([runaway.clone(), runaway.clone()]).remove(1));
    is_interrupted(&interrupter, || reasoner.subscribe(SEARCH));
    is_interrupted(&interrupter, || reasoner.query(&format!("ASK {pattern}")));
    is_interrupted(&interrupter, || reasoner.update(&format!("CLEAR NAMED ; INSERT {{ :a :b 1 }} WHERE {pattern}")));
    let own = Interrupter::default();
    is_interrupted(&own, || reasoner.snapshot().with_interrupter(&own).query(&format!("ASK {pattern}")));

    assert_eq!((reasoner.tx(), spelled(&reasoner.conclusions())), (0, spelled(first.added())));
    assert_eq!(reasoner.commit(&Transaction::default().remove(":n :is 7")).unwrap().removed().len(), 1);
}

#[test]
fn a_builtin_that_interrupts_refuses_its_transaction_however_short() {
    let (interrupter, (sender, calls)) = (Interrupter::default(), channel());
    let raised = interrupter.clone();
    let stop = move |_: &Term| {
        raised.interrupt();
        sender.send(()).unwrap();
        Vec::new()
    };
    let rules = builder("{ ?x :p ?y . ?y :stop ?z } => { ?x :q ?z } .").builtin(node("stop"), stop);
    let (mut reasoner, _) = rules.interrupter(&interrupter).start().unwrap();
    for count in [1, 5] {
        let outcomes = reasoner.commit_all(vec![Transaction::default().add(":a :p 1"); count]);
        assert!(outcomes.iter().all(|it| it.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted)));
        assert!(calls.try_iter().count() > 0);
        interrupter.reset();
    }
    assert_eq!(reasoner.default_graph().len(), 1);
}

#[test]
fn the_error_of_a_builtin_refuses_whatever_calls_it() {
    let code = |subject: &Term| if *subject == iri("known") { Ok(vec![iri("code")]) } else { Err("no such drug") };
    let rules = |text: &str| builder(text).try_builtin(node("code"), code);
    let check = |error: Error| {
        let expected = "the builtin <http://example.org/code> fails: no such drug";
        assert_eq!((error.kind(), error.message()), (ErrorKind::Rule, expected));
    };
    check(rules("{ :other :code ?c } => { :a :b ?c } .").reason().unwrap_err());
    let (mut reasoner, _) = rules("{ ?p :takes ?d . ?d :code ?c } => { ?d :coded ?c } .").start().unwrap();
    check(reasoner.commit(&Transaction::default().add(":kim :takes :known, :other")).unwrap_err());
    check(reasoner.explain(":other :coded ?c").unwrap_err());
    assert_eq!(reasoner.commit(&Transaction::default().add(":kim :takes :known")).unwrap().added().len(), 1);
}
