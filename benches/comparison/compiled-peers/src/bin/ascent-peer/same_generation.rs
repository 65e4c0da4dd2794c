//! Same-generation.

use n3flow_compiled_peers::Tables;

ascent::ascent_source! { same_generation_rules:
    relation edge(i32, i32);
    relation peers(i32, i32);
    peers(x, y) <-- edge(p, x), edge(p, y), if x != y;
    peers(x, y) <-- peers(a, b), edge(a, x), edge(b, y);
}
programs!(same_generation_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    run! { parallel,
        edge = tables.take("graph:edge");
        => |program| program.peers.len()
    }
}
