use std::collections::BTreeSet;

use n3flow_terms::{Loaded, Triple};

use super::*;
use crate::lists::{Lists, context_of};

const UNION: Option<Semantics> = Some(Semantics::Union);

fn cell(label: &str, first: &str, rest: &str) -> String {
    format!("_:{label} rdf:first {first} ; rdf:rest {rest} . ")
}

#[test]
fn cells_from_several_graphs_and_transactions_are_one_list() {
    let mut fixture = Fixture::new("");
    fixture.apply(tx().put_as(":g", ":s :p _:a", UNION, &[]));
    fixture.apply(tx().put_as(":h", cell("a", "1", "_:b"), UNION, &[]));
    fixture.apply(tx().put(":apart", cell("b", "9", "()")));
    assert!(!fixture.labelled().iter().any(|line| line.contains(":p (")));
    fixture.apply(tx().drop(":apart").put_as(":i", cell("b", "2", "()"), UNION, &[]));
    assert_eq!(fixture.labelled(), [":g union", ":g/:s :p (1 2)", ":h union", ":i union"]);
    assert_eq!(fixture.apply(tx().remove_from(":i", "_:b rdf:first 2").add_to(":h", "_:b rdf:first 3")), 2);

    let Fixture { terms, dataset, .. } = &fixture;
    let name = terms.iri("urn:t:g");
    let fact = dataset.members(terms, name).unwrap()[0];
    assert_eq!(fixture.spell(&[dataset.formula(terms, name).unwrap()]), "{ :s :p (1 3) }");
    assert_eq!(graphs_stating(terms, dataset, &[fact])[&fact], [(name, Semantics::Union)]);
    assert!(!is_stated_by_default_graph(terms, dataset, fact));
}

#[test]
fn a_list_is_removed_however_either_side_spells_it() {
    let spellings = [
        ":s :p (1 (2) [ :q 3 ])".to_owned(),
        ":s :p [ rdf:first 1 ; rdf:rest ((2) [ :q 3 ]) ]".to_owned(),
        ":s :p (1 [ rdf:first 2 ; rdf:rest () ] [ :q 3 ])".to_owned(),
        ":s :p [ rdf:first 1 ; rdf:rest [ rdf:first (2) ; rdf:rest [ rdf:first [ :q 3 ] ; rdf:rest () ] ] ]".to_owned(),
    ];
    for added in &spellings {
        for removed in &spellings {
            let mut fixture = Fixture::new(":s :p (1 (2)) .");
            fixture.apply(tx().add(added));
            assert_eq!(fixture.apply(tx().remove(removed)), 2, "{added} less {removed}");
            assert_eq!(fixture.dataset.size(None), Some(1), "{added} less {removed}");
        }
    }
    let mut fixture = Fixture::new(":s :p (1) .");
    fixture.apply(tx().remove(format!(":s :p _:any . {}", cell("any", "1", "()"))));
    assert_eq!(fixture.dataset.size(None), Some(0));
}

#[test]
fn removing_a_list_term_takes_every_equal_chain_but_no_cell_that_is_needed() {
    let text = format!(":s :p _:a, _:b, (1 2) ; :q _:c . {}{}", cell("a", "1", "_:c"), cell("b", "1", "(2)"));
    let mut fixture = Fixture::new("");
    fixture.apply(tx().add(text + &cell("c", "2", "()")).remove(":s :p (1 2)"));
    assert_eq!((fixture.labelled(), fixture.dataset.size(None)), (vec![":s :q (2)".to_owned()], Some(3)));
}

#[test]
fn a_wildcard_reaches_the_cells_of_a_list_term() {
    let mut fixture = Fixture::new(":s :p (1 2) . :t :p (1 2), (3) .");
    fixture.apply(tx().remove(":s :p [ rdf:first 1 ]"));
    assert_eq!(fixture.dataset.size(None), Some(5));
    fixture.apply(tx().remove("[] rdf:first 3").remove("[] rdf:first 4"));
    assert_eq!(fixture.dataset.size(None), Some(6));
    assert!(fixture.labelled().contains(&":t :p (1 2)".to_owned()));
}

#[test]
fn a_recorded_removal_of_a_list_term_applies_to_the_cells_of_a_source() {
    let Fixture { terms, mut dataset, .. } = Fixture::new(&format!(":s :p _:a . {}", cell("a", "1", "()")));
    let triple = [terms.iri("urn:t:s"), terms.iri("urn:t:p"), terms.list(&[terms.integer(1)])];
    let mut restorer = Restorer::new(&terms, &mut dataset);
    assert!(restorer.restore_triple(None, triple, false));
    restorer.finish(0).unwrap();
    assert_eq!(dataset.size(None), Some(0));
}

#[test]
fn a_long_chain_needs_no_stack_and_an_edit_at_its_head_makes_few_terms() {
    let chain: String = (0..20_000).map(|n| cell(&format!("c{n}"), "0", &format!("_:c{}", n + 1))).collect();
    let mut fixture = Fixture::new("");
    fixture.apply(tx().add(format!(":s :p _:c0 . {chain}")));
    fixture.apply(tx().add(cell("c20000", "0", "()")));
    let before = fixture.terms.len();
    assert_eq!(fixture.apply(tx().remove(":s :p _:c0").add(format!(":s :p _:new . {}", cell("new", "1", "_:c0")))), 2);
    assert!(fixture.counts.len() == 1 && fixture.terms.len() < before + 10);
}

/// The triples of each context, from the rows that `for_each` visits.
fn contexts(for_each: impl FnOnce(&mut dyn FnMut(Given))) -> BTreeMap<TermId, BTreeSet<Triple>> {
    let mut contexts: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for_each(&mut |row| match row {
        Given::Default(triple) => _ = contexts.entry(DEFAULT).or_default().insert(triple),
        Given::Member { graph, kind, triple } | Given::Included { graph, kind, triple, .. } => {
            contexts.entry(context_of(graph, kind)).or_default().insert(triple);
        }
        _ => {}
    });
    contexts
}

fn random_transaction(rng: &mut fastrand::Rng) -> Transaction {
    let mut transaction = tx();
    for _ in 0..rng.usize(1..4) {
        let data: String = (0..rng.usize(1..4)).map(|_| random_statement(rng)).collect();
        let name = rng.choice([":g", ":h", ":i"]).unwrap();
        let kind = rng.choice([UNION, UNION, UNION, None, Some(Semantics::Isolated)]).unwrap();
        transaction = match rng.usize(..20) {
            0..3 => transaction.put_as(name, data, kind, &[]),
            3 => transaction.drop(name),
            4..8 => transaction.add_to(name, data),
            8..11 => transaction.remove_from(name, data),
            11..14 => transaction.add(data),
            14 => transaction.add_to(":g", ":g nng:transcludes :h"),
            _ => transaction.remove(data),
        };
    }
    transaction
}

/// Most are links of the chain `_:c0` to `_:c3`, so that lists do form. The rest fork it, nest it or make cycles.
fn random_statement(rng: &mut fastrand::Rng) -> String {
    let (n, other) = (rng.usize(..4), rng.usize(..4));
    let next = if n == 3 { "()".to_owned() } else { format!("_:c{}", n + 1) };
    match rng.usize(..40) {
        0 => format!("_:c{n} rdf:rest _:c{other} . "),
        1 => format!("_:c{n} rdf:first _:c{other} . "),
        2 => format!("_:c{n} rdf:rest (_:c{other}) . "),
        3 => format!("_:c{n} :p ?x . "),
        4 => format!(":s :p [ rdf:first (_:c{n}) ; rdf:rest _:c{other} ] . "),
        5 => "_:d rdf:first _:c2 ; rdf:rest _:e . _:e rdf:first _:c3 ; rdf:rest () . :s :q _:d . ".to_owned(),
        6 => ":s :p (2 3) . ".to_owned(),
        7..10 => format!("[] rdf:first {n} . "),
        10..18 => format!(":s :p _:c{n} . "),
        18..22 => format!("_:c{n} rdf:first {n} . "),
        22..26 => format!("_:c{n} rdf:rest {next} . "),
        _ => cell(&format!("c{n}"), &n.to_string(), &next),
    }
}

/// The oracle is the folding of a single text, which shares no code with the view.
#[test]
fn the_view_is_what_folding_all_cells_at_once_gives() {
    let mut folded = 0;
    for seed in 0..150 {
        let (mut rng, mut fixture) = (fastrand::Rng::with_seed(seed), Fixture::new(""));
        for step in 0..40 {
            let before = fixture.counts.clone();
            let applied = fixture.try_apply(&random_transaction(&mut rng)).unwrap();
            if rng.usize(..4) == 0 {
                fixture.dataset.undo(&fixture.terms, applied.undo);
                assert_eq!(fixture.given(), before, "seed {seed}, step {step}");
                fixture.counts = before;
            }
            let Fixture { terms, dataset, .. } = &fixture;
            let mut expected = contexts(|visit| dataset.for_each_written(terms, visit));
            for triples in expected.values_mut() {
                let mut text = Loaded { default: triples.iter().copied().collect(), ..Loaded::default() };
                text.fold_lists(terms);
                *triples = text.default.into_iter().collect();
            }
            assert_eq!(contexts(|visit| dataset.for_each(terms, visit)), expected, "seed {seed}, step {step}");
            let cells = |lists: &Lists| lists.folded_cells().map(|it| [it.context, it.cell, it.list]).collect();
            let [kept, fresh]: [BTreeSet<_>; 2] =
                [&dataset.lists, &Lists::of(terms, &dataset.graphs, &dataset.nesting)].map(cells);
            assert_eq!(kept, fresh, "seed {seed}, step {step}");
            folded += usize::from(kept.len() > 1);
        }
    }
    assert!(folded > 600, "only {folded} states have lists");
}
