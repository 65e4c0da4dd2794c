//! Serialises terms to bytes that can be read without the dictionary. These bytes are stored on disk, so the encoding
//! may be extended but never changed.
//!
//! The bytes are a program for a stack machine: each instruction pops the parts of a term and pushes the term. A blank
//! node is rebuilt from what it was made from, so it keeps its label. Equal terms give equal bytes in every run.

use foldhash::HashMap;

use crate::dictionary::Key;
use crate::{Term, TermId, Terms};

/// Pushes the term that an earlier instruction made.
const AGAIN: u8 = 0;
/// An IRI, front-coded: the length of the prefix that it shares with the previous IRI, and then the rest.
const IRI: u8 = 1;
const INTEGER: u8 = 2;
const LITERAL: u8 = 3;
const TAGGED: u8 = 4;
const LABELLED: u8 = 5;
const EXISTENTIAL: u8 = 6;
const ANONYMOUS: u8 = 7;
const MADE: u8 = 8;
const LOCAL: u8 = 9;
const VARIABLE: u8 = 10;
const LIST: u8 = 11;
const FORMULA: u8 = 12;
const TRIPLE: u8 = 13;

/// Implements [`Terms::pack`].
pub(crate) fn pack(terms: &Terms, ids: &[TermId], out: &mut Vec<u8>) {
    let mut packer = Packer { terms, out, made: HashMap::default(), iri: b"" };
    ids.iter().for_each(|&id| packer.term(id));
}

/// Implements [`Terms::unpack`].
pub(crate) fn unpack(terms: &Terms, bytes: &[u8]) -> Option<Vec<TermId>> {
    let mut unpacker = Unpacker { terms, bytes, stack: Vec::new(), made: Vec::new(), iri: Vec::new() };
    while let Some(&instruction) = unpacker.bytes.split_off_first() {
        let id = unpacker.run(instruction)?;
        unpacker.made.extend((instruction != AGAIN).then_some(id));
        unpacker.stack.push(id);
    }
    Some(unpacker.stack)
}

struct Packer<'a> {
    terms: &'a Terms,
    out: &'a mut Vec<u8>,
    made: HashMap<TermId, u64>,
    iri: &'a [u8],
}

impl Packer<'_> {
    fn term(&mut self, id: TermId) {
        if let Some(&place) = self.made.get(&id) {
            return self.emit(&[], AGAIN, &[place], &[]);
        }
        let terms = self.terms;
        match (terms.key(id), terms.get(id)) {
            (Some(Key::Labelled { scope, label }), _) => self.emit(&[scope], LABELLED, &[], &[label.as_bytes()]),
            (Some(Key::Existential { scope, label }), _) => self.emit(&[scope], EXISTENTIAL, &[], &[label.as_bytes()]),
            (Some(Key::Anonymous { scope, part, order }), _) => {
                self.emit(&[scope], ANONYMOUS, &[part.into(), order], &[]);
            }
            (_, Term::Blank) => self.gather(MADE, terms.made_from(id).as_deref().unwrap_or_default()),
            (_, Term::Iri(iri)) => {
                let shared = iri.bytes().zip(self.iri).take_while(|(new, old)| new == *old).count();
                self.iri = iri.as_bytes();
                self.emit(&[], IRI, &[shared as u64], &[&iri.as_bytes()[shared..]]);
            }
            (_, Term::Integer(value)) => self.emit(&[], INTEGER, &[(value << 1 ^ value >> 63) as u64], &[]),
            (_, Term::Literal { lexical, datatype }) => self.emit(&[datatype], LITERAL, &[], &[lexical.as_bytes()]),
            (_, Term::Tagged { lexical, language }) => {
                self.emit(&[], TAGGED, &[], &[lexical.as_bytes(), language.as_bytes()]);
            }
            (_, Term::Local(number)) => self.emit(&[], LOCAL, &[number.into()], &[]),
            (_, Term::Variable(number)) => self.emit(&[], VARIABLE, &[number.into()], &[]),
            (_, Term::List { .. }) => self.gather(LIST, &terms.items(id).into_iter().flatten().collect::<Vec<_>>()),
            (_, Term::Triple(parts)) => self.emit(&parts, TRIPLE, &[], &[]),
            (_, Term::Formula(triples)) => {
                // They are kept in the order of their ids, which differs between runs.
                let mut triples = triples.to_vec();
                triples.sort_unstable_by_key(|triple| triple.map(|part| terms.fingerprint(part)));
                self.gather(FORMULA, triples.as_flattened());
            }
        }
        self.made.insert(id, self.made.len() as u64);
    }

    fn gather(&mut self, instruction: u8, parts: &[TermId]) {
        self.emit(parts, instruction, &[parts.len() as u64], &[]);
    }

    fn emit(&mut self, parts: &[TermId], instruction: u8, numbers: &[u64], texts: &[&[u8]]) {
        parts.iter().for_each(|&part| self.term(part));
        self.out.push(instruction);
        numbers.iter().for_each(|&number| self.number(number));
        for text in texts {
            self.number(text.len() as u64);
            self.out.extend_from_slice(text);
        }
    }

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.out.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.out.push(number as u8);
    }
}

struct Unpacker<'a> {
    terms: &'a Terms,
    bytes: &'a [u8],
    stack: Vec<TermId>,
    made: Vec<TermId>,
    iri: Vec<u8>,
}

impl<'a> Unpacker<'a> {
    fn run(&mut self, instruction: u8) -> Option<TermId> {
        let terms = self.terms;
        Some(match instruction {
            AGAIN => self.number().and_then(|place: usize| self.made.get(place).copied())?,
            IRI => {
                let (shared, rest) = (self.number()?, self.run_of_bytes()?);
                self.iri.truncate(shared);
                self.iri.extend_from_slice(rest);
                terms.iri(str::from_utf8(&self.iri).ok()?)
            }
            INTEGER => self.number().map(|folded: u64| terms.integer((folded >> 1) as i64 ^ -((folded & 1) as i64)))?,
            LITERAL => terms.literal(self.text()?, self.stack.pop()?),
            TAGGED => terms.tagged(self.text()?, self.text()?),
            LABELLED => terms.blank(self.stack.pop()?, self.text()?),
            EXISTENTIAL => terms.intern(Key::Existential { scope: self.stack.pop()?, label: self.text()? }),
            ANONYMOUS => {
                terms.intern(Key::Anonymous { scope: self.stack.pop()?, part: self.number()?, order: self.number()? })
            }
            MADE => terms.made(&self.parts()?),
            LOCAL => terms.local(self.number()?),
            VARIABLE => terms.variable(self.number()?),
            LIST => terms.list(&self.parts()?),
            FORMULA => terms.formula(self.parts()?.as_chunks().0.to_vec()),
            TRIPLE => {
                let [object, predicate, subject] = [self.stack.pop()?, self.stack.pop()?, self.stack.pop()?];
                terms.triple([subject, predicate, object])
            }
            _ => return None,
        })
    }

    fn parts(&mut self) -> Option<Vec<TermId>> {
        let start = self.stack.len().checked_sub(self.number()?)?;
        Some(self.stack.split_off(start))
    }

    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *self.bytes.split_off_first()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return number.try_into().ok();
            }
        }
        None
    }

    fn run_of_bytes(&mut self) -> Option<&'a [u8]> {
        let length: usize = self.number()?;
        self.bytes.split_off(..length)
    }

    fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.run_of_bytes()?).ok()
    }
}
