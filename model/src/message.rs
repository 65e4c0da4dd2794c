//! The text of an error or a warning, in which the settings that it mentions are kept as data.
//!
//! A setting has one name in the library (`Builder::max_rounds`) and another on the command line (`--max-rounds`). A
//! message reads with the library's names, and remembers where they are so that they can be replaced.

use std::fmt;
use std::ops::Range;

use n3flow_grammar::{Help, Syntax};

/// A setting that a message advises the user to change.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Setting {
    /// Read a source in one of these syntaxes.
    Syntax(Vec<Syntax>),
    /// Allow requests to this host.
    AllowNet(String),
    /// Map an IRI prefix to a local path.
    Map,
    /// The limit on rounds.
    MaxRounds,
    /// The limit on the nesting of made-up terms.
    MaxDepth,
    /// The limit on memory.
    MaxMemory,
    /// The limit on time.
    Timeout,
    /// The limit on the time of a query.
    QueryTimeout,
    /// Submit a text as a SPARQL query.
    AsQuery,
    /// Submit a text as a SPARQL update.
    AsUpdate,
}

impl Setting {
    fn api_name(&self) -> String {
        match self {
            Self::Syntax(syntaxes) => alternatives(syntaxes, |syntax, is_first| match is_first {
                true => format!("`Source::syntax(Syntax::{syntax:?})`"),
                false => format!("`Syntax::{syntax:?}`"),
            }),
            Self::AllowNet(host) => format!("`Builder::allow_net({host:?})`"),
            Self::Map => "`Builder::map`".to_owned(),
            Self::MaxRounds => "`Builder::max_rounds`".to_owned(),
            Self::MaxDepth => "`Builder::max_depth`".to_owned(),
            Self::MaxMemory => "`Builder::max_memory`".to_owned(),
            Self::Timeout | Self::QueryTimeout => "`Builder::timeout`".to_owned(),
            Self::AsQuery => "give it to `query`".to_owned(),
            Self::AsUpdate => "give it to `update`".to_owned(),
        }
    }
}

/// Lists syntaxes as "a, b or c". `name` is also told whether a syntax is the first.
pub(crate) fn alternatives(syntaxes: &[Syntax], name: impl Fn(Syntax, bool) -> String) -> String {
    let mut names: Vec<String> = syntaxes.iter().enumerate().map(|(index, &syntax)| name(syntax, index == 0)).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} or {last}", names.join(", ")) }
}

/// Text for a person, which may mention settings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Message {
    text: String,
    /// Where in `text` each setting is named, in order.
    settings: Vec<(Range<usize>, Setting)>,
}

impl Message {
    /// Appends text, a [`Setting`] or another message.
    #[must_use]
    pub fn then(mut self, next: impl Into<Self>) -> Self {
        let (Self { text, settings }, offset) = (next.into(), self.text.len());
        self.text += &text;
        self.settings.extend(settings.into_iter().map(|(at, setting)| (at.start + offset..at.end + offset, setting)));
        self
    }

    /// The text, with the library's names for settings.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The same message as plain text, with other names for the settings.
    pub(crate) fn rename_settings(&self, name: impl Fn(&Setting) -> String) -> Self {
        let mut text = self.text.clone();
        self.settings.iter().rev().for_each(|(at, setting)| text.replace_range(at.clone(), &name(setting)));
        text.into()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self { text, settings: Vec::new() }
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        let text = setting.api_name();
        Self { settings: vec![(0..text.len(), setting)], text }
    }
}

impl From<Help> for Message {
    fn from(Help { text, syntaxes, rest }: Help) -> Self {
        let suggestion = if syntaxes.is_empty() { Self::default() } else { Setting::Syntax(syntaxes).into() };
        Self::from(text).then(suggestion).then(rest)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
