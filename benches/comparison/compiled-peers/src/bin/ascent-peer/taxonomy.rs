//! The classes of an individual. Each round derives three facts, so there is no parallel version.

use n3flow_compiled_peers::Tables;

pub fn derive(tables: &mut Tables) -> usize {
    let (given, subclasses) = (tables.take("rdf:type"), tables.take("rdfs:subClassOf"));
    let given_count = given.len();
    let program = std::mem::ManuallyDrop::new(ascent::ascent_run! {
        relation subclass(i32, i32) = subclasses;
        relation isa(i32, i32) = given;
        isa(x, d) <-- isa(x, c), subclass(c, d);
    });
    program.isa.len() - given_count
}
