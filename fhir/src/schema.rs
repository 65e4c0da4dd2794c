//! FHIR's types, from the table that is generated from HL7's definitions.
//!
//! A resource doesn't say which release it is of, so the releases are merged. Where they differ, an element has several
//! *forms*, and the JSON tells which one it is in.

use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;

use crate::primitive::Primitive;

/// A resource, a data type or a nested element.
pub(crate) struct Type {
    /// For a nested element, its path.
    pub(crate) name: &'static str,
    base: &'static str,
    /// Its line of the table, which is parsed on first use.
    definition: &'static str,
    elements: OnceLock<Elements>,
}

/// The forms of the elements of a type, inherited ones included.
#[derive(Clone, Default)]
struct Elements {
    /// By the key in JSON, which for a choice has the type as a suffix.
    by_key: HashMap<Box<str>, Vec<Form>>,
    by_name: HashMap<&'static str, Vec<Form>>,
}

/// An element as some release defines it, with one of its types.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    /// Without the suffix of a choice.
    pub(crate) name: &'static str,
    pub(crate) type_name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) is_choice: bool,
    pub(crate) repeats: bool,
    /// The types of resource that it may refer to, with commas between. Empty for any.
    pub(crate) targets: &'static str,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Primitive(Primitive),
    Complex(&'static Type),
    /// Any resource, which names its own type.
    Resource,
}

static TYPES: LazyLock<HashMap<&str, Type>> = LazyLock::new(|| {
    let parse = |line: &'static str| {
        let (head, definition) = line.split_once(' ').unwrap_or((line, ""));
        let (name, base) = head.split_once(':')?;
        Some((name, Type { name, base, definition, elements: OnceLock::new() }))
    };
    include_str!("../definitions/types.txt").lines().filter(|line| !line.starts_with('#')).filter_map(parse).collect()
});

/// Whether R4, R4B or R5 has a resource of this name.
pub fn is_resource_type(name: &str) -> bool {
    Type::resource(name).is_some()
}

impl Type {
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        TYPES.get(name)
    }

    pub(crate) fn resource(name: &str) -> Option<&'static Self> {
        Self::named(name).filter(|found| found.base.ends_with("Resource") && found.name != "DomainResource")
    }

    /// The type of what any element may have: an id and extensions.
    pub(crate) fn element() -> &'static Self {
        &TYPES["Element"]
    }

    /// The forms of the element that has this key in JSON. There are none if it is unknown.
    pub(crate) fn forms_of_key(&self, key: &str) -> &[Form] {
        self.elements().by_key.get(key).map_or(&[], Vec::as_slice)
    }

    /// The forms of the element that has this name in RDF.
    pub(crate) fn forms_of_name(&self, name: &str) -> &[Form] {
        self.elements().by_name.get(name).map_or(&[], Vec::as_slice)
    }

    fn elements(&self) -> &Elements {
        self.elements.get_or_init(|| {
            let mut elements = Self::named(self.base).map(|base| base.elements().clone()).unwrap_or_default();
            for (element, forms) in self.definition.split(' ').filter_map(|element| element.split_once('=')) {
                for form in forms.split('|').filter_map(|form| self.parse_form(element, form)) {
                    elements.by_key.entry(form.key().into()).or_default().push(form);
                    elements.by_name.entry(form.name).or_default().push(form);
                }
            }
            elements
        })
    }

    fn parse_form(&self, element: &'static str, form: &'static str) -> Option<Form> {
        let (name, repeats) = (element.trim_end_matches("[x]"), form.ends_with('*'));
        let form = form.trim_end_matches(['*', ')']);
        let (type_name, targets) = form.split_once('(').unwrap_or((form, ""));
        let kind = match (type_name, Primitive::named(type_name)) {
            (_, Some(primitive)) => Kind::Primitive(primitive),
            ("Resource", _) => Kind::Resource,
            ("@", _) => Kind::Complex(Self::named(&format!("{}.{name}", self.name))?),
            _ => Kind::Complex(Self::named(type_name)?),
        };
        Some(Form { name, type_name, kind, is_choice: name != element, repeats, targets })
    }
}

impl Form {
    fn key(&self) -> String {
        let (initial, rest) = self.type_name.split_at(1);
        if self.is_choice { [self.name, &initial.to_ascii_uppercase(), rest].concat() } else { self.name.to_owned() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_the_table_has_a_known_type() {
        for owner in TYPES.values() {
            for (element, forms) in owner.definition.split(' ').filter_map(|element| element.split_once('=')) {
                for form in forms.split('|') {
                    assert!(owner.parse_form(element, form).is_some(), "{}.{element} is a {form}", owner.name);
                }
            }
        }
    }
}
