//! Giving a session the queries of an EYE script.

use std::sync::Arc;

use n3flow_model::Lexicon;

use super::Session;
use crate::eye::Queries;

impl Session {
    /// For use before the start. The prefixes of the sources win over those of the queries.
    pub(crate) fn ask(&mut self, queries: &Queries) {
        let mut prefixes = self.lexicon.prefixes.clone();
        prefixes.extend(queries.prefixes.iter().filter(|(name, _)| self.lexicon.prefixes.get(name).is_none()));
        self.lexicon = Arc::new(Lexicon::new(self.terms(), prefixes));
        self.query = Some(queries.rules.clone());
    }
}
