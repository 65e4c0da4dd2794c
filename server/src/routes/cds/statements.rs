//! Turns what is stated of a node into a JSON object of a schema.

use foldhash::HashMap;
use n3flow_engine::{Facts, Term};
use oxrdf::NamedNode;
use serde_json::{Map, Value};

use super::schema::{Field, Kind, Schema, iri};

pub(super) type Object = Map<String, Value>;

/// Facts by subject and predicate. Its errors say what is wrong with a node, for a sentence that names the node.
pub(super) struct Statements(HashMap<(Term, Term), Vec<Term>>);

fn named(iri: String) -> Term {
    NamedNode::new_unchecked(iri).into()
}

/// A literal or an IRI as a string.
pub(super) fn text(term: &Term) -> Option<&str> {
    match term {
        Term::Rdf(oxrdf::Term::Literal(literal)) | Term::DirectionalString { literal, .. } => Some(literal.value()),
        Term::Rdf(oxrdf::Term::NamedNode(node)) => Some(node.as_str()),
        _ => None,
    }
}

impl Statements {
    pub(super) fn new(facts: &Facts) -> Self {
        let mut objects = HashMap::<_, Vec<_>>::default();
        facts.iter().for_each(|fact| objects.entry((fact.subject, fact.predicate)).or_default().push(fact.object));
        Self(objects)
    }

    pub(super) fn objects(&self, subject: &Term, property: &str) -> &[Term] {
        self.0.get(&(subject.clone(), named(iri(property)))).map_or(&[], Vec::as_slice)
    }

    pub(super) fn subjects(&self, property: &str) -> impl Iterator<Item = &Term> {
        let property = named(iri(property));
        self.0.keys().filter(move |(_, predicate)| *predicate == property).map(|(subject, _)| subject)
    }

    /// The specification allows no empty member, so an empty string counts as absent.
    pub(super) fn object(&self, node: &Term, schema: Schema) -> Result<Object, String> {
        let mut object = Object::new();
        for field in schema {
            let property = field.property();
            let stated =
                self.objects(node, property).iter().filter(|it| text(it).is_none_or(|it| !it.trim().is_empty()));
            let mut values = stated.map(|term| self.value(term, field)).collect::<Result<Vec<_>, _>>()?;
            values.sort_by_cached_key(|value| {
                (value["isRecommended"] != true, value["label"].to_string(), value.to_string())
            });
            values.dedup();
            let value = match (field.kind, values.len()) {
                (_, 0) if field.is_required => return Err(format!("has no cds:{property}")),
                (_, 0) => continue,
                (Kind::Array(_), _) => Value::Array(values),
                (_, 1) => values.remove(0),
                _ => return Err(format!("has more than one cds:{property}")),
            };
            object.insert(field.member.to_owned(), value);
        }
        Ok(object)
    }

    fn value(&self, term: &Term, field: &Field) -> Result<Value, String> {
        let (property, text) = (field.property(), text(term));
        let (value, expected) = match field.kind {
            Kind::Object(schema) | Kind::Array(schema) => {
                let object = self.object(term, schema).map(Value::Object);
                return object.map_err(|fault| format!("has a cds:{property} that {fault}"));
            }
            Kind::Text => (text.map(Value::from), "a literal or an IRI".to_owned()),
            Kind::Url => (text.filter(|it| NamedNode::new(*it).is_ok()).map(Value::from), "an absolute URL".to_owned()),
            Kind::Boolean => (text.and_then(|it| it.parse().ok()).map(Value::Bool), "true or false".to_owned()),
            Kind::OneOf(allowed) => {
                (text.filter(|it| allowed.contains(it)).map(Value::from), format!("one of {}", allowed.join(", ")))
            }
            Kind::Resource => {
                let json = text.and_then(|it| serde_json::from_str::<Value>(it).ok());
                (json.filter(|it| it["resourceType"].is_string()), "the JSON of a FHIR resource".to_owned())
            }
        };
        value.ok_or_else(|| format!("has the cds:{property} {term}, which is not {expected}"))
    }
}
