//! Words: which are keywords, with and without `@`, and how `@keywords` changes that.

use super::Token;

/// The words that may follow `@`. `this` is one that N3 has dropped: it can be listed, but not used.
const WORDS: [(&str, Token); 14] = [
    ("a", Token::A),
    ("true", Token::True),
    ("false", Token::False),
    ("is", Token::Is),
    ("of", Token::Of),
    ("has", Token::Has),
    ("id", Token::Id),
    ("prefix", Token::AtPrefix),
    ("base", Token::AtBase),
    ("version", Token::AtVersion),
    ("forAll", Token::ForAll),
    ("forSome", Token::ForSome),
    ("keywords", Token::Keywords),
    ("this", Token::Unknown),
];

fn position(word: &str) -> Option<usize> {
    WORDS.iter().position(|&(known, _)| known == word)
}

/// The token for `@word` in N3.
pub(super) fn marked(word: &str) -> Token {
    position(word).map_or(Token::Unknown, |position| WORDS[position].1)
}

/// The words that are keywords without an `@`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Keywords {
    /// The text has had no `@keywords`.
    #[default]
    Usual,
    /// One bit for each of `WORDS`.
    Listed(u16),
}

impl Keywords {
    /// Adds a word to the list, and tells whether it can be a keyword.
    pub(super) fn list(&mut self, word: &str) -> bool {
        let (Self::Listed(bits), Some(position)) = (self, position(word)) else { return false };
        *bits |= 1 << position;
        true
    }

    /// The token for a word without `@`.
    pub(super) fn bare(self, word: &str) -> Token {
        match self {
            Self::Usual => match word {
                "a" => Token::A,
                "true" | "false" | "is" | "of" | "has" | "id" => marked(word),
                _ if word.eq_ignore_ascii_case("prefix") => Token::Prefix,
                _ if word.eq_ignore_ascii_case("base") => Token::Base,
                _ if word.eq_ignore_ascii_case("version") => Token::Version,
                _ if word.eq_ignore_ascii_case("graph") => Token::Graph,
                _ => Token::Unknown,
            },
            Self::Listed(bits) => match position(word) {
                Some(position) if bits & (1 << position) != 0 => WORDS[position].1,
                _ if word == "PREFIX" => Token::Prefix,
                _ if word == "BASE" => Token::Base,
                _ if word == "VERSION" => Token::Version,
                _ => Token::BareName,
            },
        }
    }
}
