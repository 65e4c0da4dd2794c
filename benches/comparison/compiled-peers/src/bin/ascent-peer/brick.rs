//! The RDFS and OWL rules of `brick`. They rely on what holds of this data: no rule adds to the schema but for subclasses.

use std::hash::Hash;

use foldhash::HashSet;
use n3flow_compiled_peers::Tables;

ascent::ascent_source! { brick_rules:
    relation equivalent(i32, i32);
    relation subproperty(i32, i32);
    relation domain(i32, i32);
    relation range(i32, i32);
    relation inverse(i32, i32);
    relation on_property(i32, i32);
    relation has_value(i32, i32);
    // These four start with the given triples.
    relation parent(i32, i32);
    relation above(i32, i32);
    relation isa(i32, i32);
    relation related(i32, i32, i32);
    relation opposite(i32, i32);
    relation restriction(i32, i32, i32);

    parent(c, d), parent(d, c) <-- equivalent(c, d);
    above(c, d) <-- parent(c, d);
    above(c, e) <-- above(c, d), parent(d, e);
    opposite(p, q), opposite(q, p) <-- inverse(p, q);
    restriction(r, p, v) <-- on_property(r, p), has_value(r, v);

    isa(x, d) <-- parent(c, d), isa(x, c);
    isa(x, c) <-- domain(p, c), related(x, p, _);
    isa(y, c) <-- range(p, c), related(_, p, y);
    isa(x, r) <-- restriction(r, p, v), related(x, p, v);
    related(x, q, y) <-- subproperty(p, q), related(x, p, y);
    related(y, q, x) <-- opposite(p, q), related(x, p, y);
    related(x, p, v) <-- restriction(r, p, v), isa(x, r);
}
programs!(brick_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    let (subclasses, mut given) = (tables.take("rdfs:subClassOf"), 0);
    run! { parallel,
        equivalent = tables.take("owl:equivalentClass");
        subproperty = tables.take("rdfs:subPropertyOf");
        domain = tables.take("rdfs:domain");
        range = tables.take("rdfs:range");
        inverse = tables.take("owl:inverseOf");
        on_property = tables.take("owl:onProperty");
        has_value = tables.take("owl:hasValue");
        parent = subclasses.clone();
        above = distinct(subclasses, &mut given);
        isa = distinct(tables.take("rdf:type"), &mut given);
        related = distinct(tables.take_rest(), &mut given);
        => |program| program.above.len() + program.isa.len() + program.related.len() - given
    }
}

/// The buildings repeat some triples, and Ascent takes the rows that a relation starts with as they are.
fn distinct<Row: Eq + Hash>(rows: Vec<Row>, total: &mut usize) -> HashSet<Row> {
    let rows: HashSet<Row> = rows.into_iter().collect();
    *total += rows.len();
    rows
}
