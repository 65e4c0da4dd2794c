//! The points-to analysis. Each statement is put together first, so that the recursion has few joins.

use n3flow_compiled_peers::Tables;

ascent::ascent_source! { points_to_rules:
    relation entry(i32, i32);
    relation allocated_in(i32, i32);
    relation stored_in(i32, i32);
    relation class_of(i32, i32);
    relation copies(i32, i32);
    relation stores_to(i32, i32);
    relation loads_from(i32, i32);
    relation field(i32, i32);
    relation stored(i32, i32);
    relation loaded(i32, i32);
    relation called_in(i32, i32);
    relation receiver(i32, i32);
    relation signature(i32, i32);
    relation argument(i32, i32);
    relation outcome(i32, i32);
    relation owner(i32, i32);
    relation implements(i32, i32);
    relation this_of(i32, i32);
    relation parameter(i32, i32);
    relation returns(i32, i32);

    relation allocation(i32, i32, i32);
    relation store(i32, i32, i32);
    relation load(i32, i32, i32);
    relation invocation(i32, i32, i32, i32);
    relation dispatch(i32, i32, i32, i32);
    allocation(m, v, o) <-- allocated_in(o, m), stored_in(o, v);
    store(b, f, v) <-- stores_to(s, b), field(s, f), stored(s, v);
    load(b, f, v) <-- loads_from(s, b), field(s, f), loaded(s, v);
    invocation(m, b, s, i) <-- called_in(i, m), receiver(i, b), signature(i, s);
    dispatch(c, s, m, t) <-- owner(m, c), implements(m, s), this_of(m, t);

    relation reachable(i32);
    relation points_to(i32, i32);
    relation heap(i32, i32, i32);
    relation writes(i32, i32, i32);
    relation reads(i32, i32, i32);
    relation live(i32, i32, i32);
    relation calls(i32, i32);
    relation receives(i32, i32);
    reachable(m) <-- entry(m, _);
    points_to(v, o) <-- reachable(m), allocation(m, v, o);
    points_to(t, o) <-- copies(t, f), points_to(f, o);
    points_to(t, o) <-- receives(t, f), points_to(f, o);
    writes(h, f, v) <-- store(b, f, v), points_to(b, h);
    heap(h, f, o) <-- writes(h, f, v), points_to(v, o);
    reads(h, f, v) <-- load(b, f, v), points_to(b, h);
    points_to(v, o) <-- reads(h, f, v), heap(h, f, o);
    live(b, s, i) <-- reachable(m), invocation(m, b, s, i);
    calls(i, m), points_to(t, o) <-- live(b, s, i), points_to(b, o), class_of(o, c), dispatch(c, s, m, t);
    reachable(m) <-- calls(_, m);
    receives(t, f) <-- calls(i, m), argument(i, f), parameter(m, t);
    receives(t, f) <-- calls(i, m), outcome(i, t), returns(m, f);
}
programs!(points_to_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    run! { parallel,
        entry = tables.take("rdf:type");
        allocated_in = tables.take("program:allocatedIn");
        stored_in = tables.take("program:storedIn");
        class_of = tables.take("program:class");
        copies = tables.take("program:copies");
        stores_to = tables.take("program:storesTo");
        loads_from = tables.take("program:loadsFrom");
        field = tables.take("program:field");
        stored = tables.take("program:value");
        loaded = tables.take("program:into");
        called_in = tables.take("program:calledIn");
        receiver = tables.take("program:receiver");
        signature = tables.take("program:signature");
        argument = tables.take("program:argument");
        outcome = tables.take("program:result");
        owner = tables.take("program:owner");
        implements = tables.take("program:implements");
        this_of = tables.take("program:this");
        parameter = tables.take("program:parameter");
        returns = tables.take("program:returns");
        => |program| program.reachable.len() + program.points_to.len() + program.heap.len()
            + program.calls.len() + program.receives.len()
    }
}
