//! Lists whose cells come and go one triple at a time, in several graphs, against a fresh run and a naive model.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use n3flow::{Builder, Fact, Reasoner, Semantics, Source, Transaction};

const PREFIXES: &str = "@prefix : <t:> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
    @prefix list: <http://www.w3.org/2000/10/swap/list#> . @prefix log: <http://www.w3.org/2000/10/swap/log#> .
    @prefix sem: <https://example.org/ns/semantics#> .";
/// The model predicts the first rule. The others are compared with a fresh run.
const RULES: &str = "{ ?s :steps ?l } => { ?s :is ?l } .
    { ?s :steps ?l . ?l list:member ?x } => { ?s :has ?x } .
    { ?s :steps ?l . ?l rdf:rest [ rdf:first ?x ] } => { ?s :second ?x } .
    { ?s :steps [] . [] log:notIncludes { ?s :steps (?x ?y) } } => { ?s :lacks :pair } .
    { ?g sem:contains { ?s :steps (?x) } } => { ?g :single ?x } .
    { :s0 :steps (:i1 :i0 :i1) } => false .";

const CELLS: u8 = 4;
/// The kind of each graph, and the letter of the labels that it uses in a file. Graph 0 is the default graph.
const GRAPHS: [(Semantics, char); 5] = [
    (Semantics::Merge, 'd'),
    (Semantics::Union, 'u'),
    (Semantics::Union, 'u'),
    (Semantics::Merge, 'm'),
    (Semantics::Quoted, 'q'),
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Statement {
    Steps(u8, u8),
    First(u8, u8),
    /// A cell, and the next one or the end.
    Rest(u8, Option<u8>),
}

impl Statement {
    /// Mostly a part of the chain of all cells in order, so that lists do form. The others fork it or close a cycle.
    fn draw(random: &mut Rng) -> Self {
        let cell = random.u8(..CELLS);
        match random.u8(..24) {
            0 => Self::First(cell, random.u8(..2)),
            1 => Self::Rest(cell, Some(random.u8(..=CELLS)).filter(|&next| next < CELLS)),
            2..8 => Self::Steps(random.u8(..2), cell),
            8..16 => Self::First(cell, cell % 2),
            _ => Self::Rest(cell, Some(cell + 1).filter(|&next| next < CELLS)),
        }
    }

    fn text(self, letter: char) -> String {
        match self {
            Self::Steps(subject, cell) => format!(":s{subject} :steps _:{letter}{cell} . "),
            Self::First(cell, item) => format!("_:{letter}{cell} rdf:first :i{item} . "),
            Self::Rest(cell, Some(next)) => format!("_:{letter}{cell} rdf:rest _:{letter}{next} . "),
            Self::Rest(cell, None) => format!("_:{letter}{cell} rdf:rest rdf:nil . "),
        }
    }
}

/// Every change uses the same labels, whichever graph it is for.
fn data(statements: &BTreeSet<Statement>) -> String {
    statements.iter().map(|statement| statement.text('c')).collect()
}

#[derive(Clone, Default)]
struct Model([BTreeSet<Statement>; GRAPHS.len()]);

impl Model {
    fn change(&mut self, random: &mut Rng, transaction: Transaction) -> Transaction {
        let graph = random.usize(..GRAPHS.len());
        let (held, name) = (&mut self.0[graph], format!(":g{graph}"));
        let drawn: BTreeSet<_> = (0..random.u8(1..6)).map(|_| Statement::draw(random)).collect();
        match random.u8(..10) {
            0 if graph > 0 => {
                *held = drawn;
                transaction.put_as(name, data(held), Some(GRAPHS[graph].0), &[])
            }
            0..6 => {
                held.extend(&drawn);
                if graph == 0 { transaction.add(data(&drawn)) } else { transaction.add_to(name, data(&drawn)) }
            }
            _ => {
                let gone = held.extract_if(.., |_| random.u8(..6) == 0).collect();
                if graph == 0 { transaction.remove(data(&gone)) } else { transaction.remove_from(name, data(&gone)) }
            }
        }
    }

    /// The rows of the first rule whose object is a list.
    fn lists(&self) -> BTreeSet<String> {
        let mut rows = BTreeSet::new();
        for letter in ['d', 'u', 'm'] {
            let graphs = self.0.iter().zip(GRAPHS).filter(|(_, graph)| graph.1 == letter);
            let all: BTreeSet<Statement> = graphs.flat_map(|(statements, _)| statements).copied().collect();
            for &statement in &all {
                let Statement::Steps(subject, head) = statement else { continue };
                rows.extend(items(&all, head).map(|items| format!("<t:s{subject}> <t:is> ({})", items.join(" "))));
            }
        }
        rows
    }

    fn fresh(&self) -> Builder {
        let mut file = String::new();
        for (graph, (statements, (kind, letter))) in self.0.iter().zip(GRAPHS).enumerate() {
            let text: String = statements.iter().map(|statement| statement.text(letter)).collect();
            let kind = if kind == Semantics::Quoted { "quotedGraph".to_owned() } else { format!("{kind}WithDefault") };
            file += &if graph == 0 { text } else { format!(":g{graph} sem:{kind} {{ {text} }} . ") };
        }
        builder(&file)
    }
}

/// The items from `cell` on, if each cell has one first and one rest, and the chain ends.
fn items(all: &BTreeSet<Statement>, mut cell: u8) -> Option<Vec<String>> {
    let mut items = Vec::new();
    for _ in 0..CELLS {
        let is_link = |it: &&Statement| matches!(it, Statement::First(of, _) | Statement::Rest(of, _) if *of == cell);
        let [Statement::First(_, item), Statement::Rest(_, rest)] = all.iter().filter(is_link).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        items.push(format!("<t:i{item}>"));
        let Some(next) = rest else { return Some(items) };
        cell = *next;
    }
    None
}

fn builder(data: &str) -> Builder {
    Reasoner::builder().source(Source::text("start.n3", format!("{PREFIXES}{RULES}\n{data}")))
}

fn row(fact: Fact) -> String {
    format!("{} {} {}", fact.subject, fact.predicate, fact.object)
}

/// How often each row occurs, with the label of a blank object left out.
fn unlabelled(rows: impl IntoIterator<Item = String>) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    rows.into_iter().for_each(|row| *counts.entry(row.split("_:").take(1).collect()).or_default() += 1);
    counts
}

#[test]
fn split_lists() {
    let (mut with_lists, mut refused) = (0, 0);
    for seed in crate::chosen_seeds().unwrap_or(0..24) {
        let (mut random, mut model) = (Rng::with_seed(seed), Model::default());
        let (mut reasoner, _) = builder("").workers(1 + seed as usize % 3).start().unwrap();
        let create = |it: Transaction, graph: usize| it.put_as(format!(":g{graph}"), "", Some(GRAPHS[graph].0), &[]);
        reasoner.commit(&(1..GRAPHS.len()).fold(Transaction::default(), create)).unwrap();
        let mut held = BTreeSet::new();
        for round in 0..20 {
            let (mut window, mut states) = (Vec::new(), Vec::new());
            for _ in 0..random.u8(1..6) {
                let mut next = model.clone();
                window.push((0..random.u8(1..3)).fold(Transaction::default(), |it, _| next.change(&mut random, it)));
                let is_accepted = !next.lists().contains("<t:s0> <t:is> (<t:i1> <t:i0> <t:i1>)");
                states.push(is_accepted.then(|| next.lists()));
                model = if is_accepted { next } else { model };
            }
            let context = format!("seed {seed}, round {round}: {window:?}");
            for (answer, expected) in reasoner.commit_all(window).into_iter().zip(states) {
                assert_eq!(answer.is_ok(), expected.is_some(), "{context}");
                let (Ok(changes), Some(expected)) = (answer, expected) else {
                    refused += 1;
                    continue;
                };
                assert!(changes.removed().iter().all(|fact| held.remove(&row(fact))), "{context}");
                assert!(changes.added().iter().all(|fact| held.insert(row(fact))), "{context}");
                let lists: BTreeSet<_> = held.iter().filter(|row| row.contains("<t:is> (")).cloned().collect();
                assert_eq!(lists, expected, "{context}");
                with_lists += usize::from(!lists.is_empty());
            }
            let fresh = model.fresh().reason().unwrap();
            assert_eq!(unlabelled(held.iter().cloned()), unlabelled(fresh.iter().map(row)), "{context}");
        }
    }
    assert!(crate::chosen_seeds().is_some() || with_lists > 300 && refused > 0, "{with_lists} and {refused}");
}
