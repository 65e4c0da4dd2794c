//! Converts the elements of an object, known or not.

use n3flow_terms::{TermId, vocab};

use super::{Converter, Node, forms, modifier_of};
use crate::fault::{Fault, Outcome, shorten};
use crate::graph::Path;
use crate::json::{Field, Json, Object, Shape};
use crate::names::{FHIR, escape};
use crate::primitive::Primitive;
use crate::schema::{Form, Kind, Type};

/// One value of an element, and the id and extensions that go with it. A `null` in an array is `None`.
type Occurrence<'a> = (Option<Json<'a>>, Option<Json<'a>>);

/// An element that is being converted.
struct Element<'a> {
    /// Empty if it is unknown.
    forms: &'static [Form],
    at: &'a str,
    /// The modifier extensions of one of its values.
    modifier: Option<Json<'a>>,
}

impl<'a> Converter<'_, '_, 'a> {
    /// States the elements of an object about its node. The type is `None` inside an unknown element.
    pub(super) fn fill(&mut self, node: Node, object: &Object<'a>, of_type: Option<&'static Type>) -> Outcome<'a, ()> {
        self.nested(object.json.0, |converter| {
            let mut chosen = Vec::new();
            let is_resource = of_type.is_some_and(|it| Type::resource(it.name).is_some());
            for field in object.fields.iter().filter(|field| !(is_resource && field.key == "resourceType")) {
                let forms = of_type.unwrap_or_else(Type::element).forms_of_key(&field.key);
                if let Some(choice) = forms.first().filter(|form| form.is_choice) {
                    if chosen.contains(&choice.name) {
                        let message = format!("{}[x] can have only one type", choice.name);
                        return Err(Fault::new(field.at, message).under(&field.key));
                    }
                    chosen.push(choice.name);
                }
                // Inside an unknown element, only extensions can be taken for what they seem.
                let forms = if of_type.is_none() && field.key != "extension" { &[] } else { forms };
                if let Some(owner) = of_type.filter(|_| forms.is_empty()) {
                    converter.note_unknown(owner, field);
                }
                converter.element(node, field, forms).map_err(|fault| fault.under(&field.key))?;
            }
            Ok(())
        })
    }

    fn note_unknown(&mut self, owner: &Type, field: &Field<'a>) {
        let path = format!("{}.{}", owner.name, shorten(&field.key));
        self.doubts.note(format!("FHIR element {path}"), || {
            Fault::new(field.at, format!("{path} is no element of FHIR R4, R4B or R5"))
                .help("it is kept under that name, with the types that JSON gives it")
        });
    }

    fn element(&mut self, owner: Node, field: &Field<'a>, forms: &'static [Form]) -> Outcome<'a, ()> {
        let (mut element, path) = (Element { forms, at: field.at, modifier: None }, owner.path.child(&field.key));
        let object = if forms::is_array(field) {
            if !forms.is_empty() && forms.iter().all(|form| !form.repeats) {
                return Err(wrong_cardinality(field.at, true));
            }
            self.array(&mut element, (field.value, field.sibling), path)?
        } else if let Some(null) = field.value.into_iter().chain(field.sibling).find(|it| it.shape() == Shape::Null) {
            if !forms.is_empty() {
                return Err(null.fault("an element cannot be null").help("leave it out"));
            }
            vocab::RDF_NIL
        } else {
            let value = self.value(&mut element, false, (field.value, field.sibling), path)?;
            // HL7's Turtle has a list around a resource even where there can be only one.
            let is_resource = matches!(forms, [Form { kind: Kind::Resource, .. }]);
            if is_resource { self.graph.list(&[value]) } else { value }
        };
        let predicate = match forms.first() {
            Some(form) => self.name_of(form.name, element.modifier),
            None => self.graph.iri(&format!("{FHIR}{}", escape(&field.key))),
        };
        // An empty array says the same as none.
        if forms.is_empty() || field.value.into_iter().chain(field.sibling).any(|json| !is_empty_array(json)) {
            self.graph.add([owner.id, predicate, object]);
        }
        Ok(())
    }

    fn array(&mut self, element: &mut Element<'a>, arrays: Occurrence<'a>, path: Path) -> Outcome<'a, TermId> {
        let items = |json: Option<Json<'a>>| json.map_or(Ok(Vec::new()), Json::items);
        let (values, siblings) = (items(arrays.0)?, items(arrays.1)?);
        let at = |all: &[Json<'a>], index: usize| all.get(index).copied().filter(|it| it.shape() != Shape::Null);
        self.nested(element.at, |converter| {
            let convert = |index| {
                let outcome = match (at(&values, index), at(&siblings, index)) {
                    (None, None) if !element.forms.is_empty() => {
                        let null = values.get(index).or(siblings.get(index)).map_or(element.at, |json| json.0);
                        Err(Fault::new(null, "an item can be null only if the array with `_` has extensions for it"))
                    }
                    occurrence => converter.value(element, true, occurrence, path.item(index)),
                };
                outcome.map_err(|fault| fault.in_item(index))
            };
            let items = (0..values.len().max(siblings.len())).map(convert).collect::<Result<Vec<_>, _>>()?;
            Ok(converter.graph.list(&items))
        })
    }

    fn value(
        &mut self,
        element: &mut Element<'a>,
        repeats: bool,
        (value, sibling): Occurrence<'a>,
        path: Path,
    ) -> Outcome<'a, TermId> {
        if element.forms.is_empty() {
            return self.unknown_value(element, (value, sibling), path);
        }
        let object = value.filter(|json| json.shape() == Shape::Object).map(Json::object).transpose()?;
        let form = forms::choose(element.forms, repeats, value, object.as_ref());
        let form = form.ok_or_else(|| wrong_cardinality(element.at, repeats))?;
        let json = match (form.kind, value, sibling) {
            (Kind::Primitive(primitive), ..) => return self.primitive(primitive, (value, sibling), path),
            (_, Some(json), None) => json,
            _ => return Err(Fault::new(element.at, "only a primitive element can have a sibling with `_`")),
        };
        let Kind::Complex(of_type) = form.kind else {
            return self.inner_resource(json, path, form.name == "contained");
        };
        let object = object.map_or_else(|| json.object(), Ok)?;
        let node = self.typed_node(Some(form), path);
        element.modifier = element.modifier.or(modifier_of(&object));
        self.fill(node, &object, Some(of_type))?;
        self.link(node.id, &object, of_type)?;
        Ok(node.id)
    }

    fn unknown_value(&mut self, element: &mut Element<'a>, value: Occurrence<'a>, path: Path) -> Outcome<'a, TermId> {
        match value {
            (Some(json), None) if json.shape() == Shape::Array => self.array(element, value, path),
            (Some(json), None) if json.shape() == Shape::Object => {
                let node = self.typed_node(None, path);
                self.fill(node, &json.object()?, None).map(|()| node.id)
            }
            (json, _) => self.primitive(json.map_or(Primitive::String, Primitive::of_unknown), value, path),
        }
    }

    fn primitive(&mut self, primitive: Primitive, (value, sibling): Occurrence<'a>, path: Path) -> Outcome<'a, TermId> {
        let read = value.map(|json| primitive.read(json)).transpose()?;
        let literal = read.as_ref().map(|(text, datatype)| self.graph.literal(text, *datatype));
        if let (Primitive::Xhtml, Some(literal), None) = (primitive, literal, sibling) {
            return Ok(literal);
        }
        // In HL7's form, a primitive has no type but the datatype of its value, even in a choice.
        let node = self.typed_node(None, path);
        literal.into_iter().for_each(|literal| self.graph.state(node.id, "v", literal));
        if let (Primitive::Canonical, Some((url, _))) = (primitive, &read) {
            self.link_canonical(node.id, url);
        }
        if let Some(sibling) = sibling {
            self.fill(node, &sibling.object()?, Some(Type::element()))?;
        }
        Ok(node.id)
    }

    /// The node of a value. That of a choice has the type that its key had as a suffix.
    fn typed_node(&mut self, form: Option<&'static Form>, path: Path) -> Node {
        let id = self.graph.node(path);
        if let Some(choice) = form.filter(|form| form.is_choice) {
            let class = self.graph.fhir(choice.type_name);
            self.graph.add([id, vocab::RDF_TYPE, class]);
        }
        Node { id, path }
    }
}

fn is_empty_array(json: Json<'_>) -> bool {
    json.0.strip_prefix('[').is_some_and(|rest| rest.trim_start() == "]")
}

fn wrong_cardinality(at: &str, is_array: bool) -> Box<Fault<'_>> {
    Fault::new(at, if is_array { "expected one value, not an array" } else { "expected an array: it repeats" })
}
