//! IRIs, literals, variables, blank nodes and triple terms.

use super::{Key, Parts, Terms, runs};
use crate::id::Unpacked;
use crate::{TermId, Triple, vocab};

impl Terms {
    /// An IRI, which the caller has made absolute.
    pub fn iri(&self, iri: &str) -> TermId {
        self.intern(Key::Iri(iri))
    }

    /// The IRI's id if it has one; adds nothing.
    pub fn find_iri(&self, iri: &str) -> Option<TermId> {
        self.find(Key::Iri(iri))
    }

    /// As [`find_iri`](Self::find_iri), for a [`literal`](Self::literal).
    pub fn find_literal(&self, lexical: &str, datatype: TermId) -> Option<TermId> {
        let small = small_integer(lexical).filter(|_| datatype == vocab::XSD_INTEGER);
        small.or_else(|| self.find(Key::Literal { lexical, datatype }))
    }

    /// As [`find_iri`](Self::find_iri), for a [`tagged`](Self::tagged) string.
    pub fn find_tagged(&self, lexical: &str, language: &str) -> Option<TermId> {
        self.find(Key::Tagged { lexical, language: &language.to_ascii_lowercase() })
    }

    /// As [`find_iri`](Self::find_iri), for a [`triple`](Self::triple) term.
    pub fn find_triple(&self, parts: Triple) -> Option<TermId> {
        self.find(Key::Triple(parts))
    }

    /// The triple term `<<( subject predicate object )>>`. As in N3, any term may stand in any position.
    pub fn triple(&self, parts: Triple) -> TermId {
        self.intern(Key::Triple(parts))
    }

    /// A literal as written: `01` and `1` are different terms.
    pub fn literal(&self, lexical: &str, datatype: TermId) -> TermId {
        if datatype == vocab::XSD_INTEGER
            && let Some(small) = small_integer(lexical)
        {
            return small;
        }
        self.intern(Key::Literal { lexical, datatype })
    }

    /// An `xsd:string`.
    pub fn string(&self, text: &str) -> TermId {
        self.intern(Key::Literal { lexical: text, datatype: vocab::XSD_STRING })
    }

    /// A string with a language tag, whose case doesn't matter.
    pub fn tagged(&self, lexical: &str, language: &str) -> TermId {
        if language.bytes().any(|byte| byte.is_ascii_uppercase()) {
            return self.intern(Key::Tagged { lexical, language: &language.to_ascii_lowercase() });
        }
        self.intern(Key::Tagged { lexical, language })
    }

    /// A canonical `xsd:integer`.
    #[inline]
    pub fn integer(&self, value: i64) -> TermId {
        TermId::small(value).unwrap_or_else(|| self.literal(&value.to_string(), vocab::XSD_INTEGER))
    }

    /// The variable with this number.
    pub fn variable(&self, number: u32) -> TermId {
        TermId::inline_variable(number).unwrap_or_else(|| self.intern(Key::Variable(number)))
    }

    /// The blank node with this number of whichever formula it is put in.
    pub fn local(&self, number: u32) -> TermId {
        TermId::inline_local(number).unwrap_or_else(|| self.intern(Key::Local(number)))
    }

    /// The blank node that has this label in this scope.
    pub fn blank(&self, scope: TermId, label: &str) -> TermId {
        self.intern(Key::Labelled { scope, label })
    }

    /// A blank node that is a function of its parts. It is opaque: no variable or local in them shows through.
    pub fn made(&self, parts: &[TermId]) -> TermId {
        self.intern(Key::Made(parts))
    }

    /// The parts of a [`made`](Self::made) node.
    #[inline]
    pub fn made_from(&self, id: TermId) -> Option<Parts<'_>> {
        if let Unpacked::Node { run, offset } = id.unpack() {
            return runs::pair(self.at(run), offset).map(Parts::Pair);
        }
        if let Key::Made(parts) = self.entry(id)?.key() { Some(Parts::Stored(parts)) } else { None }
    }

    /// The scope of a document's blank node, labelled or not. Made and existential nodes have none.
    pub fn blank_scope(&self, id: TermId) -> Option<TermId> {
        match self.key(id)? {
            Key::Labelled { scope, .. } | Key::Anonymous { scope, .. } => Some(scope),
            _ => None,
        }
    }

    /// Whether this is a formula's `@forSome` name that a formula inside it uses too, and so can't be a local.
    pub fn is_existential(&self, id: TermId) -> bool {
        self.entry(id).is_some_and(|entry| matches!(entry.key(), Key::Existential { .. }))
    }
}

fn small_integer(lexical: &str) -> Option<TermId> {
    match lexical.as_bytes() {
        [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..] => TermId::small(lexical.parse().ok()?),
        _ => None,
    }
}
