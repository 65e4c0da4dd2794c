//! Triples, as a table of pairs for each predicate.

use std::path::Path;
use std::thread;

use foldhash::HashMap;
use oxrdf::Triple;
use oxttl::TurtleParser;

use crate::dictionary::{Dictionary, Row};

pub type Pairs = Vec<(i32, i32)>;

const PREFIXES: [(&str, &str); 7] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("el", "http://example.org/el#"),
    ("emr", "http://example.org/emr#"),
    ("graph", "http://example.org/graph#"),
    ("program", "http://example.org/program#"),
];

#[derive(Default)]
pub struct Tables {
    dictionary: Dictionary,
    rows: HashMap<i32, Pairs>,
}

impl Tables {
    /// Reads a Turtle file, in as many pieces at once as there are `readers`.
    pub fn read(path: &Path, readers: usize) -> Self {
        let text = std::fs::read(path).expect("a readable file");
        let pieces = TurtleParser::new().lenient().split_slice_for_parallel_parsing(&text, readers);
        thread::scope(|scope| {
            let threads: Vec<_> = pieces
                .into_iter()
                .map(|piece| {
                    scope.spawn(move || {
                        let mut tables = Self::default();
                        for triple in piece {
                            tables.add(triple.expect("valid Turtle"));
                        }
                        tables
                    })
                })
                .collect();
            threads
                .into_iter()
                .map(|thread| thread.join().expect("a parsed piece"))
                .reduce(Self::merge)
                .unwrap_or_default()
        })
    }

    fn merge(mut self, other: Self) -> Self {
        let ours = self.dictionary.absorb(other.dictionary);
        for (predicate, pairs) in other.rows {
            self.rows.entry(ours(predicate)).or_default().extend(pairs.into_iter().map(|(s, o)| (ours(s), ours(o))));
        }
        self
    }

    pub fn add(&mut self, triple: Triple) -> Row {
        let row = self.dictionary.row(triple);
        self.push(row);
        row
    }

    pub fn push(&mut self, (predicate, pair): Row) {
        self.rows.entry(predicate).or_default().push(pair);
    }

    pub fn id(&mut self, prefixed: &str) -> i32 {
        let (prefix, name) = prefixed.split_once(':').expect("a prefixed name");
        let (_, namespace) = PREFIXES.iter().find(|(known, _)| *known == prefix).expect("a known prefix");
        self.dictionary.id(&format!("{namespace}{name}"))
    }

    /// Takes the table of a predicate.
    pub fn take(&mut self, predicate: &str) -> Pairs {
        let predicate = self.id(predicate);
        self.rows.remove(&predicate).unwrap_or_default()
    }

    /// Takes all the tables that are left, as triples.
    pub fn take_rest(&mut self) -> Vec<(i32, i32, i32)> {
        self.rows.drain().flat_map(|(p, pairs)| pairs.into_iter().map(move |(s, o)| (s, p, o))).collect()
    }

    /// The members of a class.
    pub fn members(&mut self, class: &str) -> Vec<(i32,)> {
        let (class, types) = (self.id(class), self.id("rdf:type"));
        self.rows
            .get(&types)
            .into_iter()
            .flatten()
            .filter(|(_, of)| *of == class)
            .map(|(member, _)| (*member,))
            .collect()
    }
}
