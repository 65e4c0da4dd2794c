//! The kinds of token. A token holds no text: its span says where that is.

/// The terminals of `grammar.lalrpop`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    // The first token names the syntax, so that all of them share one parse table.
    StartN3,
    StartTurtle,
    StartTriG,
    StartNTriples,
    StartNQuads,
    StartNng,
    End,
    /// The end of a text whose last `.` may be missing.
    LenientEnd,

    Iri,
    PrefixedName,
    /// After `@keywords`: a word that stands for a name with the prefix `:`.
    BareName,
    /// A word in the list of `@keywords`.
    ListedKeyword,
    /// A word that is not a keyword. No production accepts it, so the error comes from the parser and lists what was
    /// expected.
    Unknown,
    BlankLabel,
    Variable,
    /// `"..."`, the only string of N-Triples.
    String,
    /// In single or triple quotes.
    OtherString,
    Language,
    Integer,
    Decimal,
    Double,
    True,
    False,

    A,
    Is,
    Of,
    Has,
    Id,
    Graph,
    AtPrefix,
    AtBase,
    Prefix,
    Base,
    AtVersion,
    Version,
    ForAll,
    ForSome,
    Keywords,
    This,

    Dot,
    Comma,
    Semicolon,
    OpenParenthesis,
    CloseParenthesis,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    /// The `[` of `[name semantics]` before a graph.
    OpenLabel,
    /// `<<`, `{"` or `"{`.
    OpenCitation,
    /// The mark that closes the innermost citation.
    CloseCitation,
    /// `<<(`
    OpenTriple,
    CloseTriple,
    /// `<<`, outside NNG.
    OpenReified,
    CloseReified,
    /// `{|`
    OpenAnnotation,
    CloseAnnotation,
    /// `($`
    OpenSet,
    CloseSet,
    Tilde,
    Equals,
    /// `=^`
    Query,
    Implies,
    ImpliedBy,
    Inverse,
    Bang,
    Caret,
    Carets,
}

impl Token {
    /// Whether no RDF syntax has this token.
    pub(crate) fn is_n3_only(self) -> bool {
        use Token::*;
        matches!(
            self,
            Variable
                | OpenSet
                | Query
                | Equals
                | Implies
                | ImpliedBy
                | Inverse
                | Bang
                | Caret
                | ForAll
                | ForSome
                | Keywords
        )
    }
}
