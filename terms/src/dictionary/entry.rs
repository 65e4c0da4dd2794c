//! A term as it is stored, and as it is asked for.

use std::sync::OnceLock;

use crate::fingerprint::{self, Domain};
use crate::term::{Leaf, Summary};
use crate::{TermId, Terms, Triple};

/// A term in borrowed form, so that finding one that is already there allocates nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Key<'a> {
    Iri(&'a str),
    Literal {
        lexical: &'a str,
        datatype: TermId,
    },
    Tagged {
        lexical: &'a str,
        language: &'a str,
    },
    Labelled {
        scope: TermId,
        label: &'a str,
    },
    Existential {
        scope: TermId,
        label: &'a str,
    },
    Anonymous {
        scope: TermId,
        part: u32,
        order: u64,
    },
    Made(&'a [TermId]),
    /// The anonymous nodes whose numbers begin at `first`.
    AnonymousRun {
        scope: TermId,
        part: u32,
        first: u64,
    },
    /// The nodes that are made from `owner` and a node whose id is among those that begin at `first`.
    MadeRun {
        owner: TermId,
        first: u32,
    },
    Local(u32),
    Variable(u32),
    List {
        first: TermId,
        rest: TermId,
        len: u32,
    },
    Formula {
        triples: &'a [Triple],
        locals: u32,
    },
    Triple(Triple),
}

pub(crate) struct Entry {
    pub(crate) fingerprint: u64,
    data: Data,
}

/// Made nodes with no more parts than this need no allocation.
const FEW: usize = 4;

/// No variant may outgrow three words: there are millions of these.
enum Data {
    Iri(Box<str>),
    Literal { lexical: Box<str>, datatype: TermId },
    Tagged { language_then_lexical: Box<str>, split: u32 },
    Labelled { scope: TermId, label: Box<str> },
    Existential { scope: TermId, label: Box<str> },
    Anonymous { scope: TermId, part: u32, order: u64 },
    MadeOfFew { parts: [TermId; FEW], len: u8, summary: Summary },
    Made { parts: Box<[TermId]>, summary: Summary },
    AnonymousRun { scope: TermId, part: u32, first: u64 },
    MadeRun { owner: TermId, first: u32, summary: Summary, owner_hash: u64 },
    Local(u32),
    Variable(u32),
    List { first: TermId, rest: TermId, len: u32, summary: Summary },
    Formula(Box<Formula>),
    Triple { parts: Triple, summary: Summary },
}

pub(crate) struct Formula {
    pub(crate) triples: Box<[Triple]>,
    /// Its locals are numbered from 0 up to this.
    pub(crate) locals: u32,
    /// The result of [`Terms::open`].
    pub(crate) opened: OnceLock<Box<[Triple]>>,
    /// The positions in the opened formula of the triples that have variables.
    pub(crate) general: OnceLock<Box<[u32]>>,
    summary: Summary,
}

impl Key<'_> {
    #[inline]
    pub(super) fn fingerprint(self, terms: &Terms) -> u64 {
        let (of, text) = (|id| terms.fingerprint(id), fingerprint::text);
        match self {
            Key::Iri(iri) => Domain::Iri.hash([text(iri)]),
            Key::Literal { lexical, datatype } => Domain::Literal.hash([text(lexical), of(datatype)]),
            Key::Tagged { lexical, language } => Domain::Tagged.hash([text(lexical), text(language)]),
            Key::Labelled { scope, label } => Domain::Labelled.hash([of(scope), text(label)]),
            Key::Existential { scope, label } => Domain::Existential.hash([of(scope), text(label)]),
            Key::Anonymous { scope, part, order } => Domain::Anonymous.hash([of(scope), part.into(), order]),
            Key::Made(parts) => parts.iter().fold(0, |before, &part| Domain::Made.hash([before, of(part)])),
            Key::AnonymousRun { scope, part, first } => Domain::Run.hash([of(scope), part.into(), first]),
            Key::MadeRun { owner, first } => Domain::Run.hash([of(owner), first.into()]),
            Key::Local(number) => Domain::Local.hash([number.into()]),
            Key::Variable(number) => Domain::Variable.hash([number.into()]),
            Key::List { first, rest, .. } => Domain::List.hash([of(first), of(rest)]),
            Key::Triple(parts) => Domain::TripleTerm.hash(parts.map(of)),
            Key::Formula { triples, .. } => {
                // A sum, because the triples are in the order of their ids.
                let hashes = triples.iter().map(|triple| Domain::Triple.hash(triple.map(of)));
                Domain::Formula.hash([hashes.fold(0, u64::wrapping_add)])
            }
        }
    }
}

impl Entry {
    pub(super) fn new(key: Key<'_>, fingerprint: u64, terms: &Terms) -> Self {
        let around =
            |ids: &[TermId]| ids.iter().fold(Summary::default(), |all, &id| all.beside(terms.summary(id))).nested();
        // The parts only name a made node; nothing is ever substituted in them.
        let made = |parts: &[TermId]| {
            around(parts).without(Leaf::Variable).without(Leaf::Local).beside(Summary::of(Leaf::Blank))
        };
        let data = match key {
            Key::Iri(iri) => Data::Iri(iri.into()),
            Key::Literal { lexical, datatype } => Data::Literal { lexical: lexical.into(), datatype },
            Key::Tagged { lexical, language } => Data::Tagged {
                language_then_lexical: [language, lexical].concat().into(),
                split: language.len() as u32,
            },
            Key::Labelled { scope, label } => Data::Labelled { scope, label: label.into() },
            Key::Existential { scope, label } => Data::Existential { scope, label: label.into() },
            Key::Anonymous { scope, part, order } => Data::Anonymous { scope, part, order },
            Key::Made(parts) => {
                let summary = made(parts);
                if parts.len() <= FEW {
                    let padded = std::array::from_fn(|at| parts.get(at).copied().unwrap_or(TermId::number(0)));
                    Data::MadeOfFew { parts: padded, len: parts.len() as u8, summary }
                } else {
                    Data::Made { parts: parts.into(), summary }
                }
            }
            Key::AnonymousRun { scope, part, first } => Data::AnonymousRun { scope, part, first },
            Key::MadeRun { owner, first } => {
                let owner_hash = Key::Made(&[owner]).fingerprint(terms);
                Data::MadeRun { owner, first, summary: made(&[owner]), owner_hash }
            }
            Key::Local(number) => Data::Local(number),
            Key::Variable(number) => Data::Variable(number),
            Key::List { first, rest, len } => {
                Data::List { first, rest, len, summary: around(&[first]).beside(terms.summary(rest)) }
            }
            Key::Triple(parts) => Data::Triple { parts, summary: around(&parts) },
            Key::Formula { triples, locals } => {
                let summary = around(triples.as_flattened()).without(Leaf::Local);
                let (opened, general) = Default::default();
                Data::Formula(Box::new(Formula { triples: triples.into(), locals, opened, general, summary }))
            }
        };
        Self { fingerprint, data }
    }

    #[inline]
    pub(crate) fn key(&self) -> Key<'_> {
        match self.data {
            Data::Iri(ref iri) => Key::Iri(iri),
            Data::Literal { ref lexical, datatype } => Key::Literal { lexical, datatype },
            Data::Tagged { ref language_then_lexical, split } => {
                let (language, lexical) = language_then_lexical.split_at(split as usize);
                Key::Tagged { lexical, language }
            }
            Data::Labelled { scope, ref label } => Key::Labelled { scope, label },
            Data::Existential { scope, ref label } => Key::Existential { scope, label },
            Data::Anonymous { scope, part, order } => Key::Anonymous { scope, part, order },
            Data::MadeOfFew { ref parts, len, .. } => Key::Made(&parts[..len.into()]),
            Data::Made { ref parts, .. } => Key::Made(parts),
            Data::AnonymousRun { scope, part, first } => Key::AnonymousRun { scope, part, first },
            Data::MadeRun { owner, first, .. } => Key::MadeRun { owner, first },
            Data::Local(number) => Key::Local(number),
            Data::Variable(number) => Key::Variable(number),
            Data::List { first, rest, len, .. } => Key::List { first, rest, len },
            Data::Triple { parts, .. } => Key::Triple(parts),
            Data::Formula(ref formula) => Key::Formula { triples: &formula.triples, locals: formula.locals },
        }
    }

    #[inline]
    pub(super) fn summary(&self) -> Summary {
        match &self.data {
            Data::Iri(_) | Data::Literal { .. } | Data::Tagged { .. } => Summary::default(),
            Data::Labelled { .. } | Data::Existential { .. } | Data::Anonymous { .. } | Data::AnonymousRun { .. } => {
                Summary::of(Leaf::Blank)
            }
            Data::Local(_) => Summary::of(Leaf::Local),
            Data::Variable(_) => Summary::of(Leaf::Variable),
            Data::MadeOfFew { summary, .. }
            | Data::Made { summary, .. }
            | Data::MadeRun { summary, .. }
            | Data::List { summary, .. }
            | Data::Triple { summary, .. } => *summary,
            Data::Formula(formula) => formula.summary,
        }
    }

    /// For a run of made nodes, the hash of their first part, from which each of their fingerprints goes on.
    #[inline]
    pub(super) fn owner_hash(&self) -> Option<u64> {
        if let Data::MadeRun { owner_hash, .. } = self.data { Some(owner_hash) } else { None }
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        if let Data::Formula(formula) = &self.data { Some(formula) } else { None }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let bytes = match &self.data {
            Data::Iri(text)
            | Data::Literal { lexical: text, .. }
            | Data::Tagged { language_then_lexical: text, .. }
            | Data::Labelled { label: text, .. }
            | Data::Existential { label: text, .. } => text.len(),
            Data::Made { parts, .. } => size_of_val(&**parts),
            Data::Formula(formula) => {
                // Room for the opened copy is counted from the start, so that an entry's size never changes.
                let copies = if formula.locals == 0 { 1 } else { 2 };
                size_of::<Formula>() + copies * size_of_val(&*formula.triples)
            }
            Data::Anonymous { .. }
            | Data::MadeOfFew { .. }
            | Data::AnonymousRun { .. }
            | Data::MadeRun { .. }
            | Data::List { .. }
            | Data::Triple { .. }
            | Data::Local(_)
            | Data::Variable(_) => 0,
        };
        bytes.next_multiple_of(16)
    }
}
