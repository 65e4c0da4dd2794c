//! Transitive closure: by rules, and by Ascent's data structure for transitive relations.

use n3flow_compiled_peers::Tables;

ascent::ascent_source! { closure_rules:
    relation edge(i32, i32);
    relation reaches(i32, i32);
    reaches(x, y) <-- edge(x, y);
    reaches(x, z) <-- reaches(x, y), edge(y, z);
}
programs!(closure_rules);

pub fn derive(tables: &mut Tables, parallel: bool) -> usize {
    run! { parallel,
        edge = tables.take("graph:edge");
        => |program| program.reaches.len()
    }
}

/// Keeps each strongly connected component as one set. The pairs are visited once, to count them, and never stored.
pub fn derive_by_union_find(tables: &mut Tables) -> usize {
    let edges = tables.take("graph:edge");
    let program = ascent::ascent_run! {
        relation edge(i32, i32) = edges;
        #[ds(ascent_byods_rels::trrel_uf)]
        relation path(i32, i32);
        relation on_cycle(i32);
        relation distinct_pairs(usize);
        path(x, y) <-- edge(x, y);
        // The structure is reflexive, whereas a node reaches itself only on a cycle.
        on_cycle(x) <-- edge(x, y), path(y, x);
        distinct_pairs(total) <-- agg total = count_distinct(x, y) in path(x, y);
    };
    let count = program.distinct_pairs[0].0 + program.on_cycle.len();
    std::mem::forget(program);
    count
}

fn count_distinct<'a>(pairs: impl Iterator<Item = (&'a i32, &'a i32)>) -> impl Iterator<Item = usize> {
    std::iter::once(pairs.filter(|(x, y)| x != y).count())
}
