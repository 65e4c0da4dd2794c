//! The rules of OWL 2 RL that the university ontology uses. The numbers 0 to 3 are the dictionary's `WELL_KNOWN`.

use n3flow_compiled_peers::Tables;

ascent::ascent_source! { lubm_rules:
    relation subclass(i32, i32);
    relation subproperty(i32, i32);
    relation domain(i32, i32);
    relation range(i32, i32);
    relation inverse(i32, i32);
    relation on_property(i32, i32);
    relation some_values(i32, i32);
    relation intersection(i32, i32);
    relation first(i32, i32);
    relation rest(i32, i32);
    // These two start with the given triples.
    relation isa(i32, i32);
    relation related(i32, i32, i32);

    relation class(i32);
    relation transitive(i32);
    relation restriction(i32, i32, i32);
    relation both(i32, i32, i32);
    relation parent(i32, i32);
    relation above(i32, i32);
    relation opposite(i32, i32);
    restriction(r, p, c) <-- on_property(r, p), some_values(r, c);
    both(c, a, b) <-- intersection(c, l), first(l, a), rest(l, r), first(r, b);
    parent(c, d) <-- subclass(c, d);
    parent(c, 2) <-- class(c);
    parent(c, a) <-- intersection(c, l), first(l, a);
    parent(a, c) <-- intersection(c, l), first(l, a), rest(l, 0);
    parent(c, b) <-- both(c, _, b);
    above(c, d) <-- parent(c, d);
    above(c, e) <-- above(c, d), parent(d, e);
    parent(r, s) <-- restriction(r, p, c), above(c, d), restriction(s, p, d);
    opposite(p, q), opposite(q, p) <-- inverse(p, q);

    relation chain(i32, i32, i32);
    relation candidate(i32, i32, i32, i32);
    related(x, q, y) <-- subproperty(p, q), related(x, p, y);
    related(y, q, x) <-- opposite(p, q), related(x, p, y);
    chain(x, p, y) <-- transitive(p), related(x, p, y);
    related(x, p, z) <-- chain(x, p, y), chain(y, p, z);
    candidate(y, c, x, r) <-- restriction(r, p, c), related(x, p, y);
    isa(x, c) <-- domain(p, c), related(x, p, _);
    isa(y, c) <-- range(p, c), related(_, p, y);
    isa(x, d) <-- parent(c, d), isa(x, c);
    isa(x, r) <-- candidate(y, c, x, r), isa(y, c);
    isa(x, c) <-- both(c, a, b), isa(x, b), isa(x, a);
}
programs!(lubm_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    let mut given = 0;
    run! { parallel,
        class = tables.members("owl:Class");
        transitive = tables.members("owl:TransitiveProperty");
        isa = counted(tables.take("rdf:type"), &mut given);
        subclass = tables.take("rdfs:subClassOf");
        subproperty = tables.take("rdfs:subPropertyOf");
        domain = tables.take("rdfs:domain");
        range = tables.take("rdfs:range");
        inverse = tables.take("owl:inverseOf");
        on_property = tables.take("owl:onProperty");
        some_values = tables.take("owl:someValuesFrom");
        intersection = tables.take("owl:intersectionOf");
        first = tables.take("rdf:first");
        rest = tables.take("rdf:rest");
        related = counted(tables.take_rest(), &mut given);
        => |program| program.isa.len() + program.related.len() - given
    }
}

fn counted<Row>(rows: Vec<Row>, total: &mut usize) -> Vec<Row> {
    *total += rows.len();
    rows
}
