//! Lookups, SPARQL, snapshots and proofs as data.

use std::collections::BTreeSet;
use std::time::Duration;

use n3flow::oxrdf::Literal;
use n3flow::{ErrorKind, Fact, Pattern, QueryResults, Reasoner, Semantics, Show, StepKind, Term, Transaction};

use crate::{builder, iri, lines, mixed, spelled};

const ILL: &str = "{ ?p :has :fever } => { ?p a :Ill } .";

fn column(results: QueryResults, variable: &str) -> Vec<String> {
    let solutions = results.into_solutions().unwrap();
    solutions.column(variable).map(|term| term.map(Term::to_string).unwrap_or_default()).collect()
}

/// Compares every pattern that can be made from a fact with a filter over all facts.
fn check_lookups(reasoner: &mut Reasoner) {
    let (all, snapshot): (Vec<Fact>, _) = (reasoner.conclusions().iter().collect(), reasoner.snapshot());
    let in_default = all.iter().filter(|fact| fact.graph.is_none()).map(Fact::to_string).collect();
    assert_eq!(spelled(&snapshot.matching(&Pattern::default())), in_default);
    for fact in all.iter().step_by(all.len() / 60 + 1) {
        assert!(snapshot.contains(fact), "{fact}");
        let parts = |fact: &Fact| [fact.subject.clone(), fact.predicate.clone(), fact.object.clone()];
        for bound in 0..8 {
            let columns = (0..3).filter(|column| bound >> column & 1 == 1);
            let start = fact.graph.iter().fold(Pattern::default(), |pattern, name| pattern.graph(name.clone()));
            let narrow = [Pattern::subject, Pattern::predicate, Pattern::object];
            let pattern = columns.clone().fold(start, |pattern, at| narrow[at](pattern, parts(fact)[at].clone()));
            let fits = |other: &&Fact| {
                other.graph == fact.graph && columns.clone().all(|at| parts(other)[at] == parts(fact)[at])
            };
            let expected: BTreeSet<_> = all.iter().filter(fits).map(Fact::to_string).collect();
            assert_eq!(spelled(&snapshot.matching(&pattern)), expected, "{pattern:?}");
        }
    }
}

#[test]
fn a_lookup_finds_exactly_the_facts_that_hold() {
    let text = "@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
        :a :doses (1 2), (1 ({ :x :y [] })), () . (1 2) :sum 3 . 'text' :p 'a'@ar--rtl, <<( :a :b (1) )>> .
        :b :doses [ rdf:first 1 ; rdf:rest (2) ] ; :chart [ :says { ?x :is [ :a { [] :b 1 } ] } ] .
        { ?s :doses ?list } => { ?list :of ?s . ?s :wrapped (?list) ; :made [] } .";
    let (mut reasoner, _) = builder(text).show(Show::All).start().unwrap();
    check_lookups(&mut reasoner);
    let isolated = ":c :doses (1 2) . { ?s :doses ?l } => { ?s :own ?l } .";
    let put = Transaction::default().put(":g", ":c :doses (1 2), (5)");
    reasoner.commit(&put.put_as(":h", isolated, Some(Semantics::Isolated), &[])).unwrap();
    check_lookups(&mut reasoner);
    reasoner.commit(&Transaction::default().drop(":g").remove(":a :doses (1 2)")).unwrap();
    check_lookups(&mut reasoner);
    assert!(!reasoner.contains(&[iri("c"), iri("doses"), Term::List(vec![Literal::from(5).into()])].into()));
    assert!(!reasoner.contains(&[iri("never"), iri("seen"), iri("before")].into()));
}

#[test]
fn lookups_follow_windows_refusals_trials_and_sweeps() {
    let transactions: Vec<_> = mixed::lines(3, 400, "").iter().flat_map(|line| Transaction::from_json(line)).collect();
    let all = builder(mixed::RULES).max_rounds(mixed::MAX_ROUNDS).sweep_from(1).show(Show::All);
    let (mut reasoner, _) = all.on_warning(|_| ()).start().unwrap();
    let mut held = Vec::new();
    for chunk in transactions.chunks(80) {
        held.push((reasoner.snapshot(), spelled(&reasoner.matching(&Pattern::default().any_graph()))));
        chunk[..10].iter().for_each(|it| drop((reasoner.try_out(it), reasoner.commit(it))));
        drop(reasoner.commit_all(chunk[10..].to_vec()));
        check_lookups(&mut reasoner);
    }
    let reader = move || held.iter().all(|(it, then)| spelled(&it.matching(&Pattern::default().any_graph())) == *then);
    assert!(std::thread::spawn(reader).join().unwrap());
}

#[test]
fn graphs_are_listed_and_read_as_they_were_given() {
    let (mut reasoner, _) = builder(ILL).start().unwrap();
    let quoted = Transaction::default().put_as(":b", ":lee :has :fever, (1)", Some(Semantics::Quoted), &[]);
    reasoner.commit(&quoted.put(":a", ":kim :has :fever").put(":empty", "")).unwrap();
    let listed: Vec<_> = reasoner.graphs().into_iter().map(|it| (it.name, it.semantics, it.triples)).collect();
    let expected = [("a", Semantics::Merge, 1), ("b", Semantics::Quoted, 2), ("empty", Semantics::Merge, 0)];
    assert_eq!(listed, expected.map(|(name, semantics, triples)| (iri(name), semantics, triples)));
    assert_eq!((reasoner.snapshot().graphs().len(), reasoner.default_graph().len()), (3, 1));
    assert_eq!(reasoner.graph(":b").unwrap().unwrap().len(), 2);
    assert!(reasoner.graph(":none").unwrap().is_none() && reasoner.graph("no name").is_err());

    let fever = Pattern::default().object(iri("fever"));
    assert_eq!((reasoner.matching(&fever).len(), reasoner.matching(&fever.any_graph()).len()), (1, 3));
    let list = Term::List(vec![Literal::from(1).into()]);
    assert!(reasoner.contains(&Fact { graph: Some(iri("b")), ..[iri("lee"), iri("has"), list].into() }));
}

#[test]
fn each_form_of_query_is_answered() {
    let (mut reasoner, _) = builder(&format!("{ILL} :kim :has :fever ; :age 11 . :lee :has :fever .")).start().unwrap();
    let select = "SELECT ?p ?age { ?p a :Ill OPTIONAL { ?p :age ?age } } ORDER BY ?p";
    assert_eq!(column(reasoner.query(select).unwrap(), "age"), [Literal::from(11).to_string(), String::new()]);
    assert_eq!(reasoner.query("ASK { :bo a :Ill }").unwrap(), QueryResults::Boolean(false));
    let mut size = |query| match reasoner.query(query).unwrap() {
        QueryResults::Graph(graph) => graph.len(),
        other => panic!("{other:?}"),
    };
    assert_eq!((size("CONSTRUCT { :ward :has :cases } { ?p a :Ill }"), size("DESCRIBE :kim")), (1, 3));

    let error = reasoner.query("SELECT *\n{ ?s nope:p ?o }").unwrap_err();
    assert_eq!((error.kind(), error.place().unwrap().line()), (ErrorKind::Syntax, 2), "{error}");
    assert!(reasoner.query("CLEAR ALL").unwrap_err().message().contains("give it to `update`"));
}

#[test]
fn a_query_is_stopped_at_the_limits_of_its_reasoner() {
    let numbers = || builder(&lines(1_000, |n| format!(":n :is {n} .")));
    let (mut reasoner, _) = numbers().max_memory(30 << 20).start().unwrap();
    assert!(reasoner.query("SELECT * { :n :is ?a, ?b, ?c }").unwrap_err().message().contains("30 MiB"));
    let (mut reasoner, _) = numbers().timeout(Duration::from_secs(1)).start().unwrap();
    let error = reasoner.query("ASK { :n :is ?a, ?b, ?c FILTER(?a + ?b + ?c < 0) }").unwrap_err();
    assert!(error.message().contains("Builder::timeout"), "{error}");
}

#[test]
fn an_update_is_one_durable_transaction_whose_steps_see_conclusions() {
    let (folder, rules) = (tempfile::tempdir().unwrap(), format!("{ILL} {{ :bo :sent :home }} => false ."));
    let (mut reasoner, _) = builder(&rules).open(folder.path()).unwrap();
    let update = |name| {
        format!(
            "INSERT DATA {{ GRAPH :v {{ :{name} :has :fever }} }} ; INSERT {{ ?p :sent :home }} WHERE {{ ?p a :Ill }}"
        )
    };
    assert_eq!(reasoner.update(&update("kim")).unwrap().tx(), 1);
    assert_eq!(reasoner.update(&update("bo")).unwrap_err().kind(), ErrorKind::Fuse);
    let check = |mut reasoner: Reasoner| {
        let results = reasoner.query("SELECT ?p { { ?p :sent :home } UNION { GRAPH ?g { ?p ?q ?o } } }").unwrap();
        assert_eq!(column(results, "p"), ["<http://example.org/kim>"; 2]);
    };
    check(reasoner);
    check(builder(&rules).open(folder.path()).unwrap().0);
}

#[test]
fn a_proof_and_a_why_not_can_be_walked() {
    let rule = "\n{ ?who :temperature ?t . ?t math:greaterThan 38 } => { ?who :has :fever } .";
    let (mut reasoner, _) = builder(&format!("{ILL}{rule} :lee :temperature 37 .")).start().unwrap();
    reasoner.commit(&Transaction::default().put(":visit", ":kim :temperature 39")).unwrap();

    let proof = reasoner.explain(":kim a :Ill").unwrap();
    let fever = proof.root().premises().next().unwrap();
    assert_eq!(
        (fever.fact(), fever.caption()),
        ([iri("kim"), iri("has"), iri("fever")].into(), "by rules.n3:3".into())
    );
    let bindings: Vec<_> = fever.bindings().into_iter().map(|(name, value)| (name.into_string(), value)).collect();
    assert_eq!(bindings, [("t".to_owned(), Literal::from(39).into()), ("who".to_owned(), iri("kim"))]);
    assert!(fever.rule().unwrap().statement.to_string().contains("?who <http://example.org/temperature> ?t"));
    let grounds: Vec<_> = fever.premises().map(|it| (it.kind(), it.graphs(), it.is_in_default_graph())).collect();
    assert_eq!(grounds, [(StepKind::Given, vec![iri("visit")], false), (StepKind::Builtin, Vec::new(), false)]);
    assert!(proof.steps().map(|step| step.id()).eq(0..4) && !proof.is_limited());

    let why_not = reasoner.explain(":lee :has :fever").unwrap();
    let kinds: Vec<_> = why_not.steps().map(|step| step.kind()).collect();
    assert_eq!(kinds, [StepKind::Unproved, StepKind::Attempt, StepKind::Matched, StepKind::Failed]);
}
