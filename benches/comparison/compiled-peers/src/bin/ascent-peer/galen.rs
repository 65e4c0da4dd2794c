//! OWL EL classification.

use n3flow_compiled_peers::Tables;

ascent::ascent_source! { galen_rules:
    relation named(i32);
    relation negative(i32);
    relation told(i32, i32);
    relation subrole(i32, i32);
    relation left(i32, i32);
    relation right(i32, i32);
    relation role(i32, i32);
    relation filler(i32, i32);
    relation both(i32, i32, i32);
    relation some(i32, i32, i32);
    relation negboth(i32, i32, i32);
    relation negsome(i32, i32, i32);
    relation negfiller(i32);
    relation fills(i32, i32);
    relation under(i32, i32);
    relation link(i32, i32, i32);
    relation subsumed(i32, i32);
    both(x, l, r) <-- left(x, l), right(x, r);
    some(x, r, f) <-- role(x, r), filler(x, f);
    negboth(x, l, r) <-- both(x, l, r), negative(x);
    negsome(x, r, f), negfiller(f) <-- some(x, s, f), subrole(r, s), negative(x);
    under(c, c) <-- named(c);
    under(c, e) <-- under(c, d), told(d, e);
    under(c, l), under(c, r) <-- under(c, x), both(x, l, r);
    under(c, x) <-- under(c, r), negboth(x, l, r), under(c, l);
    link(c, r, f), under(f, f) <-- under(c, x), some(x, r, f);
    fills(f, d) <-- under(f, d), negfiller(d);
    under(c, x) <-- link(c, r, f), fills(f, d), negsome(x, r, d);
    subsumed(a, b) <-- named(b), under(a, b), named(a);
}
programs!(galen_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    run! { parallel,
        named = tables.members("el:Named");
        negative = tables.members("el:Negative");
        told = tables.take("el:told");
        subrole = tables.take("el:subRole");
        left = tables.take("el:left");
        right = tables.take("el:right");
        role = tables.take("el:role");
        filler = tables.take("el:filler");
        => |program| program.under.len() + program.link.len() + program.subsumed.len()
    }
}
