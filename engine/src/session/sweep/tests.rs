use std::io;
use std::time::Duration;

use fastrand::Rng;
use n3flow_grammar::Syntax;

use crate::database::{Database, Listing, Snapshot, TermId};
use crate::{Builder, Changes, Error, ExplanationFormat, Facts, Reasoner, Semantics, Source, Transaction};

const PREFIXES: &str = "
    @prefix : <urn:t:> .
    @prefix list: <http://www.w3.org/2000/10/swap/list#> .
    @prefix log: <http://www.w3.org/2000/10/swap/log#> .
    @prefix nng: <http://nng.io/> .
    @prefix sem: <https://example.org/ns/semantics#> .
    @prefix string: <http://www.w3.org/2000/10/swap/string#> .
";

const SHOUT: &str = "{ ?x :name ?n . (?n '!') string:concatenation ?m } => { ?x :shout (?m { ?x :said ?n }) } .";

const RULES: &str = "
    { ?x :p ?y } => { ?y :q [ :of ?x ] } .
    { ?x :p ?y . ?y :p ?z } => { ?x :r (?y ?z) } .
    { ?x :p ?l . ?m list:in ?l } => { ?x :has ?m } .
    { ?x :p ?f . ?f log:includes { ?a :p ?b } } => { ?x :quotes (?a ?b) } .
    { ?g sem:contains { ?a :p ?b } } => { ?g :holds { ?a :p ?b } } .
    { ?x :p ?y . [] log:notIncludes { ?x :name [] } } => { ?x a :Nameless } .
    { ?x :likes ?y } => { { ?z :p ?y } => { ?z :pleases ?x } } .
    { ?x :back (?y) } <= { ?y :p ?x } .
    { ?x :name ?n . ?x :back ?l } => { ?n :from ?l } .
    { ?x :blows ?y } => false .
";

fn builder(rules: &str) -> Builder {
    Reasoner::builder().workers(1).on_warning(|_| ()).source(Source::text("rules.n3", [PREFIXES, rules].concat()))
}

/// The number of sweeps that have begun, and the terms and bytes in the dictionary.
fn dictionary(reasoner: &Reasoner) -> (u64, usize, usize) {
    let shared = reasoner.session.terms();
    let terms = shared.read_recursive();
    (terms.sweep_epoch(), terms.len(), terms.bytes())
}

fn text(facts: &Facts) -> String {
    let mut out = Vec::new();
    facts.write(&mut out, Syntax::N3).unwrap();
    String::from_utf8(out).unwrap()
}

fn texts(changes: &Changes) -> [String; 2] {
    [changes.added(), changes.removed()].map(text)
}

/// Replaces a graph by one whose terms are all new.
fn churn(round: usize, names: usize) -> Transaction {
    let data: String = (0..names).map(|n| format!(":s{round}-{n} :name 'n{round}-{n}' . ")).collect();
    Transaction::default().put(":g", data)
}

#[test]
fn what_a_caller_holds_stays_correct_while_the_dictionary_stays_flat() {
    let (mut reasoner, _) = builder(SHOUT).start().unwrap();
    let first = reasoner.commit(&churn(0, 100)).unwrap();
    let explanation = reasoner.explain(":s0-7 :shout ?what").unwrap();
    let proof = || {
        let mut out = Vec::new();
        explanation.write(&mut out, ExplanationFormat::Json).unwrap();
        out
    };
    let (mut held, proved, mut most) = (vec![(texts(&first), first)], proof(), 0);
    for round in 1..200 {
        let changes = reasoner.commit(&churn(round, 100)).unwrap();
        held.extend((round % 50 == 0).then(|| (texts(&changes), changes)));
        most = most.max(dictionary(&reasoner).1);
    }
    // Over 120,000 terms have been made.
    assert!(dictionary(&reasoner).0 >= 4 && most < 35_000, "{:?}, at most {most}", dictionary(&reasoner));
    assert!(held.iter().all(|(written, changes)| *written == texts(changes)));
    assert!(explanation.holds() && proof() == proved);
}

#[test]
fn a_few_huge_literals_start_a_sweep() {
    let (mut reasoner, _) = builder("").start().unwrap();
    for round in 0..40 {
        let data = format!(":s :text '{round}{}'", "x".repeat(1 << 19));
        reasoner.commit(&Transaction::default().put(":g", data)).unwrap();
        let (_, terms, bytes) = dictionary(&reasoner);
        assert!(terms < 1_000 && bytes < 4 << 20, "{terms} terms take {bytes} bytes");
    }
}

#[test]
fn a_reader_delays_a_sweep_but_no_transaction() {
    let (mut reasoner, _) = builder(SHOUT).sweep_from(0).start().unwrap();
    let shared = reasoner.session.terms();
    let guard = shared.read_recursive();
    (0..5).for_each(|round| assert_eq!(reasoner.commit(&churn(round, 2)).unwrap().added().len(), 2));
    assert_eq!(guard.sweep_epoch(), 0);
    drop(guard);
    reasoner.commit(&churn(5, 2)).unwrap();
    assert_eq!(dictionary(&reasoner).0, 1);
}

/// Output that, before it takes anything, commits transactions until a whole sweep has passed.
struct SlowOutput<'a> {
    reasoner: &'a mut Reasoner,
    sweeps_seen: Option<u64>,
    taken: Vec<u8>,
}

impl io::Write for SlowOutput<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sweeps_seen.get_or_insert_with(|| {
            let before = dictionary(self.reasoner).0;
            (1..40).for_each(|round| _ = self.reasoner.commit(&churn(round, 50)).unwrap());
            dictionary(self.reasoner).0 - before
        });
        self.taken.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

type Writer<'a> = &'a dyn Fn(&mut dyn io::Write) -> io::Result<()>;

#[test]
fn sweeps_go_on_while_output_blocks() {
    let (mut reasoner, _) = builder(SHOUT).sweep_from(0).start().unwrap();
    let changes = reasoner.commit(&churn(0, 2_000)).unwrap();
    let explanation = reasoner.explain(":s0-7 :shout ?what").unwrap();
    let writers: [Writer; 4] = [
        &|out| changes.added().write(out, Syntax::N3).map(drop),
        &|out| changes.write_json(out),
        &|out| changes.write_text(out, false),
        &|out| explanation.write(out, ExplanationFormat::Text),
    ];
    for write in writers {
        let mut expected = Vec::new();
        write(&mut expected).unwrap();
        let mut out = SlowOutput { reasoner: &mut reasoner, sweeps_seen: None, taken: Vec::new() };
        write(&mut out).unwrap();
        assert!(out.sweeps_seen >= Some(2) && out.taken == expected, "{:?} sweeps", out.sweeps_seen);
    }
}

/// Draws names from a range that moves on, so that terms die, and some come back while a sweep is freeing them.
struct Generator {
    rng: Rng,
    oldest: usize,
    added: Vec<String>,
}

impl Generator {
    fn number(&mut self) -> usize {
        self.oldest + self.rng.usize(..6)
    }

    fn graph(&mut self) -> String {
        format!(":g{}", self.rng.usize(..6))
    }

    fn term(&mut self) -> String {
        let (n, m) = (self.number(), self.number());
        match self.rng.usize(..10) {
            0 => format!("(:a{n} 'v{m}'@en)"),
            1 => format!("{{ :a{n} :p [ :p 'v{m}'^^:t{n} ] }}"),
            2 => format!("_:b{n}"),
            3 => format!("[ :p :a{n} ]"),
            _ => format!(":a{n}"),
        }
    }

    fn statement(&mut self) -> String {
        const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
        let (n, m) = (self.number(), self.number());
        match self.rng.usize(..40) {
            0 => format!(":a{n} :blows :a{m}"),
            1 => format!(":a{n} :p"),
            2..5 => format!("{{ ?x :p :a{n} }} => {{ ?x :rule{m} ('r{n}') }}"),
            5..7 => format!(":a{n} :likes :a{m}"),
            7..10 => format!("{} nng:transcludes {}", self.graph(), self.graph()),
            10..13 => format!(":c{n} nng:quotes '<urn:t:a{m}> <urn:t:p> [ <urn:t:p> \"c{n}\" ]'^^nng:ttl"),
            13..15 => format!(":c{n} nng:records '<urn:t:a{m}> <urn:t:p> <urn:t:c{m}>'^^nng:ttl"),
            15..20 => format!(":a{n} :name 'n{m}'"),
            20..24 => format!(":a{n} :p _:b{n} . _:b{n} <{RDF}first> {} ; <{RDF}rest> ('l{m}')", self.term()),
            24 => format!("_:b{n} <{RDF}first> :a{m} ; <{RDF}rest> _:b{m}"),
            _ => format!("{} :p {}", self.term(), self.term()),
        }
    }

    fn transaction(&mut self) -> Transaction {
        self.oldest += usize::from(self.rng.usize(..4) == 0);
        (0..self.rng.usize(1..3)).fold(Transaction::default(), |transaction, _| {
            let data = (0..self.rng.usize(1..4)).map(|_| self.statement()).collect::<Vec<_>>().join(" . ");
            let kinds = [Semantics::Merge, Semantics::Union, Semantics::Quoted, Semantics::Isolated];
            match self.rng.usize(..10) {
                0..4 => transaction.put_as(self.graph(), data, self.rng.choice(kinds), &[]),
                4 => transaction.drop(self.graph()),
                5 => transaction.add_to(self.graph(), data),
                6 => {
                    self.added.push(data.clone());
                    transaction.add(data)
                }
                _ => transaction.remove(self.added.pop().unwrap_or(data)),
            }
        })
    }
}

fn write(database: &mut Database, transaction: &Transaction) -> Result<Changes, Error> {
    let changes = database.write(|open| open.apply(transaction))?;
    database.save().map(|()| changes)
}

fn quads(snapshot: &Snapshot) -> Vec<String> {
    let all = [Some(None), None].into_iter().flat_map(|graph| snapshot.quads([None; 3], graph));
    let spell = |(triple, graph): ([_; 3], Option<_>)| {
        triple
            .into_iter()
            .chain(graph)
            .map(|id| snapshot.term(id, &mut |_, _| ()).to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut quads: Vec<_> = all.map(spell).collect();
    quads.sort_unstable();
    quads
}

fn listed<T>(listing: &Listing<T>, terms_of: impl Fn(&T) -> Vec<TermId>) -> Vec<String> {
    let terms = listing.lexicon().terms.read_recursive();
    let line = |item| {
        let mut text = String::new();
        for term in terms_of(item).into_iter().filter(|term| *term != n3flow_model::DEFAULT_GRAPH) {
            n3flow_grammar::write_term(&mut text, &*terms, term.into(), None);
        }
        text
    };
    let mut lines: Vec<_> = listing.items().iter().map(line).collect();
    lines.sort_unstable();
    lines
}

/// Takes everything that a `Database` hands out at one transaction, and returns a function that prints it later.
fn hold(database: &mut Database) -> impl FnOnce() -> String + use<> {
    let (facts, snapshot) = (database.reasoner().conclusions(), database.snapshot());
    let (graphs, conclusions) = (database.list_graphs(None), database.list_conclusions());
    let explanation = database.reasoner().explain("?x :q ?y").unwrap();
    move || {
        let listings = [listed(&graphs, |graph| vec![graph.name]), listed(&conclusions, |row| row.to_vec())];
        explanation.write(&mut io::sink(), ExplanationFormat::N3).unwrap();
        format!("{} {:?} {listings:?} {}", text(&facts), snapshot.map(|it| quads(&it)), explanation.holds())
    }
}

#[test]
fn a_reasoner_that_always_sweeps_agrees_with_one_that_never_does() {
    for seed in 0..6 {
        let start = |slack| {
            let builder = builder(&[RULES, SHOUT].concat()).sweep_from(slack);
            Database::start(builder, None, Duration::from_secs(600)).unwrap()
        };
        let mut pair = [start(0), start(usize::MAX)];
        let mut generator = Generator { rng: Rng::with_seed(seed), oldest: 0, added: Vec::new() };
        let (mut copies, mut held, mut refused) = (None, None, 0);
        for step in 0..400 {
            let transaction = generator.transaction();
            let outcomes = pair.each_mut().map(|database| write(database, &transaction));
            let [swept, plain] = outcomes.each_ref().map(|outcome| outcome.as_ref().map(texts).map_err(Error::kind));
            assert_eq!(swept, plain, "seed {seed}, step {step}: {transaction:?}");
            refused += usize::from(plain.is_err());
            if step % 50 == 0
                && let Some(earlier) = held.replace(pair.each_mut().map(hold))
            {
                let [swept, plain] = earlier.map(|spell| spell());
                assert_eq!(swept, plain, "seed {seed}, step {step}");
            }
            if step == 100 {
                copies = Some(pair.each_mut().map(|database| database.index_builder().build()));
            } else if let Some(built) = copies.take_if(|_| step == 180) {
                pair.iter_mut().zip(built).for_each(|(database, indexes)| database.install_indexes(indexes));
            }
        }
        let [(sweeps, terms, _), (no_sweeps, all_terms, _)] =
            pair.each_ref().map(|database| dictionary(database.reasoner()));
        assert!(sweeps >= 10 && no_sweeps == 0 && terms < all_terms / 2, "{sweeps} left {terms} of {all_terms} terms");
        assert!((10..200).contains(&refused), "{refused} were refused");
    }
}
