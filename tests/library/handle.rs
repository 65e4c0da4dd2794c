//! A reasoner behind a handle.

use std::pin::pin;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

use n3flow::{
    ChangeReceiver, Changes, Error, ErrorKind, Expiry, Handle, Interrupter, Pattern, Pending, QueryResults, Snapshot,
    Source, Statements, Transaction,
};

use crate::{builder, iri, mixed, spelled};

const ILL: &str = "{ ?p :has :fever } => { ?p a :Ill } .";

fn handle() -> Handle {
    Handle::new(builder(ILL).start().unwrap().0).unwrap()
}

fn visit(number: usize) -> Transaction {
    Transaction::default().put(format!(":v{number}"), format!(":p{number} :has :fever"))
}

/// Keeps the reasoner's thread busy until the sender is dropped.
fn hold(handle: &Handle) -> Sender<()> {
    let ((release, released), (start, started)) = (channel::<()>(), channel());
    drop(handle.read(move |_| (start.send(()), released.recv())));
    started.recv().unwrap();
    release
}

#[test]
fn the_types_can_be_shared_between_threads() {
    fn is_shared<T: Clone + Send + Sync>() {}
    fn is_sent<T: Send>() {}
    is_shared::<(Handle, Snapshot, Interrupter, Statements, QueryResults, Source, Transaction, Changes)>();
    is_sent::<(Pending<Changes>, ChangeReceiver)>();
}

#[test]
fn submitted_transactions_get_the_answers_of_single_commits_and_reach_the_store() {
    let transactions: Vec<_> = mixed::lines(4, 600, "").iter().flat_map(|line| Transaction::from_json(line)).collect();
    let rules = || builder(mixed::RULES).max_rounds(mixed::MAX_ROUNDS).sweep_from(1).on_warning(|_| ());
    let spell = |outcome: Result<Changes, Error>| {
        outcome.map(|it| (it.tx(), spelled(it.added()), spelled(it.removed()))).map_err(|error| error.to_string())
    };
    let (mut reasoner, _) = rules().start().unwrap();
    let expected: Vec<_> = transactions.iter().map(|it| spell(reasoner.commit(it))).collect();

    let folder = tempfile::tempdir().unwrap();
    let handle = Handle::new(rules().open(folder.path()).unwrap().0).unwrap();
    let (receiver, _) = handle.changes(usize::MAX).wait().unwrap();
    let first_snapshot = handle.snapshot();
    let pending: Vec<_> = transactions.into_iter().map(|it| handle.submit(it)).collect();
    assert_eq!(pending.into_iter().map(|it| spell(it.wait())).collect::<Vec<_>>(), expected);
    first_snapshot.wait().unwrap();
    let everything = Pattern::default().any_graph();
    assert_eq!(
        spelled(&handle.snapshot().wait().unwrap().matching(&everything)),
        spelled(&reasoner.matching(&everything))
    );
    drop(handle);
    assert!(receiver.map(spell).eq(expected.into_iter().filter(Result::is_ok)));
    assert_eq!(spelled(rules().open(folder.path()).unwrap().1.added()), spelled(&reasoner.conclusions()));
}

#[test]
fn each_thread_reads_its_own_writes() {
    let handle = handle();
    thread::scope(|scope| {
        for first in [0, 50, 100, 150] {
            let handle = handle.clone();
            scope.spawn(move || {
                for number in first..first + 50 {
                    let changes = handle.submit(visit(number)).wait().unwrap();
                    let snapshot = handle.snapshot().wait().unwrap();
                    assert!(
                        snapshot.tx() >= changes.tx() && snapshot.contains(&changes.added().iter().next().unwrap())
                    );
                }
            });
        }
    });
    assert_eq!(handle.read(|reasoner| (reasoner.tx(), reasoner.graphs().len())).wait().unwrap(), (200, 200));
}

#[test]
fn submitting_and_snapshots_do_not_wait_for_the_reasoner() {
    let handle = handle();
    handle.snapshot().wait().unwrap();
    let release = hold(&handle);
    let pending = handle.submit(visit(1));
    assert!(!pending.is_ready_within(Duration::from_millis(10)) && handle.queue_length() > 0);
    assert_eq!(handle.snapshot().wait().unwrap().tx(), 0);

    struct Notifier(Sender<()>);
    impl Wake for Notifier {
        fn wake(self: Arc<Self>) {
            self.0.send(()).unwrap();
        }
    }
    let ((sender, woken), mut future) = (channel(), pin!(pending));
    let waker = Waker::from(Arc::new(Notifier(sender)));
    assert!(future.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    drop(release);
    woken.recv().unwrap();
    assert!(matches!(future.poll(&mut Context::from_waker(&waker)), Poll::Ready(Ok(changes)) if changes.tx() == 1));
}

#[test]
fn a_slow_receiver_is_ended_and_a_new_one_starts_from_the_present() {
    let handle = handle();
    let (slow, _) = handle.changes(2).wait().unwrap();
    let (mut keen, _) = handle.changes(1).wait().unwrap();
    for number in 1..=4 {
        handle.submit(visit(number)).wait().unwrap();
        assert_eq!(keen.next_within(Duration::ZERO).unwrap().unwrap().tx(), number as u64);
    }
    assert!(keen.next_within(Duration::ZERO).unwrap().is_none());
    let received: Vec<_> = slow.map(|it| it.map(|changes| changes.tx()).map_err(|error| error.kind())).collect();
    assert_eq!(received, [Ok(1), Ok(2), Err(ErrorKind::Limit)]);
    let (_, now) = handle.changes(2).wait().unwrap();
    assert_eq!((now.tx(), now.added().len()), (4, 4));
}

#[test]
fn a_shutdown_finishes_what_is_queued_and_refuses_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let handle = Handle::new(builder(ILL).open(folder.path()).unwrap().0).unwrap();
    let pending: Vec<_> = (0..100).map(|number| handle.submit(visit(number))).collect();
    handle.clone().shutdown();
    assert!(pending.into_iter().all(|it| it.is_ready_within(Duration::ZERO) && it.wait().is_ok()));
    let kinds = [handle.submit(visit(0)).wait().err(), handle.snapshot().wait().err(), handle.changes(1).wait().err()];
    assert_eq!(kinds.map(|error| error.unwrap().kind()), [ErrorKind::Unavailable; 3]);
    assert_eq!(builder(ILL).open(folder.path()).unwrap().1.added().len(), 100);
}

#[test]
fn it_offers_updates_trials_proofs_standing_queries_and_the_clock() {
    let (reasoner, _) = builder(ILL).now("2026-01-01T08:00:00Z".parse().unwrap()).start().unwrap();
    let handle = Handle::new(reasoner).unwrap();
    let (ill, _) = handle.subscribe("SELECT ?p { ?p a :Ill }").wait().unwrap();
    assert_eq!(handle.try_with_proofs(visit(1)).wait().unwrap().proofs().len(), 1);
    drop(handle.submit(visit(1).expires("PT1H".parse::<Expiry>().unwrap())));
    assert_eq!(handle.update("INSERT { :kim :has :fever } WHERE { :p1 a :Ill }").wait().unwrap().added().len(), 1);
    assert!(handle.explain(":kim a :Ill").wait().unwrap().holds());
    assert_eq!(ill.poll().unwrap().unwrap().added().next().unwrap(), [iri("p1")]);

    assert!(handle.tick("2026-01-01T08:30:00Z".parse().unwrap()).wait().unwrap().is_none());
    assert_eq!(handle.tick("2026-01-01T09:00:00Z".parse().unwrap()).wait().unwrap().unwrap().removed().len(), 1);
    assert_eq!(handle.update("INSERT").wait().unwrap_err().kind(), ErrorKind::Syntax);
    assert!(handle.read(|_| -> u32 { std::panic::resume_unwind(Box::new(())) }).wait().is_err());
    assert_eq!(handle.submit(visit(2)).wait().unwrap().tx(), 4);
}
