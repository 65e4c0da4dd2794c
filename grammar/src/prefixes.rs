//! Prefix declarations.

use foldhash::HashMap;

use crate::lexer::is_plain_local_name;

/// Up to this many prefixes, searching the list is quicker than keeping an index of it.
const FEW: usize = 8;

/// Prefix names, without their colon, and the IRIs they stand for, in the order of first declaration.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prefixes {
    entries: Vec<(String, String)>,
    /// Empty while there are few.
    positions: HashMap<String, usize>,
}

impl Prefixes {
    /// Declares a prefix. A name that is already declared keeps its position and takes the new IRI.
    pub fn insert(&mut self, name: impl Into<String>, iri: impl Into<String>) {
        let (name, iri) = (name.into(), iri.into());
        if let Some(position) = self.position(&name) {
            self.entries[position].1 = iri;
            return;
        }
        self.entries.push((name, iri));
        if self.entries.len() > FEW {
            let unindexed = self.entries.iter().enumerate().skip(self.positions.len());
            self.positions.extend(unindexed.map(|(position, (name, _))| (name.clone(), position)));
        }
    }

    /// The IRI that a name stands for.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.position(name).map(|position| self.entries[position].1.as_str())
    }

    fn position(&self, name: &str) -> Option<usize> {
        if self.entries.len() > FEW {
            self.positions.get(name).copied()
        } else {
            self.entries.iter().position(|(known, _)| known == name)
        }
    }

    /// Each name with its IRI.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.entries.iter().map(|(name, iri)| (name.as_str(), iri.as_str()))
    }

    /// Whether nothing is declared.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The prefix name and the shortest local name that spell `iri` without escapes, if there are any.
    pub fn shorten<'a>(&'a self, iri: &'a str) -> Option<(&'a str, &'a str)> {
        self.find(iri).map(|(_, name, local)| (name, local))
    }

    /// As [`Self::shorten`], after the position of the prefix.
    pub(crate) fn find<'a>(&'a self, iri: &'a str) -> Option<(usize, &'a str, &'a str)> {
        let mut best: Option<(usize, &str, &str)> = None;
        for (position, (name, namespace)) in self.iter().enumerate() {
            if let Some(local) = iri.strip_prefix(namespace)
                && best.is_none_or(|(_, _, shortest)| local.len() < shortest.len())
                && is_plain_local_name(local)
            {
                best = Some((position, name, local));
            }
        }
        best
    }
}

/// Inserts each in turn, so later declarations win.
impl<N: Into<String>, I: Into<String>> Extend<(N, I)> for Prefixes {
    fn extend<T: IntoIterator<Item = (N, I)>>(&mut self, declarations: T) {
        for (name, iri) in declarations {
            self.insert(name, iri);
        }
    }
}

impl<N: Into<String>, I: Into<String>> FromIterator<(N, I)> for Prefixes {
    fn from_iter<T: IntoIterator<Item = (N, I)>>(declarations: T) -> Self {
        let mut prefixes = Self::default();
        prefixes.extend(declarations);
        prefixes
    }
}

impl<'a> IntoIterator for &'a Prefixes {
    type Item = (&'a str, &'a str);
    type IntoIter = Box<dyn Iterator<Item = Self::Item> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}
