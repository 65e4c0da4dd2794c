//! The JSON objects of the specification, and the properties in `cds:` that state their members.

use n3flow_engine::database::Description;

/// The name in N3 of a member of the JSON.
pub(super) fn iri(name: &str) -> String {
    format!("https://example.org/ns/cds-hooks#{name}")
}

pub(super) type Schema = &'static [Field];

pub(super) struct Field {
    /// The name in JSON. The property has the same, but in the singular for an array.
    pub(super) member: &'static str,
    pub(super) kind: Kind,
    pub(super) is_required: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Text,
    Url,
    Boolean,
    OneOf(&'static [&'static str]),
    /// A FHIR resource, stated as the text of its JSON.
    Resource,
    Object(Schema),
    Array(Schema),
}

impl Field {
    pub(super) fn property(&self) -> &'static str {
        if matches!(self.kind, Kind::Array(_)) { self.member.trim_end_matches('s') } else { self.member }
    }
}

const fn required(member: &'static str, kind: Kind) -> Field {
    Field { member, kind, is_required: true }
}

const fn optional(member: &'static str, kind: Kind) -> Field {
    Field { member, kind, is_required: false }
}

pub(super) const HOOKS: &[&str] = &["patient-view", "order-select", "order-sign"];
/// From the most urgent.
pub(super) const INDICATORS: &[&str] = &["critical", "warning", "info"];

/// A service also has one or more of [`HOOKS`].
pub(super) const SERVICE: Schema = &[
    required("id", Kind::Text),
    optional("title", Kind::Text),
    required("description", Kind::Text),
    optional("usageRequirements", Kind::Text),
    optional("source", Kind::Object(SOURCE)),
];

pub(super) const TEMPLATE: Schema = &[required("key", Kind::Text), required("query", Kind::Text)];

/// The specification requires a source. A card that states none has that of its service.
pub(super) const CARD: Schema = &[
    required("summary", Kind::Text),
    optional("detail", Kind::Text),
    required("indicator", Kind::OneOf(INDICATORS)),
    optional("source", Kind::Object(SOURCE)),
    optional("suggestions", Kind::Array(SUGGESTION)),
    optional("selectionBehavior", Kind::OneOf(&["at-most-one", "any"])),
    optional("overrideReasons", Kind::Array(OVERRIDE_REASON)),
    optional("links", Kind::Array(LINK)),
];

const SOURCE: Schema = &[
    required("label", Kind::Text),
    optional("url", Kind::Url),
    optional("icon", Kind::Url),
    optional("topic", Kind::Object(TOPIC)),
];

const TOPIC: Schema = &[required("code", Kind::Text), required("system", Kind::Text), optional("display", Kind::Text)];

const OVERRIDE_REASON: Schema =
    &[required("code", Kind::Text), required("system", Kind::Text), required("display", Kind::Text)];

const SUGGESTION: Schema = &[
    required("label", Kind::Text),
    optional("isRecommended", Kind::Boolean),
    optional("actions", Kind::Array(ACTION)),
];

pub(super) const ACTION: Schema = &[
    required("type", Kind::OneOf(&["create", "update", "delete"])),
    required("description", Kind::Text),
    optional("resource", Kind::Resource),
    optional("resourceId", Kind::Text),
];

const LINK: Schema = &[
    required("label", Kind::Text),
    required("url", Kind::Url),
    optional("type", Kind::OneOf(&["absolute", "smart"])),
    optional("appContext", Kind::Text),
    optional("autolaunchable", Kind::Boolean),
];

/// Adds what has to be read for objects of a schema.
pub(super) fn include(description: &mut Description, schema: Schema) {
    for field in schema {
        let predicates = match field.kind {
            Kind::Object(inner) | Kind::Array(inner) => {
                include(description, inner);
                &mut description.links
            }
            _ => &mut description.properties,
        };
        let property = iri(field.property());
        if !predicates.contains(&property) {
            predicates.push(property);
        }
    }
}
