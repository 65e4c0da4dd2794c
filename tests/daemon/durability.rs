//! Restarts, backups, and stores that must be refused.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use n3flow::{Reasoner, Source, Transaction};
use serde_json::json;

use crate::events::Events;
use crate::process::{Daemon, JSON, N3FLOW, RULES, STORE, Site, sorted};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/daemon/format-");
const LOG: &str = "log-00000001";

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_name().unwrap().into(), fs::read(path).unwrap())).collect()
}

/// A site with the rules and a copy of the store of a fixture, and the state that the fixture's changes make.
fn copy_of_fixture(format: u32) -> (Site, Vec<String>) {
    let (fixture, site) = (PathBuf::from(format!("{FIXTURES}{format}")), Site::new(""));
    fs::copy(fixture.join("rules.n3"), site.path("rules.n3")).unwrap();
    put_files(&site.path("store"), &files(&fixture.join("store")));
    let fresh = site.serve(&["--show", "all"]);
    for line in fs::read_to_string(fixture.join("changes.jsonl")).unwrap().lines() {
        fresh.commit(serde_json::from_str(line).unwrap());
    }
    let state = fresh.state();
    (site, state)
}

fn put_files(folder: &Path, files: &BTreeMap<PathBuf, Vec<u8>>) {
    _ = fs::remove_dir_all(folder);
    fs::create_dir(folder).unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.join(name), bytes).unwrap());
}

/// The store of each fixture was made by posting its `changes.jsonl` to a daemon with its `rules.n3`.
#[test]
fn a_store_and_a_dump_of_each_format_hold_what_their_changes_make() {
    for format in [1, 2] {
        let (site, state) = copy_of_fixture(format);
        let before = files(&site.path("store"));
        fs::write(site.path("dump"), site.run(&["dump", "--store", "store"]).stdout).unwrap();
        assert!(before.iter().all(|(name, bytes)| fs::read(site.path("store").join(name)).unwrap() == *bytes));
        for (dump, folder) in [(format!("{FIXTURES}{format}/store.dump").as_str(), "restored"), ("dump", "dumped")] {
            assert!(site.run(&["restore", dump, "--store", folder]).status.success());
        }
        for store in ["store", "store", "restored", "dumped"] {
            assert_eq!(site.serve(&["--show", "all", "--store", store]).state(), state);
        }
    }
}

#[test]
fn a_store_of_format_2_keeps_its_feed_and_its_receipts() {
    let (site, _) = copy_of_fixture(2);
    let daemon = site.serve(&["--store", "store", "--keep-changes", "1G"]);
    assert!(Events::open(&daemon.address, "?after=0", &[]).unwrap().summary().starts_with('1'));
    let changes = fs::read_to_string(format!("{FIXTURES}2/changes.jsonl")).unwrap();
    let repeat = daemon.send("POST /changes", &[JSON, "Idempotency-Key: 1"], changes.lines().next().unwrap());
    assert_eq!(repeat.header("n3flow-tx"), Some("1"));
}

/// The files are those that a kill leaves at each stage.
#[test]
fn a_migration_survives_being_killed() {
    let (site, state) = copy_of_fixture(1);
    let (folder, options) = (site.path("store"), ["--show", "all", "--store", "store"]);
    let old = files(&folder);
    site.serve(&options).stop();
    let new = files(&folder);
    assert!(!new.contains_key(Path::new("graphs.redb")));
    for (fraction, is_renamed) in [(0, false), (1, false), (2, false), (2, true)] {
        let mut left = old.clone();
        for (name, bytes) in &new {
            let name = if name == Path::new("FORMAT") && !is_renamed { Path::new("FORMAT.new") } else { name };
            left.insert(name.to_owned(), bytes[..bytes.len() * fraction / 2].to_vec());
        }
        put_files(&folder, &left);
        assert_eq!(site.serve(&options).state(), state);
        assert!(files(&folder).keys().eq(new.keys()));
    }
}

#[test]
fn restarts_make_no_difference_to_any_sequence_of_changes() {
    let site = Site::new(&format!(
        "{RULES} :a :has :fever . _:x :p 1 . :g0 sem:mergeWithDefault {{ _:x :has :fever . :b :p 1 }} .
         {{ ?s :p ?o }} => {{ [] :about ?s }} . {{ ?s :q 7 }} => {{ ?s :seen 7 }} ."
    ));
    let data = [
        ":a :has :fever",
        ":b :p 1",
        "_:x :p 1",
        "_:y :p 1",
        "[] :has :fever",
        "_:x :has :fever",
        ":a :p (1 _:x 'é'@fr)",
        "{ ?s :p [] } => { ?s :r { ?s :t [] } }",
        ":a :q ?any",
        ":g0 sem:semantics sem:quotedGraph",
        ":g1 sem:semantics sem:unionWithDefault",
    ];
    let options = ["--show", "all", "--store", "store"];
    let (mut rng, steady) = (fastrand::Rng::with_seed(1), site.serve(&options[..2]));
    for round in 0..40 {
        let daemon = site.serve(&options);
        assert_eq!(daemon.state(), steady.state(), "round {round}");
        for _ in 0..8 {
            let mut change = || {
                let (graph, data) = (format!(":g{}", rng.u8(..3)), data[rng.usize(..data.len())]);
                match rng.u8(..10) {
                    0 => json!({"put": graph, "data": data}),
                    1 => json!({"put": graph, "data": data, "semantics": "isolated", "entailment": [":g2"]}),
                    2 if round > 10 => json!({"drop": graph}),
                    2..5 => json!({"add": data, "graph": graph}),
                    5 => json!({"remove": data, "graph": graph}),
                    6..8 => json!({"add": data}),
                    _ => json!({"remove": data}),
                }
            };
            let changes = json!([change(), change()]);
            let [one, other] = [&daemon, &steady].map(|daemon| daemon.post(&changes));
            assert_eq!((one.status, one.header("n3flow-tx")), (other.status, other.header("n3flow-tx")), "{changes}");
        }
    }
}

#[test]
fn start_up_files_are_read_again_and_edits_of_them_stay() {
    let file =
        |extra| format!(":a :p 1, 2 {extra} . :gone sem:quote {{ :a :p 3 }} . :g sem:quote {{ :a :p 4, 5 {extra} }} .");
    let site = Site::new(&file(""));
    let edits =
        json!([{"remove": ":a :p 1"}, {"add": ":a :p 9"}, {"drop": ":gone"}, {"remove": ":a :p 4", "graph": ":g"}]);
    site.serve(STORE).commit(edits);
    site.write("rules.n3", &file(", 8, 9"));
    site.serve(STORE).commit(json!({"remove": ":a :p 9"}));
    let daemon = site.serve(STORE);
    assert_eq!(daemon.select("SELECT ?n { :a :p ?n }"), ["2", "8"]);
    assert_eq!(daemon.select("SELECT ?g ?n { GRAPH ?g { :a :p ?n } }"), ["x:g,5", "x:g,8", "x:g,9"]);
}

#[test]
fn what_comes_and_goes_leaves_no_record() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    let empty = daemon.send("GET /dump", &[], "").body.len();
    daemon.commit(json!([{"put": ":g", "data": ":a :b 1"}, {"add": ":a :b 2"}]));
    daemon.commit(json!({"add": ":a :b 3", "graph": ":g"}));
    daemon.commit(json!([{"drop": ":g"}, {"remove": ":a :b 2"}]));
    assert_eq!(daemon.send("GET /dump", &[], "").body.len(), empty);
}

#[test]
fn a_backup_restores_whole_or_not_at_all() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":g", "data": "[] :has :fever"}));
    let (state, mut dump) = (daemon.state(), daemon.send("GET /dump", &[], "").body);
    drop(daemon);
    assert_eq!(site.run(&["dump", "--store", "store"]).stdout, dump);
    let restore = |bytes: &[u8], folder| {
        fs::write(site.path("dump"), bytes).unwrap();
        site.run(&["restore", "dump", "--store", folder]).status.success()
    };
    assert!(!restore(&dump, "store") && !restore(&dump[..dump.len() - 1], "copy"));
    dump[40] ^= 1;
    assert!(!restore(&dump, "copy"));
    dump[40] ^= 1;
    assert!(restore(&dump, "copy"));
    let copy = site.serve(&["--store", "copy"]);
    assert_eq!((copy.state(), copy.metric("tx")), (state, 1));
}

#[test]
fn a_store_that_is_in_use_newer_or_damaged_is_refused_untouched() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":g", "data": ":a :b 'needle'"}));
    assert!(site.refusal(STORE).contains("in use"));
    daemon.stop();
    let sound = files(&site.path("store"));
    let data = &sound[Path::new(LOG)];
    let mut flipped = data.clone();
    data.windows(6).enumerate().filter(|(_, bytes)| bytes == b"needle").for_each(|(at, _)| flipped[at] ^= 1);
    for (name, bytes, complaint) in [
        ("FORMAT", &b"n3flow store 3\n"[..], "newer"),
        ("FORMAT", b"", "damaged"),
        ("HEAD", b"", "damaged"),
        (LOG, b"", "damaged"),
        (LOG, &[7; 9000], "damaged"),
        (LOG, &data[..data.len() / 2], "damaged"),
        (LOG, &flipped, "damaged"),
    ] {
        let path = site.path("store").join(name);
        fs::write(&path, bytes).unwrap();
        let (before, said) = (files(&site.path("store")), site.refusal(STORE));
        assert!(said.contains(complaint) && files(&site.path("store")) == before, "{said}");
        fs::write(&path, &sound[Path::new(name)]).unwrap();
    }
    assert!(site.refusal(&["--store", "."]).contains("not empty"));
}

#[test]
fn a_flipped_bit_in_the_newest_commit_is_noticed_by_a_dump_and_after_a_kill() {
    let site = Site::new("");
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":g", "data": ":kim :dose '0050mg'"}));
    daemon.commit(json!({"put": ":g", "data": ":kim :dose '0100mg'"}));
    let path = site.path("store").join(LOG);
    let mut bytes = fs::read(&path).unwrap();
    let at = bytes.windows(6).position(|window| window == b"0100mg").unwrap();
    bytes[at] ^= 8;
    fs::write(path, bytes).unwrap();

    let dump = daemon.send("GET /dump", &[], "");
    assert!(dump.status == 500 && dump.text().contains("store is damaged"), "{}", dump.text());
    assert_eq!(daemon.post(&json!({"add": ":a :b :c"})).status, 507);
    assert_eq!(daemon.select("SELECT ?dose { :kim :dose ?dose }"), ["0100mg"]);
    drop(daemon);
    let said = site.refusal(STORE);
    assert!(said.contains("store is damaged") && said.contains(LOG) && said.contains("transaction 2"), "{said}");
    assert!(!site.run(&["dump", "--store", "store"]).status.success());
}

#[test]
fn the_library_opens_the_same_store() {
    let site = Site::new(RULES);
    site.serve(STORE).commit(json!({"put": ":g", "data": ":kim :has :fever"}));
    let builder = Reasoner::builder().source(Source::file(site.path("rules.n3")).unwrap());
    let (mut reasoner, first) = builder.open(site.path("store")).unwrap();
    assert_eq!((first.tx(), sorted(first.added().iter())), (1, vec!["<x:kim> <x:is> <x:ill>".to_owned()]));
    assert_eq!(reasoner.commit(&Transaction::default().put(":g", ":bo :has :fever")).unwrap().tx(), 2);
    drop(reasoner);
    let daemon = site.serve(STORE);
    assert_eq!(daemon.quads("/conclusions"), ["<x:bo> <x:is> <x:ill> ."]);
    assert_eq!(Events::open(&daemon.address, "?after=1", &[]).unwrap().summary(), "2 +<x:bo> -<x:kim>");
}

#[test]
fn a_stored_change_to_an_anonymous_node_of_an_edited_file_is_reported() {
    let site = Site::new("[] :p 1 . [] :p 2 .");
    let warns = |rules: &str| {
        site.write("rules.n3", rules);
        let (daemon, first_line) = Daemon::spawn(site.command(N3FLOW), STORE).wait_for("");
        drop(daemon);
        first_line.unwrap().contains("may now be about another node")
    };
    site.serve(STORE).commit(json!({"add": "[] :p 3"}));
    assert!(!warns("[] :p 1 . [] :p 4 ."), "nothing stored is about the file's nodes");
    site.serve(STORE).commit(json!({"remove": "[] :p 1"}));
    assert!(!warns(":a :b :c . [] :p 1 . [] :p 4 ."), "the nodes have kept their places");
    assert!(warns("[] :p 0 . [] :p 1 . [] :p 4 ."));
}

#[test]
fn a_stored_rule_has_a_place_in_proofs() {
    let site = Site::new(":a :p 1 .");
    site.serve(STORE).commit(json!({"put": ":g", "data": "{ ?x :p 1 } => { ?x :q 2 }"}));
    let proof = site.serve(STORE).send("GET /explain?fact=:a+:q+2", &[], "").text();
    assert!(proof.contains("stored data of :g:1"), "{proof}");
}
