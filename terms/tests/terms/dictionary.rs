use std::thread;

use n3flow_terms::{Term, TermId, Terms, vocab};

use crate::term;

#[test]
fn the_vocabulary_has_its_fixed_ids() {
    let terms = Terms::new();
    assert_eq!(term(&terms, "rdf:type"), vocab::RDF_TYPE);
    assert_eq!(term(&terms, "sem:quotedGraph"), vocab::SEM_QUOTED);
    assert_eq!(terms.find_iri("http://www.w3.org/ns/owl-profile/RL"), Some(vocab::OWL_RL));
    assert_eq!(
        ["true", "{}", "false", "()"].map(|text| term(&terms, text)),
        [vocab::TRUE, vocab::TRUE, vocab::FALSE, vocab::RDF_NIL]
    );
    assert_eq!(terms.find_iri("urn:absent"), None);
}

#[test]
fn only_canonical_small_integers_live_in_ids() {
    let terms = Terms::new();
    for value in [0, 7, -7, (1 << 29) - 1, -(1 << 29), 1 << 29, -(1 << 29) - 1, i64::MIN] {
        let id = terms.integer(value);
        assert_eq!(id, terms.literal(&value.to_string(), vocab::XSD_INTEGER));
        assert_eq!(id.as_small(), (-(1 << 29)..1 << 29).contains(&value).then_some(value));
    }
    for lexical in ["07", "+7", "-0", "7 ", ""] {
        let datatype = vocab::XSD_INTEGER;
        assert_eq!(terms.get(terms.literal(lexical, datatype)), Term::Literal { lexical, datatype });
    }
    assert_eq!(TermId::number(7), terms.integer(7));
}

#[test]
fn every_number_makes_a_variable_and_a_local() {
    let terms = Terms::new();
    for number in [0, (1 << 29) - 2, (1 << 29) - 1, u32::MAX] {
        assert_eq!(terms.get(terms.variable(number)), Term::Variable(number));
        assert_eq!(terms.get(terms.local(number)), Term::Local(number));
        assert_ne!(terms.local(number).bits(), u32::MAX);
    }
}

#[test]
fn racing_threads_agree_on_ids() {
    let terms = Terms::new();
    let before = terms.len();
    let intern = || (0..20_000).map(|n| terms.iri(&format!("urn:{n}"))).collect::<Vec<_>>();
    let [a, b, c] = thread::scope(|scope| [(); 3].map(|()| scope.spawn(intern)).map(|thread| thread.join().unwrap()));
    assert!(a == b && b == c);
    assert_eq!(terms.len(), before + 20_000);
    assert!(a.iter().enumerate().all(|(n, &id)| terms.get(id) == Term::Iri(&format!("urn:{n}"))));
}

/// Blank node labels in users' output are these numbers.
#[test]
fn fingerprints_are_fixed() {
    let terms = Terms::new();
    term(&terms, "(:noise :c :b :a)");
    let all = term(&terms, r#"(_:x "a"@en 1 1.5 { ?v :a [ :b :c ] })"#);
    assert_eq!(terms.fingerprint(terms.made(&[all])), 3_270_151_517_042_650_172);
}

#[test]
fn summaries_see_through_lists_and_formulas_but_not_made_nodes() {
    let terms = Terms::new();
    let summary = |id| (terms.depth(id), terms.has_variables(id), terms.has_locals(id), terms.has_blanks(id));
    assert_eq!(summary(term(&terms, "(1 2 3 4)")), (1, false, false, false));
    assert_eq!(summary(term(&terms, "(1 (_:x) { ?v :p ([]) })")), (3, true, false, true));
    let list = terms.list(&[terms.local(0), terms.variable(0)]);
    assert_eq!(summary(list), (1, true, true, false));
    assert_eq!(summary(terms.made(&[list])), (2, false, false, true));
}

#[test]
fn long_deep_and_much_shared_terms_are_rewritten() {
    let terms = Terms::new();
    let long = |leaf| terms.list(&vec![leaf; 50_000]);
    let doubling = |leaf| (0..1000).fold(leaf, |inner, _| terms.list(&[inner, inner]));
    let quoting = |leaf| (0..1000).fold(leaf, |inner, _| terms.formula(vec![[inner, terms.local(0), inner]]));
    let one = terms.integer(1);
    for build in [&long as &dyn Fn(TermId) -> TermId, &doubling, &quoting] {
        let open = build(terms.variable(5));
        assert_eq!(terms.substitute(open, &|_| Some(one)), build(one));
        assert_eq!(terms.map_blanks(build(terms.blank(one, "x")), &|_| one), build(one));
        assert_eq!(terms.normalise([one, one, open])[2], build(terms.variable(0)));
    }
}

#[test]
fn formulas_open_close_and_conjoin() {
    let terms = Terms::new();
    let formula = term(&terms, "{ _:a :p (_:b), { _:a :q 1 } }");
    let opened = terms.open(formula).unwrap();
    assert_eq!(terms.made_from(opened[0][0]).unwrap()[0], formula);
    assert_eq!(terms.open_as(formula, formula).unwrap(), opened);
    assert_eq!(terms.close(opened.to_vec(), |_| true), formula);
    assert_eq!(terms.triples(terms.close(opened.to_vec(), |_| false)), Some(opened));
    assert_eq!((terms.open(vocab::TRUE), terms.open(vocab::FALSE)), (Some(&[][..]), None));

    let parts = ["{ _:a :p 1 }", "true", "{ _:a :q 2 }"].map(|text| term(&terms, text));
    assert_eq!(terms.conjoin(&parts), Some(term(&terms, "{ [] :p 1 . [] :q 2 }")));
    assert_eq!(terms.conjoin(&[vocab::FALSE]), None);
}

#[test]
fn closing_keeps_a_node_that_a_nested_formula_shares() {
    let terms = Terms::new();
    let (node, p) = (term(&terms, "_:x"), term(&terms, ":p"));
    let triples = vec![[node, p, terms.formula(vec![[node, p, p]])]];
    assert_eq!(terms.close(triples.clone(), |_| true), terms.formula(triples));
}

#[test]
fn sweeping_keeps_exactly_what_is_reached() {
    let text = |n: u32| format!(r#"(:i{n} "{n}"^^:t{n} "{n}"@en _:b{n} {{ [] :p{n} ({n}.5) }})"#);
    let build = |terms: &Terms, n| {
        let list = term(terms, &text(n));
        let formula = terms.items(list).unwrap().last().unwrap();
        terms.made(&[list, terms.open(formula).unwrap()[0][0]])
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut terms = Terms::new();
    let empty = (terms.len(), terms.bytes());
    let mut kept = Vec::new();
    for _ in 0..12 {
        kept.extend((0..100).map(|_| random.u32(..1000)).map(|n| (n, build(&terms, n))));
        kept.retain(|_| random.bool());
        let before = terms.len();
        let freed = terms.sweep(|root| kept.iter().for_each(|&(_, id)| root(id)));
        assert_eq!(terms.len(), before - freed);

        let mut fresh = Terms::new();
        let roots: Vec<_> = kept.iter().map(|&(n, _)| build(&fresh, n)).collect();
        fresh.sweep(|root| roots.iter().copied().for_each(root));
        assert_eq!((terms.len(), terms.bytes()), (fresh.len(), fresh.bytes()));
        assert!(kept.iter().all(|&(n, id)| build(&terms, n) == id));
        assert!(kept.iter().all(|&(_, id)| id.bits() < 5000), "ids are reused");
    }
    terms.sweep(|_| {});
    assert_eq!((terms.len(), terms.bytes()), empty);
}

#[test]
fn a_sweep_in_steps_keeps_what_is_interned_between_them() {
    let build = |terms: &Terms, n: u32| {
        let formula = term(terms, &format!(r#"{{ [] :p{n} ("{n}"^^:t{n} _:b{n}) }}"#));
        terms.made(&[formula, terms.open(formula).unwrap()[0][0]])
    };
    let mut random = fastrand::Rng::with_seed(2);
    let mut terms = Terms::new();
    let empty = (terms.len(), terms.bytes());
    let mut kept = Vec::new();
    for epoch in 1..=20 {
        let mut work = |terms: &Terms, kept: &mut Vec<_>| {
            let n = random.u32(..400);
            let id = build(terms, n);
            kept.push((n, id, terms.fingerprint(id)));
        };
        (0..50).for_each(|_| work(&terms, &mut kept));
        kept.drain(..kept.len() - 20);
        terms.begin_sweep();
        assert_eq!(terms.sweep_epoch(), epoch);
        kept.iter().for_each(|&(_, id, _)| terms.mark(id));
        while !terms.trace(&mut 200) {
            work(&terms, &mut kept);
        }
        terms.finish_marking();
        while !terms.free_unmarked(&mut 1000) {
            work(&terms, &mut kept);
        }
        for &(n, id, fingerprint) in &kept {
            assert_eq!((terms.find_blank(fingerprint), build(&terms, n)), (Some(id), id));
        }
    }
    terms.sweep(|_| {});
    assert_eq!((terms.len(), terms.bytes()), empty);
    assert!(kept.iter().all(|&(.., fingerprint)| terms.find_blank(fingerprint).is_none()));
}

#[test]
fn a_blank_node_that_is_found_while_marking_keeps_its_parts() {
    let mut terms = Terms::new();
    let (part, unused) = (terms.string("part"), terms.string("unused"));
    let fingerprint = terms.fingerprint(terms.made(&[part]));
    terms.begin_sweep();
    let found = terms.find_blank(fingerprint).unwrap();
    terms.finish_marking();
    assert_eq!([found, part, unused].map(|id| terms.is_condemned(id)), [false, false, true]);
    assert_ne!(terms.string("unused"), unused);
}

#[test]
fn a_long_list_answers_alike_however_often_it_is_asked_and_after_a_sweep() {
    let mut terms = Terms::new();
    for round in 0..3 {
        let items: Vec<TermId> = (0..300).map(|n| terms.string(&format!("{round} {}", n % 290))).collect();
        let items: Vec<TermId> = if round == 1 { items.into_iter().rev().collect() } else { items };
        let list = terms.list(&items);
        for (position, &item) in items.iter().enumerate() {
            assert_eq!(terms.item_at(list, position), Some(item));
            assert_eq!([item, list].map(|item| terms.has_item(list, item)), [Some(true), Some(false)]);
        }
        assert_eq!(terms.item_at(list, items.len()), None);
        assert_eq!((terms.item_at(items[0], 0), terms.has_item(items[0], list)), (None, None));
        terms.sweep(|_| {});
    }
}
