//! Regular expressions, compiled once for each thread that uses them.

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};
use std::rc::Rc;

use super::pattern_cache::PatternCache;
use crate::limits::{Limit, Outcome, Stop::OutOfDomain, append};

thread_local! {
    static CACHE: RefCell<PatternCache<Outcome<Rc<Pattern>>>> = RefCell::default();
}

pub(crate) enum Pattern {
    Linear(regex::Regex),
    /// For look-around and back-references.
    Backtracking(fancy_regex::Regex),
}

/// The whole match, then each group if it took part.
pub(crate) type Groups = [Option<Range<usize>>];

enum Piece {
    Text(char),
    Group(usize),
}

impl Pattern {
    pub(crate) fn new(source: &str) -> Outcome<Rc<Self>> {
        CACHE.with_borrow_mut(|cache| cache.get_or_compile(source, || Self::compile(source).map(Rc::new)))
    }

    fn compile(source: &str) -> Outcome<Self> {
        match regex::RegexBuilder::new(source).size_limit(Limit::Pattern.size()).build() {
            Ok(regex) => Ok(Self::Linear(regex)),
            Err(regex::Error::CompiledTooBig(_)) => Err(Limit::Pattern.passed()),
            Err(_) => fancy_regex::RegexBuilder::new(source)
                .backtrack_limit(Limit::Backtracking.size())
                .delegate_size_limit(Limit::Pattern.size())
                .build()
                .map(Self::Backtracking)
                .map_err(|error| match error {
                    fancy_regex::Error::CompileError(error) => match &*error {
                        fancy_regex::CompileError::InnerError(inner) if inner.size_limit().is_some() => {
                            Limit::Pattern.passed()
                        }
                        _ => OutOfDomain,
                    },
                    _ => OutOfDomain,
                }),
        }
    }

    pub(crate) fn is_match(&self, text: &str) -> Outcome<bool> {
        match self {
            Self::Linear(regex) => Ok(regex.is_match(text)),
            Self::Backtracking(regex) => regex.is_match(text).map_err(|_| Limit::Backtracking.passed()),
        }
    }

    /// Visits the matches from left to right.
    pub(crate) fn each(&self, text: &str, mut visit: impl FnMut(&Groups) -> Outcome<ControlFlow<()>>) -> Outcome<()> {
        let matches: Box<dyn Iterator<Item = Outcome<Vec<_>>>> = match self {
            Self::Linear(regex) => Box::new(
                regex.captures_iter(text).map(|found| Ok(found.iter().map(|group| Some(group?.range())).collect())),
            ),
            Self::Backtracking(regex) => Box::new(regex.captures_iter(text).map(|found| {
                let found = found.map_err(|_| Limit::Backtracking.passed())?;
                Ok(found.iter().map(|group| Some(group?.range())).collect())
            })),
        };
        for groups in matches {
            if visit(&groups?)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    pub(crate) fn replace(&self, text: &str, replacement: &str) -> Outcome<String> {
        let pieces = self.pieces(replacement);
        let (mut result, mut done, mut steps) = (String::new(), 0, 0);
        self.each(text, |groups| {
            // Groups that match nothing take time without adding to the result.
            steps += pieces.len();
            Limit::Text.check(steps)?;
            let whole = groups[0].clone().ok_or(OutOfDomain)?;
            append(&mut result, text.get(done..whole.start).unwrap_or_default())?;
            done = whole.end;
            for piece in &pieces {
                match *piece {
                    Piece::Text(character) => result.push(character),
                    Piece::Group(number) => append(&mut result, group(text, groups, number).unwrap_or_default())?,
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        append(&mut result, &text[done..])?;
        Ok(result)
    }

    fn pieces(&self, replacement: &str) -> Vec<Piece> {
        let names: Vec<_> = match self {
            Self::Linear(regex) => regex.capture_names().collect(),
            Self::Backtracking(regex) => regex.capture_names().collect(),
        };
        let (mut pieces, mut rest) = (Vec::new(), replacement);
        while let Some(first) = rest.chars().next() {
            let (piece, length) = match rest.as_bytes() {
                [b'\\', escaped @ (b'\\' | b'$'), ..] => Some((Piece::Text(char::from(*escaped)), 2)),
                [b'$', ..] => reference(&rest[1..], &names).map(|(number, length)| (Piece::Group(number), length + 1)),
                _ => None,
            }
            .unwrap_or((Piece::Text(first), first.len_utf8()));
            pieces.push(piece);
            rest = &rest[length..];
        }
        pieces
    }
}

/// The text of a group that took part in a match.
pub(crate) fn group<'t>(text: &'t str, groups: &Groups, number: usize) -> Option<&'t str> {
    text.get(groups.get(number)?.clone()?)
}

/// The group that the text after a `$` names, and the length of that name.
fn reference(text: &str, names: &[Option<&str>]) -> Option<(usize, usize)> {
    if let Some(braced) = text.strip_prefix('{') {
        let end = braced.find(|c: char| !c.is_alphanumeric() && c != '_')?;
        let name = braced[end..].starts_with('}').then_some(&braced[..end])?;
        return Some((name.parse().ok().or_else(|| names.iter().position(|known| *known == Some(name)))?, end + 2));
    }
    // As in XPath, a further digit counts only while there is such a group.
    let digits = text.bytes().take(9).take_while(u8::is_ascii_digit).count();
    let mut candidates = (1..=digits).rev().filter_map(|length| Some((text[..length].parse().ok()?, length)));
    candidates.find(|&(number, length)| number < names.len() || length == 1)
}
