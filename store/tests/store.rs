//! The store against a plain model, through compaction, restarts, purges, dumps and damage.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use n3flow_dataset::{Dataset, Transaction};
use n3flow_model::Error;
use n3flow_store::{Answer, Commit, KeyedRecord, Position, Retention, Store, dump, restore};
use n3flow_terms::Terms;

const KINDS: &[&str] = &["clock", "version"];

struct Open {
    terms: Terms,
    dataset: Dataset,
    store: Store,
}

impl Open {
    fn new(path: &Path) -> Result<Self, Error> {
        let (terms, mut dataset) = (Terms::new(), Dataset::new(None, true));
        let store = Store::open(path, &terms, &mut dataset, 0, KINDS)?;
        Ok(Self { terms, dataset, store })
    }

    fn commit(&mut self, transaction: &Transaction, records: &[KeyedRecord]) -> Answer {
        let touches: Vec<_> = self.dataset.apply(&self.terms, transaction).unwrap().undo.touches().collect();
        let tx = self.store.next_tx(self.store.position().tx);
        let answer = Answer { tx, text: Some(format!("answer {tx:0500}").into()), receipt: None };
        let (position, answers) = (Position { tx, ..self.store.position() }, std::slice::from_ref(&answer));
        self.store.write(&self.terms, &self.dataset, Commit { position, touches: &touches, records, answers }).unwrap();
        answer
    }

    /// The fingerprints of all the triples, with those of their graphs.
    fn quads(&self) -> Vec<(Option<u64>, [u64; 3])> {
        let (print, mut quads) = (|term| self.terms.fingerprint(term), Vec::new());
        for graph in self.dataset.names().map(Some).chain([None]) {
            let triples = self.dataset.written(&self.terms, graph).unwrap();
            quads.extend(triples.into_iter().map(|triple| (graph.map(print), triple.map(print))));
        }
        quads.sort_unstable();
        quads
    }

    fn answers_after(&mut self, mut tx: u64, retention: Retention) -> Vec<Answer> {
        let (feed, mut answers) = (self.store.keep_answers(retention), Vec::new());
        while let Some(more) = feed.after(tx).unwrap() {
            tx = more.last().unwrap().tx;
            answers.extend(more);
        }
        answers
    }
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

fn size(folder: &Path) -> usize {
    files(folder).values().map(Vec::len).sum()
}

#[test]
fn graphs_records_and_answers_outlast_compaction_restarts_purges_and_dumps() {
    let (root, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
    let mut path = root.path().join("store");
    let (mut open, mut records, mut answers, mut start) = (Open::new(&path).unwrap(), BTreeMap::new(), Vec::new(), 0);
    for round in 0..24 {
        for _ in 0..40 {
            let (graph, empty) = (format!("urn:g{}", rng.u8(..12)), Transaction::default());
            let data = format!("<urn:s> <urn:p> '{}'", "x".repeat(1 << rng.u8(12..17)));
            let transaction = match rng.u8(..8) {
                0 | 1 => empty.put(graph, data),
                2 => empty.drop(graph),
                3 => empty.add_to(graph, data),
                4 => empty.remove_from(graph, data),
                5 => empty.add(&data).remove(&data).add_to(&graph, &data).remove_from(&graph, &data),
                6 => empty.add(data),
                _ => empty.remove(data),
            };
            let changes = [(); 2].map(|()| {
                let (key, value) = (vec![0; rng.usize(..4)], rng.bool().then(|| vec![rng.u8(..); rng.usize(..3)]));
                KeyedRecord { kind: KINDS[rng.usize(..2)], key, value }
            });
            answers.push(open.commit(&transaction, &changes));
            records.extend(changes.map(|record| ((record.kind, record.key.clone()), record)));
        }
        while round % 2 == 0 && (open.store.maintain() || open.store.maintain()) {}
        if round % 8 == 5 {
            open.store.purge().unwrap();
            (start, answers) = (open.store.position().tx, Vec::new());
        }
        let quads = open.quads();
        drop(open);
        if round % 8 == 2 {
            let mut bytes = Vec::new();
            dump(&path, &mut bytes).unwrap();
            path = root.path().join(format!("restored-{round}"));
            restore(&path, &mut &bytes[..]).unwrap();
            (start, answers) = (answers.last().unwrap().tx, Vec::new());
        }
        open = Open::new(&path).unwrap();
        let mut stored = open.store.take_records();
        stored.sort_by_key(|record| (record.kind, record.key.clone()));
        assert_eq!(stored, Vec::from_iter(records.values().filter(|it| it.value.is_some()).cloned()), "round {round}");
        assert!(open.quads() == quads && open.answers_after(start, Retention::default()) == answers, "round {round}");
    }
}

#[test]
fn a_record_of_an_unknown_kind_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let record = KeyedRecord { kind: "lease", key: Vec::new(), value: Some(Vec::new()) };
    Open::new(folder.path()).unwrap().commit(&Transaction::default(), &[record]);
    let before = files(folder.path());
    assert!(Open::new(folder.path()).err().unwrap().message().contains("the kind `lease`"));
    assert!(files(folder.path()) == before);
}

#[test]
fn space_comes_back_while_writes_go_on_and_answers_expire() {
    let folder = tempfile::tempdir().unwrap();
    let (mut open, retention) = (Open::new(folder.path()).unwrap(), Retention { age: Duration::MAX, bytes: 5_500 });
    open.store.keep_answers(retention);
    for number in 0..200 {
        let data = format!("<urn:s> <urn:p> '{number} {}'", "x".repeat(100_000));
        open.commit(&Transaction::default().put("urn:g", data), &[]);
        assert!(size(folder.path()) < 8 << 20);
    }
    assert_eq!([189, 190].map(|tx| open.answers_after(tx, retention).len()), [0, 10]);
    open.commit(&Transaction::default().drop("urn:g"), &[]);
    while open.store.maintain() || open.store.maintain() {}
    assert!(size(folder.path()) < 100_000);
    assert_eq!(open.answers_after(200, retention).len(), 1);
    assert_eq!(open.answers_after(200, Retention { age: Duration::ZERO, ..retention }), []);
}

#[test]
fn a_flipped_bit_or_a_cut_anywhere_is_refused_or_harmless() {
    let folder = tempfile::tempdir().unwrap();
    let mut open = Open::new(folder.path()).unwrap();
    open.commit(&Transaction::default().put("urn:g", "<urn:a> <urn:dose> '0100mg'"), &[]);
    open.commit(&Transaction::default().add("<urn:a> <urn:p> 1"), &[]);
    let quads = open.quads();
    drop(open);
    let mut sound = files(folder.path());
    sound.retain(|path, _| !path.ends_with("reserve"));
    for (path, bytes) in &sound {
        for at in (0..bytes.len()).step_by(3) {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1 << (at % 8);
            for damaged in [&flipped, &bytes[..at]] {
                fs::write(path, damaged).unwrap();
                match Open::new(folder.path()) {
                    Ok(open) => {
                        assert!(open.quads() == quads && open.store.position().tx == 2, "{path:?} at {at}");
                        drop(open);
                        sound.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
                    }
                    Err(error) => assert!(["is damaged", "newer"].iter().any(|it| error.message().contains(it))),
                }
            }
        }
        fs::write(path, bytes).unwrap();
    }
}

/// A crash after the sync leaves `HEAD` behind, and one before it may leave any part of the commit.
#[test]
fn a_commit_that_was_never_acknowledged_is_kept_whole_or_discarded() {
    let folder = tempfile::tempdir().unwrap();
    let mut open = Open::new(folder.path()).unwrap();
    open.commit(&Transaction::default().add("<urn:a> <urn:p> 1"), &[]);
    let head = fs::read(folder.path().join("HEAD")).unwrap();
    let put = |all: Transaction, n| all.put(format!("urn:g{n}"), format!("<urn:a> <urn:p> '{}'", "x".repeat(100_000)));
    open.commit(&(0..12).fold(Transaction::default(), put), &[]);
    drop(open);
    let whole = files(folder.path());
    let segments: Vec<_> = whole.iter().filter(|(path, _)| path.to_string_lossy().contains("log-0")).collect();
    assert!(segments.len() > 1);
    for (torn, graphs) in segments.into_iter().map(|segment| (Some(segment), 0)).chain([(None, 12)]) {
        whole.iter().for_each(|(path, bytes)| fs::write(path, bytes).unwrap());
        fs::write(folder.path().join("HEAD"), &head).unwrap();
        torn.iter().for_each(|(path, bytes)| fs::write(path, &bytes[..bytes.len() - 100]).unwrap());
        Open::new(folder.path()).unwrap().commit(&Transaction::default().add("<urn:a> <urn:p> 2"), &[]);
        let open = Open::new(folder.path()).unwrap();
        assert_eq!((open.dataset.graph_count(), open.dataset.size(None)), (graphs, Some(2)));
    }
}
