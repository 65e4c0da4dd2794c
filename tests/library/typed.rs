//! Typed statements mean what their text does.

use n3flow::oxrdf::{BlankNode, Literal, NamedNode, Quad, Triple, Variable};
use n3flow::{ErrorKind, Fact, Pattern, Reasoner, Semantics, Show, Source, Statements, Syntax, Term, Transaction};

use crate::{builder, iri, node, spelled};

const SEM: &str = "https://example.org/ns/semantics#";
const RULES: &str = "{ ?p :has ?x } => { ?x :of ?p } . { ?s :doses (?a ?b) } => { ?s :second ?b } .
    { ?g <https://example.org/ns/semantics#contains> { ?s :has ?o } } => { ?g :about ?s } .";

fn blank(label: &str) -> Term {
    BlankNode::new(label).unwrap().into()
}

fn full(iri: &str) -> Term {
    NamedNode::new_unchecked(iri).into()
}

fn rule() -> [Term; 3] {
    let x = || Term::Variable(Variable::new("x").unwrap());
    let premise = Term::Formula(vec![[x(), iri("has"), blank("anything")]]);
    let conclusion = Term::Formula(vec![[x(), iri("chart"), blank("chart")]]);
    [premise, full("http://www.w3.org/2000/10/swap/log#implies"), conclusion]
}

/// Data with every kind of term, and every kind of statement that has a meaning of its own.
fn samples() -> Vec<Vec<Fact>> {
    let rdf = |name: &str| full(&format!("http://www.w3.org/1999/02/22-rdf-syntax-ns#{name}"));
    let number = |value: i32| Term::from(Literal::from(value));
    let has = |object| [iri("kim"), iri("has"), object];
    let tagged = Literal::new_language_tagged_literal_unchecked("fever", "en-GB");
    let triples = [
        vec![has(iri("fever")), has(tagged.into()), has(full("relative")), has(rdf("nil"))],
        vec![has(blank("x")), [blank("x"), iri("has"), blank("y")]],
        vec![[iri("kim"), iri("doses"), Term::List(vec![number(1), blank("x")])]],
        vec![
            [iri("lee"), iri("doses"), blank("a")],
            [blank("a"), rdf("first"), number(3)],
            [blank("a"), rdf("rest"), Term::List(vec![number(4)])],
        ],
        vec![rule(), has(Term::Triple(Box::new(has(number(5)))))],
        vec![[iri("case"), full(&format!("{SEM}isolatedGraph")), Term::Formula(vec![rule(), has(blank("x"))])]],
        vec![[iri("g"), full(&format!("{SEM}semantics")), full(&format!("{SEM}quotedGraph"))], has(number(6))],
    ];
    let quad = Fact { graph: Some(iri("visit")), ..has(blank("x")).into() };
    triples.into_iter().map(|all| all.into_iter().map(Fact::from).collect()).chain([vec![quad]]).collect()
}

fn text(facts: &[Fact]) -> String {
    facts.iter().map(|fact| format!("{fact} .\n")).collect()
}

#[test]
fn every_change_has_the_outcome_of_its_text_also_in_trials_windows_and_the_store() {
    let mut pairs = Vec::new();
    for facts in samples() {
        let (typed, text, new) = (|| Statements::from_iter(facts.clone()), text(&facts), Transaction::default);
        pairs.extend([
            (new().put(":g", typed()).version(pairs.len() as i64), new().put(":g", &text).version(pairs.len() as i64)),
            (new().put(":g", typed()).version(0).add(":a :has 1"), new().put(":g", &text).version(0).add(":a :has 1")),
            (new().add(typed()), new().add(&text)),
            (new().add_to(":h", typed()), new().add_to(":h", &text)),
            (new().remove_from(":g", typed()), new().remove_from(":g", &text)),
            (new().remove_facts(facts.clone()), new().remove(&text)),
        ]);
    }
    let folder = tempfile::tempdir().unwrap();
    let all = || builder(RULES).show(Show::All);
    let ((mut typed, _), (mut parsed, _)) = (all().open(folder.path()).unwrap(), all().start().unwrap());
    let mut accepted = 0;
    for (transaction, as_text) in &pairs {
        let tried =
            typed.try_out(transaction).map(|it| [it.added(), it.removed()].map(spelled)).map_err(|it| it.kind());
        let [found, expected] = [typed.commit(transaction), parsed.commit(as_text)]
            .map(|outcome| outcome.map(|it| [it.added(), it.removed()].map(spelled)).map_err(|it| it.kind()));
        assert_eq!((&found, &tried), (&expected, &expected), "{as_text:?}");
        accepted += usize::from(found.is_ok_and(|changes| changes.iter().any(|facts| !facts.is_empty())));
    }
    assert!(accepted >= pairs.len() / 2, "{accepted}");
    drop(typed);
    assert_eq!(spelled(all().open(folder.path()).unwrap().1.added()), spelled(&parsed.conclusions()));

    // With this many, they are parsed ahead on another thread.
    let [(mut windowed, _), (mut parsed, _)] = [all().start().unwrap(), all().start().unwrap()];
    let (transactions, texts): (Vec<_>, Vec<_>) = pairs.iter().chain(&pairs).cloned().unzip();
    assert_eq!(windowed.commit_all(transactions).len(), parsed.commit_all(texts).len());
    assert_eq!(spelled(&windowed.conclusions()), spelled(&parsed.conclusions()));
}

#[test]
fn a_typed_source_has_the_closure_of_its_text() {
    for facts in samples() {
        let typed = Source::statements("data", Statements::from_iter(facts.clone()));
        let sources = [typed, Source::text("data", text(&facts))];
        let [found, expected] = sources.clone().map(|it| builder(RULES).source(it).show(Show::All).reason().unwrap());
        assert_eq!(spelled(&found), spelled(&expected));
        let [found, expected] = sources.map(|source| {
            let mut out = Vec::new();
            source.convert(&mut out, Syntax::NQuads).map(|left_out| (left_out, String::from_utf8(out))).unwrap()
        });
        assert_eq!(found, expected);
    }
    let one = |name| Source::statements("data", Statements::from_iter([[iri(name), iri("has"), iri("fever")]]));
    assert_eq!(builder(RULES).source(one("kim")).source(one("lee")).reason().unwrap().len(), 2);
}

#[test]
fn errors_warnings_and_proofs_give_the_position_of_the_statement() {
    let fine = || [iri("kim"), iri("has"), iri("fever")];
    let (mut reasoner, _) = builder("").strict(true).start().unwrap();
    let mut refusal = |object: Term| {
        let transaction = Transaction::default().add_facts([fine(), [iri("kim"), iri("has"), object]]);
        let error = reasoner.commit(&transaction).unwrap_err();
        assert_eq!(error.place().map(|place| place.line()), Some(2), "{error}");
        error.message().to_owned()
    };
    assert!(refusal(full("urn:a b")).contains("not a valid IRI"));
    assert!(refusal(Literal::new_language_tagged_literal_unchecked("a", "en gb").into()).contains("language tag"));
    assert!(refusal((0..300).fold(iri("a"), |inner, _| Term::List(vec![inner]))).contains("too deep"));
    assert!(refusal(full(&format!("{SEM}quotdGraph"))).contains("no meaning"));
    let in_literal = Fact { graph: Some(Literal::from(1).into()), ..fine().into() };
    assert_eq!(reasoner.commit(&Transaction::default().add_facts([in_literal])).unwrap_err().kind(), ErrorKind::Syntax);
    assert!(Statements::default().push_row([0, 0, 0], None).is_err());

    reasoner.commit(&Transaction::default().add_facts([fine(), rule()])).unwrap();
    let proof = reasoner.explain(":kim :chart []").unwrap();
    assert_eq!(proof.root().rule().unwrap().line, Some(2));
}

#[test]
fn quads_go_in_and_come_out() {
    let (mut reasoner, _) =
        builder("{ ?p :has ?x } => { ?p :list (?x (1)) . 'a' :of ?p . ?x :of ?p } .").start().unwrap();
    let quad = Quad::new(node("kim"), node("has"), node("fever"), node("visit"));
    let changes = reasoner.commit(&Transaction::default().add_facts([quad.as_ref()])).unwrap();
    assert_eq!((&reasoner.graphs()[0].name, reasoner.graphs()[0].semantics), (&iri("visit"), Semantics::Union));
    assert_eq!(Fact::from(quad.clone()).to_quad(), Some(quad.clone()));
    assert_eq!(changes.added().iter().filter_map(|fact| fact.to_quad()).count(), 1);

    let statements = changes.added().to_statements();
    assert!(statements.iter().eq(changes.added().iter()));
    assert_eq!(statements.terms().len(), 6);

    let (quads, left_out) = changes.added().to_quads();
    assert_eq!((quads.len(), left_out), (8, 1));
    let (mut copy, _) = Reasoner::builder().start().unwrap();
    copy.commit(&Transaction::default().put_triples(node("g"), quads.into_iter().map(Triple::from))).unwrap();
    let list = Term::List(vec![iri("fever"), Term::List(vec![Literal::from(1).into()])]);
    assert!(copy.contains(&[iri("kim"), iri("list"), list].into()));
    assert_eq!(copy.matching(&Pattern::default()).len(), 2);

    assert_eq!(reasoner.commit(&Transaction::default().remove_facts([quad])).unwrap().removed().len(), 3);
}

#[test]
fn data_that_converts_into_a_string_is_still_taken() {
    fn put(data: impl Into<String>) -> Transaction {
        Transaction::default().put(":g", data)
    }
    let add: fn(Transaction, String) -> Transaction = Transaction::add;
    assert_eq!(add(put(std::borrow::Cow::from("a")), "b".into()), Transaction::default().put(":g", 'a').add("b"));
}
