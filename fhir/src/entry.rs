//! The changes that a text asks for.

use n3flow_grammar::SyntaxError;
use n3flow_terms::Triple;

/// What a Bundle at the top of a text stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Its entries. A fault in one refuses the whole text.
    #[default]
    Atomic,
    /// The same, but the entries of a `batch` are [refused](Action::Refuse) one by one.
    Batch,
    /// Itself, as any other resource does.
    Resource,
}

/// The types of Bundle that are read in different ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BundleType {
    /// Requests that succeed or fail together.
    Transaction,
    /// Requests that are independent.
    Batch,
    /// Versions of resources, the newest first.
    History,
    /// Any other: a collection, a document, a message, a notification or the result of a search.
    Other,
}

/// A change to one resource.
#[derive(Clone, Debug)]
pub struct Entry {
    /// `Type/id`. Empty if the entry is refused.
    pub path: String,
    /// What to do.
    pub action: Action,
    /// The `meta.versionId`, or for a deletion the version in its `response.etag`.
    pub version_id: Option<String>,
    /// The entity tag that the resource has to have, as its `request.ifMatch` gives it.
    pub if_match: Option<String>,
    /// Where it begins in the text.
    pub offset: usize,
}

/// What an [`Entry`] asks for.
#[derive(Clone, Debug)]
pub enum Action {
    /// Creates or replaces the resource. There are no triples if the text is only checked.
    Put(Vec<Triple>),
    /// Deletes it.
    Delete,
    /// Nothing, because of this fault.
    Refuse(Box<SyntaxError>),
}

impl Entry {
    /// The version of its graph: the `meta.versionId`, if that is a number.
    pub fn version(&self) -> Option<i64> {
        self.version_id.as_deref().filter(|id| id.bytes().all(|byte| byte.is_ascii_digit()))?.parse().ok()
    }
}
