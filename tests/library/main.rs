//! The library at sizes and limits that the case files and the property test don't reach.

mod handle;
mod interrupting;
#[path = "../common/mixed.rs"]
mod mixed;
mod readers;
mod reading;
mod typed;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use n3flow::oxrdf::{self, Literal, NamedNode};
use n3flow::{Builder, Changes, Error, ErrorKind, Facts, Reasoner, Source, Term, Transaction};

const PREFIXES: &str = "@prefix : <http://example.org/> . @prefix math: <http://www.w3.org/2000/10/swap/math#> . \
    @prefix log: <http://www.w3.org/2000/10/swap/log#> . @prefix string: <http://www.w3.org/2000/10/swap/string#> .\n";

fn builder(text: &str) -> Builder {
    Reasoner::builder().workers(2).source(Source::text("rules.n3", format!("{PREFIXES}{text}")))
}

fn node(name: &str) -> NamedNode {
    NamedNode::new(format!("http://example.org/{name}")).unwrap()
}

fn iri(name: &str) -> Term {
    node(name).into()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

fn spelled(facts: &Facts) -> BTreeSet<String> {
    facts.iter().map(|fact| fact.to_string()).collect()
}

/// The derivations and lookups so far, which measure work without a clock.
fn work(reasoner: &Reasoner) -> u64 {
    let profile = reasoner.profile().unwrap().to_string();
    let rules = profile.lines().skip(1).take_while(|line| !line.is_empty());
    rules.flat_map(|line| line.split_whitespace().skip(1).take(2)).map(|count| count.parse::<u64>().unwrap()).sum()
}

#[test]
fn a_rule_may_fill_the_table_that_it_is_started_from() {
    let data =
        lines(60_000, |n| format!(":x{n} a :C{} .", n % 50)) + &lines(50, |n| format!(":C{n} :under :D{n}, :Top ."));
    let text = data + "{ ?x a ?c . ?c :under ?d } => { ?x a ?d } .";
    for workers in [1, 3] {
        assert_eq!(builder(&text).workers(workers).reason().unwrap().len(), 120_000);
        assert_eq!(builder(&text).workers(workers).start().unwrap().1.added().len(), 120_000);
    }
}

#[test]
fn a_deep_chain_is_derived_and_retracted() {
    let chain = lines(20_000, |n| format!(":n{n} :next :n{} .", n + 1));
    let (mut reasoner, _) = builder(&(chain + "{ ?x a :Reached ; :next ?y } => { ?y a :Reached } .")).start().unwrap();
    let changes = reasoner.commit(&Transaction::default().put(":start", ":n0 a :Reached .")).unwrap();
    assert_eq!(changes.added().len(), 20_000);
    let changes = reasoner.commit(&Transaction::default().remove(":n9999 :next :n10000 .")).unwrap();
    assert_eq!((changes.added().len(), changes.removed().len()), (0, 10_001));
}

#[test]
fn the_work_of_a_change_does_not_grow_with_the_data() {
    let visit = |n| format!(":v{n} :patient :p{} ; :day {n} ; :finds :fever .", n / 4);
    let rules = "{ ?a :patient ?p ; :day ?d . ?b :patient ?p ; :day ?e . ?d math:lessThan ?e } => { ?b :after ?a } .
        { ?v :patient ?p . [] log:notIncludes { ?v :after ?any } } => { ?p :firstVisit ?v ; :chart [ :opened ?v ] } .
        { ?a :day ?d . (?d 1) math:sum ?e . ?b :day ?e } => { ?b :dayAfter ?a } .\n";
    let cost = |visits| {
        let (mut reasoner, _) = builder(&(lines(visits, visit) + rules)).profile(true).start().unwrap();
        let before = work(&reasoner);
        let added = reasoner.commit(&Transaction::default().put(":g", visit(visits))).unwrap().added().len();
        let removed = reasoner.commit(&Transaction::default().drop(":g")).unwrap().removed().len();
        assert_eq!((added, removed), (4, 4));
        work(&reasoner) - before
    };
    let (small, large) = (cost(400), cost(8_000));
    assert!(large <= 2 * small && large < 500, "{small} for a small dataset, and {large} for a large one");
}

#[test]
fn a_rule_like_many_others_comes_and_goes_as_data() {
    let rule = |n: usize| format!("{{ ?x a :C{n} }} => {{ ?x a :D{n} }} .");
    let text = lines(2_000, rule) + &lines(2_001, |n| format!(":x{n} a :C{n} ."));
    let (mut reasoner, first) = builder(&text).profile(true).start().unwrap();
    assert_eq!(first.added().len(), 2_000);
    let before = work(&reasoner);
    let changes = reasoner.commit(&Transaction::default().add(rule(2_000)).remove(rule(7))).unwrap();
    assert_eq!((changes.added().len(), changes.removed().len()), (1, 1));
    assert!(work(&reasoner) - before < 50);
}

#[test]
fn conclusions_stay_right_while_terms_are_freed_and_their_ids_reused() {
    let rules = r#"{ ?v :note ?n . (?n "!") string:concatenation ?loud } => { ?v :alert [ :says (?loud { ?v :is ?n }) ] } .
        { ?v :note ?n . [] log:notIncludes { ?v :seen true } } => { ?v :unread ?n } .
        { ?v :pending ?n } <= { ?v :unread ?n } . { ?v :pending ?n } => { :inbox :has ?n } ."#;
    let note = |n: usize| lines(40, |part| format!(":v{n}-{part} :note \"note {n} {part}\" ."));
    let (mut reasoner, _) = builder(rules).start().unwrap();
    for n in 0..300 {
        let transaction = Transaction::default().put(format!(":g{}", n % 3), note(n));
        assert_eq!(reasoner.commit(&transaction).unwrap().added().len(), 160);
    }
    let left = (297..300).map(note).collect::<String>() + rules;
    assert_eq!(spelled(&reasoner.conclusions()), spelled(&builder(&left).reason().unwrap()));
}

/// Checks that `data` is refused at the rule on line 3, and that the reasoner then goes on as if it had never come.
fn is_stopped(limited: impl Fn(Builder) -> Builder, rule: &str, data: &str, reason: &str) {
    let text = format!("{{ ?p :has :fever }} => {{ ?p :chart [ :notes :fever ] }} .\n{rule}\n:kim :has :fever .");
    let (mut reasoner, first) = limited(builder(&text)).start().unwrap();
    let error = reasoner.commit(&Transaction::default().put(":bad", data).add(":bo :has :fever .")).unwrap_err();
    assert_eq!((error.kind(), error.place().map(|place| place.line())), (ErrorKind::Limit, Some(3)), "{error}");
    assert!(error.message().contains(reason), "{error}");
    assert_eq!(spelled(&reasoner.conclusions()), spelled(first.added()));
    let changes = reasoner.commit(&Transaction::default().remove(":kim :has :fever .")).unwrap();
    assert_eq!((changes.added().len(), spelled(changes.removed())), (0, spelled(first.added())));
}

#[test]
fn each_limit_names_the_rule_and_leaves_no_trace() {
    let counter = "{ ?c :count ?n . (?n 1) math:sum ?m } => { ?c :count ?m } .";
    is_stopped(|builder| builder.max_rounds(50), counter, ":c :count 0 .", "50 rounds");
    is_stopped(|builder| builder, counter, ":c :count 0 .", "100000 rounds");
    is_stopped(|builder| builder.max_depth(20), "{ :c :holds ?x } => { :c :holds (?x) } .", ":c :holds 0 .", "20 deep");
    let squaring = "{ ?c :count ?n . (?n ?n) math:product ?m } => { ?c :count ?m } .";
    is_stopped(|builder| builder, squaring, ":c :count 2 .", "digits");

    // These pass their limits in the middle of one round.
    let mut numbers = String::new();
    (0..1_000).for_each(|n| write!(numbers, ":n :is {n} . ").unwrap());
    let product = "{ :n :is ?a, ?b, ?c } => { ?a ?b ?c } .";
    is_stopped(|builder| builder.max_memory(30 << 20), product, &numbers, "30 MiB");
    let search = "{ :n :is ?a, ?b, ?c . (?a ?b ?c) math:sum -1 } => { :n :has :negatives } .";
    is_stopped(|builder| builder.timeout(Duration::from_secs(1)), search, &numbers, "time limit");
}

#[test]
fn a_registered_builtin_runs_and_its_panic_only_refuses_the_transaction() {
    let length = |subject: &Term| match subject {
        Term::Rdf(oxrdf::Term::Literal(text)) => vec![Literal::from(text.value().len() as i64).into()],
        other => panic!("not a literal: {other}"),
    };
    let name = NamedNode::new("http://example.org/length").unwrap();
    let rules = builder("{ ?x :name ?name . ?name :length ?n } => { ?x :letters ?n } .").builtin(name, length);
    let (mut reasoner, _) = rules.start().unwrap();
    let error = reasoner.commit(&Transaction::default().add(":bo :name :bo .")).unwrap_err();
    assert!(error.message().contains("not a literal"), "{error}");

    // The reasoner may move to another thread between transactions.
    let commit = move || reasoner.commit(&Transaction::default().add(":kim :name \"Kim\" .")).unwrap();
    let objects: Vec<Term> =
        std::thread::spawn(commit).join().unwrap().added().iter().map(|fact| fact.object).collect();
    assert_eq!(objects, [Literal::from(3).into()]);
}

#[test]
fn commit_all_gives_the_answers_warnings_and_store_of_single_commits() {
    let lines = mixed::lines(2, 1000, "");
    let transactions: Vec<_> = lines.iter().flat_map(|line| Transaction::from_json(line)).collect();
    let run = |store: Option<&std::path::Path>, commit: &dyn Fn(&mut Reasoner) -> Vec<Result<Changes, Error>>| {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let heard = Arc::clone(&warnings);
        // Sweeps begin all the time, so that some of what is parsed ahead is outdated and some is kept.
        let builder = builder(mixed::RULES).max_rounds(mixed::MAX_ROUNDS).sweep_from(1);
        let builder = builder.on_warning(move |warning| heard.lock().unwrap().push(warning.to_string()));
        let (mut reasoner, _) = if let Some(folder) = store { builder.open(folder) } else { builder.start() }.unwrap();
        let spell = |outcome: Result<Changes, Error>| {
            let mut line = Vec::new();
            outcome.map(|changes| changes.write_json(&mut line)).unwrap_or_else(|it| it.write_json(&mut line)).unwrap();
            mixed::sorted(str::from_utf8(&line).unwrap())
        };
        let answers: Vec<_> = commit(&mut reasoner).into_iter().map(spell).collect();
        (answers, warnings.lock().unwrap().clone(), spelled(&reasoner.conclusions()))
    };
    let (expected, warnings, conclusions) =
        run(None, &|reasoner| transactions.iter().map(|it| reasoner.commit(it)).collect());
    assert!(!warnings.is_empty());
    for length in [7, 100, transactions.len()] {
        let folder = tempfile::tempdir().unwrap();
        let chunks = |reasoner: &mut Reasoner| {
            transactions.chunks(length).flat_map(|chunk| reasoner.commit_all(chunk.to_vec())).collect()
        };
        for store in [None, Some(folder.path())] {
            let found = run(store, &chunks);
            mixed::assert_same(&found.0, &expected);
            assert_eq!((&found.1, &found.2), (&warnings, &conclusions));
        }
        let (_, restarted) = builder(mixed::RULES).open(folder.path()).unwrap();
        let accepted = expected.iter().filter(|answer| answer.get("tx").is_some()).count();
        assert_eq!((restarted.tx(), spelled(restarted.added())), (accepted as u64, conclusions.clone()));
    }
}

#[test]
fn triple_terms_and_directions_pass_through_a_builtin() {
    let turn = |subject: &Term| match subject {
        Term::Triple(parts) => vec![Term::Triple(Box::new([parts[2].clone(), parts[1].clone(), parts[0].clone()]))],
        _ => Vec::new(),
    };
    let name = NamedNode::new("http://example.org/turned").unwrap();
    let rules = builder("{ <<( :a :b 'c'@ar--rtl )>> :turned ?t } => { :it :is ?t } .").builtin(name, turn);
    let object = rules.reason().unwrap().iter().next().unwrap().object;
    assert_eq!(object.to_string(), r#"<<( "c"@ar--rtl <http://example.org/b> <http://example.org/a> )>>"#);
    let Term::Triple(parts) = object else { panic!("{object}") };
    let literal = Literal::new_language_tagged_literal("c", "ar").unwrap();
    assert_eq!(parts[0], Term::DirectionalString { literal, direction: n3flow::Direction::Rtl });
}
