//! Chooses the form that an element is written in, where the releases of FHIR differ.

use crate::json::{Field, Json, Object, Shape};
use crate::schema::{Form, Kind, Type};

/// Whether an element is written as an array.
pub(super) fn is_array(field: &Field<'_>) -> bool {
    field.value.or(field.sibling).is_some_and(|json| json.shape() == Shape::Array)
}

fn shape(form: &Form) -> Shape {
    if let Kind::Primitive(primitive) = form.kind { primitive.shape() } else { Shape::Object }
}

/// The form that fits one value of an element best. Among equals it is that of the newest release.
///
/// `object` is the value, if that is an object. `None` if no form repeats as the element does.
pub(super) fn choose(
    forms: &'static [Form],
    repeats: bool,
    value: Option<Json<'_>>,
    object: Option<&Object<'_>>,
) -> Option<&'static Form> {
    if let [only] = forms {
        return Some(only).filter(|form| form.repeats == repeats);
    }
    let misfits = |form: &&Form| match (form.kind, value, object) {
        (Kind::Primitive(_), None, _) | (Kind::Resource, _, Some(_)) => 0,
        (Kind::Primitive(primitive), Some(value), None) if primitive.shape() == value.shape() => {
            usize::from(primitive.read(value).is_err())
        }
        (Kind::Complex(of_type), _, Some(object)) => object.fields.iter().filter(|it| !has(of_type, it)).count(),
        _ => usize::MAX,
    };
    forms.iter().filter(|form| form.repeats == repeats).min_by_key(misfits)
}

/// Whether a type has an element that is written in this way.
fn has(of_type: &Type, field: &Field<'_>) -> bool {
    let fits = |form: &Form| {
        form.repeats == is_array(field) && (form.repeats || field.value.is_none_or(|it| it.shape() == shape(form)))
    };
    of_type.forms_of_key(&field.key).iter().any(fits)
}
