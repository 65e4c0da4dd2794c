//! A number for each term.

use foldhash::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{Term, Triple};

/// A predicate, with a subject and an object.
pub type Row = (i32, (i32, i32));

/// Terms that rules mention. They are numbered from 0.
const WELL_KNOWN: [&str; 4] = [
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#nil",
    "http://www.w3.org/2002/07/owl#Class",
    "http://www.w3.org/2002/07/owl#Thing",
    "http://www.w3.org/2002/07/owl#TransitiveProperty",
];

/// An integer `n` is numbered `INTEGERS + n`, so that rules can compare and subtract integers without the dictionary.
const INTEGERS: i32 = 1 << 29;

pub struct Dictionary(HashMap<Box<str>, i32>);

impl Default for Dictionary {
    fn default() -> Self {
        Self(WELL_KNOWN.into_iter().map(Box::from).zip(0..).collect())
    }
}

impl Dictionary {
    pub fn id(&mut self, text: &str) -> i32 {
        let next = self.0.len() as i32;
        self.0.get(text).copied().unwrap_or_else(|| *self.0.entry(text.into()).or_insert(next))
    }

    pub fn row(&mut self, triple: Triple) -> Row {
        let pair = (self.term(&triple.subject.into()), self.term(&triple.object));
        (self.id(triple.predicate.as_str()), pair)
    }

    fn term(&mut self, term: &Term) -> i32 {
        match term {
            Term::NamedNode(node) => self.id(node.as_str()),
            Term::BlankNode(node) => self.id(node.as_str()),
            Term::Literal(literal) if literal.datatype() == xsd::INTEGER => {
                INTEGERS + literal.value().parse::<i32>().expect("a small integer")
            }
            Term::Literal(literal) if literal.datatype() == xsd::STRING => self.id(&["\"", literal.value()].concat()),
            Term::Literal(literal) => self.id(&literal.to_string()),
        }
    }

    /// Takes in the terms of `other`, and returns the translation of its numbers.
    pub fn absorb(&mut self, other: Self) -> impl Fn(i32) -> i32 + use<> {
        let mut numbers = vec![0; other.0.len()];
        for (text, theirs) in other.0 {
            let next = self.0.len() as i32;
            numbers[theirs as usize] = *self.0.entry(text).or_insert(next);
        }
        move |theirs| numbers.get(theirs as usize).copied().unwrap_or(theirs)
    }
}
