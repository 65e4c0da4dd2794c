//! Converts one resource to FHIR RDF.
//!
//! ```text
//! "valueQuantity": {"value": 5.10}      fhir:value [ a fhir:Quantity ; fhir:value [ fhir:v "5.10"^^xsd:decimal ] ]
//! "given": ["Kim"]                      fhir:given ( [ fhir:v "Kim" ] )
//! "subject": {"reference": "Group/1"}   fhir:subject [ fhir:reference [ fhir:v "Group/1" ] ; fhir:link <BASE/Group/1> ]
//! ```

mod elements;
mod forms;
mod linking;

use foldhash::HashSet;
use n3flow_terms::{TermId, vocab};

use crate::fault::{Doubts, Fault, Outcome, shorten};
use crate::graph::{GraphBuilder, Path};
use crate::json::{Json, Object, Shape};
use crate::names::{FHIR, Surroundings, escape};
use crate::schema::Type;

/// The most objects and arrays that are open at once in a resource. It bounds the recursion.
const MOST_DEPTH: usize = 100;

/// The type that a resource names.
pub(crate) fn type_of<'a>(resource: &Object<'a>) -> Outcome<'a, &'static Type> {
    let Some(name) = resource.string("resourceType")? else {
        return Err(resource.json.fault("a FHIR resource needs a \"resourceType\""));
    };
    Type::resource(&name).ok_or_else(|| {
        let message = format!("\"{}\" is no type of resource in FHIR R4, R4B or R5", shorten(&name));
        resource.get("resourceType").unwrap_or(resource.json).fault(message).under("resourceType")
    })
}

/// Converts a resource, whose text has the lifetime `'a`, into `graph`.
pub(crate) struct Converter<'c, 't, 'a> {
    graph: &'c mut GraphBuilder<'t>,
    doubts: &'c mut Doubts<'a>,
    surroundings: Surroundings<'c>,
    /// The resource that `#` refers to, and how the names of those that it contains begin.
    container: (TermId, String),
    contained_names: HashSet<String>,
    depth: usize,
}

/// The node of an element, and the way to it.
#[derive(Clone, Copy)]
struct Node {
    id: TermId,
    path: Path,
}

impl<'c, 't, 'a> Converter<'c, 't, 'a> {
    /// A converter for the resource with this IRI. `scope` is as for [`GraphBuilder::begin`].
    pub(crate) fn new(
        graph: &'c mut GraphBuilder<'t>,
        doubts: &'c mut Doubts<'a>,
        surroundings: Surroundings<'c>,
        (name, scope): (&str, Option<TermId>),
    ) -> Self {
        let container = (graph.iri(name), format!("{name}#"));
        graph.begin(container.0, scope);
        Self { graph, doubts, surroundings, container, contained_names: HashSet::default(), depth: 0 }
    }

    pub(crate) fn convert(mut self, resource: &Object<'a>, of_type: &'static Type) -> Outcome<'a, ()> {
        let root = Node { id: self.container.0, path: Path::default().child(of_type.name) };
        self.state_class(root.id, resource, of_type);
        let role = self.graph.fhir("treeRoot");
        self.graph.state(root.id, "nodeRole", role);
        self.fill(root, resource, Some(of_type))
    }

    /// A resource inside another. A contained one is named by its id.
    fn inner_resource(&mut self, json: Json<'a>, path: Path, is_contained: bool) -> Outcome<'a, TermId> {
        let resource = json.object()?;
        let of_type = type_of(&resource)?;
        let id = match resource.string("id")?.filter(|_| is_contained) {
            Some(id) if !self.contained_names.insert(self.contained_name(&id)) => {
                return Err(json.fault(format!("two contained resources have the id \"{}\"", shorten(&id))));
            }
            Some(id) => self.graph.iri(&self.contained_name(&id)),
            None => self.graph.node(path),
        };
        let own = (!is_contained).then(|| (id, format!("{}{:x}.", self.container.1, path.0)));
        let outer = own.map(|own| std::mem::replace(&mut self.container, own));
        self.state_class(id, &resource, of_type);
        self.fill(Node { id, path }, &resource, Some(of_type))?;
        outer.into_iter().for_each(|outer| self.container = outer);
        Ok(id)
    }

    fn contained_name(&self, id: &str) -> String {
        self.container.1.clone() + &escape(id)
    }

    fn state_class(&mut self, id: TermId, resource: &Object<'a>, of_type: &'static Type) {
        let class = self.name_of(of_type.name, modifier_of(resource));
        self.graph.add([id, vocab::RDF_TYPE, class]);
    }

    /// The IRI of a class or a property. A modifier extension may reverse what its owner says, so FHIR RDF gives that
    /// owner another name, which only a rule that knows the extension will use.
    fn name_of(&mut self, name: &'static str, modifier: Option<Json<'a>>) -> TermId {
        let Some(modifier) = modifier else { return self.graph.fhir(name) };
        self.doubts.note(format!("FHIR modifier {name}"), || {
            let message = format!("a modifierExtension turns fhir:{name} into fhir:_{name}");
            modifier.fault(message).help("it may reverse the meaning, so only a rule that has the `_` matches")
        });
        self.graph.iri(&format!("{FHIR}_{name}"))
    }

    /// Runs `convert` one level further down.
    fn nested<T>(&mut self, at: &'a str, convert: impl FnOnce(&mut Self) -> Outcome<'a, T>) -> Outcome<'a, T> {
        if self.depth == MOST_DEPTH {
            return Err(Fault::new(at, format!("elements are nested more than {MOST_DEPTH} deep")));
        }
        self.depth += 1;
        let outcome = convert(self);
        self.depth -= 1;
        outcome
    }
}

/// The modifier extensions of an object, if it has any.
fn modifier_of<'a>(object: &Object<'a>) -> Option<Json<'a>> {
    object.get("modifierExtension").filter(|json| json.shape() == Shape::Array && json.0.contains('{'))
}
