//! Adds the IRIs that references, canonical URLs and codings stand for.

use n3flow_terms::{TermId, vocab};

use super::Converter;
use crate::fault::{Outcome, shorten};
use crate::identifier::Identifier;
use crate::json::{Json, Object};
use crate::names;
use crate::schema::Type;

impl<'a> Converter<'_, '_, 'a> {
    pub(super) fn link(&mut self, node: TermId, object: &Object<'a>, of_type: &Type) -> Outcome<'a, ()> {
        match (of_type.name, object.get("reference")) {
            ("Reference", Some(json)) => {
                self.target(json)?.into_iter().for_each(|target| self.graph.state(node, "link", target));
            }
            ("Coding", _) => {
                let coding = object.string("system")?.zip(object.string("code")?);
                if let Some(concept) = coding.and_then(|(system, code)| names::concept(&system, &code)) {
                    self.graph.add([node, vocab::RDF_TYPE, self.graph.iri(&concept)]);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn link_canonical(&mut self, node: TermId, url: &str) {
        if let Some(iri) = names::canonical(url) {
            self.graph.state(node, "link", self.graph.iri(&iri));
        }
    }

    /// What a reference points to. One that searches by identifier depends on other resources, and is linked later.
    fn target(&mut self, json: Json<'a>) -> Outcome<'a, Option<TermId>> {
        let reference = json.string()?;
        let (kind, help) = match reference.strip_prefix('#') {
            Some("") => return Ok(Some(self.container.0)),
            Some(id) => return Ok(Some(self.graph.iri(&self.contained_name(id)))),
            None if Identifier::of_search(&reference).is_some() => return Ok(None),
            None if reference.contains('?') => ("search", "the only search is Type?identifier=system|value"),
            None => match self.surroundings.resolve(&reference) {
                Some(iri) => return Ok(Some(self.graph.iri(&iri))),
                None if reference.starts_with("urn:") => ("urn", "no entry of the same Bundle has that fullUrl"),
                None => ("other", "write it as Type/id, or as an absolute URL"),
            },
        };
        self.doubts.note(format!("FHIR reference {kind}"), || {
            json.fault(format!("the reference \"{}\" gets no fhir:link", shorten(&reference))).help(help)
        });
        Ok(None)
    }
}
