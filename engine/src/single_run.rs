//! [`Builder::reason`] in separate steps, for a front end that works with term ids.
//!
//! Between the steps a caller can add facts, build a query from terms, and afterwards read any relation or search for
//! proofs. The `n3flow` crate doesn't re-export this module, so it may change in any version.
//!
//! ```
//! use n3flow_engine::single_run::{Mode, SingleRun};
//! use n3flow_engine::{Reasoner, Source};
//!
//! let builder = Reasoner::builder().source(Source::text("rules.n3", "{ ?x <urn:p> ?y } => { ?y <urn:p> ?x } ."));
//! let mut run = SingleRun::load(builder, Mode::Monotone)?;
//! let dictionary = run.terms();
//! let terms = dictionary.read_recursive();
//! let [a, p, b] = ["urn:a", "urn:p", "urn:b"].map(|iri| terms.iri(iri));
//! run.dataset_mut().load_formula(&terms, &[[a, p, b]]);
//! run.materialise()?;
//! assert!(run.state(&terms).facts.level(n3flow_compiler::Relation::TRIPLE, p, &[b.bits(), a.bits()]).is_some());
//! # Ok::<(), n3flow_engine::Error>(())
//! ```

use std::io;

use n3flow_builtins::Builtins;
use n3flow_documents::Access;
use n3flow_model::Source;

pub use crate::session::{SingleRun, query_as_rule};
pub use n3flow_runtime::Mode;

use crate::api::{Builder, Facts, Show};

/// A builder's sources, in the form whose text can be read.
pub fn sources_mut(builder: &mut Builder) -> &mut Vec<Source> {
    &mut builder.sources
}

/// A builder's builtins, to register functions on term ids.
pub fn builtins_mut(builder: &mut Builder) -> &mut Builtins {
    &mut builder.settings.builtins
}

/// Makes a builder report the whole closure only if its sources have no query.
pub fn show_all_unless_queried(builder: &mut Builder) {
    (builder.settings.show, builder.settings.answers_queries) = (Show::All, true);
}

/// Makes collections keep the items that were given in the order in which they were written.
pub fn keep_written_order(builder: &mut Builder) {
    builder.settings.keeps_written_order = true;
}

/// Writes facts as N3, with one triple to a line.
pub fn write_lines(facts: &Facts, out: &mut dyn io::Write) -> io::Result<()> {
    facts
        .write_with(|store, statements, prefixes| n3flow_grammar::write_lines(out, store, statements, prefixes))
        .map(drop)
}

/// Where a builder lets documents be read from.
pub fn access(builder: &Builder) -> &Access {
    &builder.settings.access
}
