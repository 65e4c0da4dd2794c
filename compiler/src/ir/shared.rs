//! A builtin as part of a clause, which has to be compared and hashed.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use n3flow_builtins::Builtin;

/// A builtin, compared by its name.
#[derive(Clone)]
pub(crate) struct Shared(pub(crate) Arc<Builtin>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        self.0.iri() == other.0.iri()
    }
}

impl Eq for Shared {}

impl Hash for Shared {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.iri().hash(state);
    }
}

impl fmt::Debug for Shared {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.iri())
    }
}
