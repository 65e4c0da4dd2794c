use n3flow_model::roots::Marker;

use super::*;

/// Adds roots of every kind, with terms that nothing else has.
fn graph(n: usize) -> Transaction {
    let many: String =
        (0..if n.is_multiple_of(10) { 300 } else { 2 }).map(|m| format!(":s{n} :p :o{n}-{m} . ")).collect();
    let cited = format!(":c{n} <http://nng.io/quotes> '<urn:q{n}> <urn:p> <urn:r{n}>'^^<http://nng.io/ttl>");
    let list = format!(" . :s{n} :list [ rdf:first :i{n} ; rdf:rest [ rdf:first [] ; rdf:rest () ] ]");
    tx().put_as(format!(":g{n}"), many + &cited + &list, None, &[&format!(":regime{n}")]).add(default_triples(n))
}

fn default_triples(n: usize) -> String {
    (0..20).map(|m| format!(":d{n} :p 'text {n} {m}' . ")).collect()
}

#[test]
fn a_scan_in_steps_marks_all_that_was_given_when_it_began() {
    for seed in 0..4 {
        let (mut fixture, mut rng) = (Fixture::new(""), fastrand::Rng::with_seed(seed));
        let Fixture { terms, dataset, .. } = &mut fixture;
        let additions: Vec<_> = (0..40).map(|n| dataset.apply(terms, &graph(n)).unwrap().changes).collect();
        let unused = terms.string("unused");
        terms.begin_sweep();
        let (mut scan, mut steps) = (DatasetScan::default(), 0);
        while !scan.advance(dataset, &mut Marker::new(terms, 40)) {
            // Removals go by id, because parsing their text would mark the terms.
            let mut journal = edit::Journal::new(&mut dataset.graphs, &mut dataset.nesting, &mut dataset.lists, terms);
            for &(given, _) in &additions[rng.usize(..additions.len())] {
                match given {
                    Given::Graph { name, .. } if rng.bool() => journal.set_graph(name, None),
                    Given::Default(triple) if rng.bool() => journal.set_triple(None, triple, false),
                    Given::Member { graph, triple, .. } if rng.bool() => journal.set_triple(Some(graph), triple, false),
                    _ => {}
                }
            }
            assert!(journal.finish().is_ok());
            steps += 1;
        }
        terms.finish_marking();
        let given = additions.iter().flatten().flat_map(|&(given, _)| given.terms());
        assert_eq!(given.filter(|&id| terms.is_condemned(id)).count(), 0, "seed {seed}");
        assert!(terms.is_condemned(unused) && steps > 20, "seed {seed}: {steps} steps");
    }
}
