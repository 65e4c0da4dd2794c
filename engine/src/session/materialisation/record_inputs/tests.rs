use crate::{Reasoner, Source, Transaction};

const RULES: &str = "@prefix : <urn:t:> . { ?r :status [ :v ?s ] } => { ?r :is ?s } .";
const NOTED: &str = "{ ?r :note [ :text [ :v ?t ] ] } => { ?r :says ?t }";
const RECORDS: usize = 40;

fn record(number: usize) -> String {
    format!(":r{number} :status [ :v 'final' ] ; :note [ :text [ :v 'n{number}' ] ] ; :tags ([ :v 1 ]) .")
}

fn fed(reasoner: &Reasoner) -> usize {
    reasoner.session.materialisation.dataflow.evaluator.read().size(n3flow_compiler::Relation::TRIPLE)
}

#[test]
fn the_dataflow_has_what_the_rules_read_for_as_long_as_they_do() {
    let graph =
        |number| format!(":r{number} <https://example.org/ns/semantics#mergeWithDefault> {{ {} }} .", record(number));
    let start_up = RULES.to_owned() + &(0..RECORDS / 2).map(graph).collect::<String>();
    let (mut reasoner, _) = Reasoner::builder().source(Source::text("start.n3", start_up)).start().unwrap();
    let puts = (RECORDS / 2..RECORDS).map(|number| Transaction::default().put(format!(":r{number}"), record(number)));
    assert!(reasoner.commit_all(puts).into_iter().all(|answer| answer.unwrap().added().len() == 1));
    // The rule, and for each record two premises and a conclusion.
    assert_eq!(fed(&reasoner), 1 + 3 * RECORDS);

    assert_eq!(reasoner.commit(&Transaction::default().add(NOTED)).unwrap().added().len(), RECORDS);
    assert_eq!(fed(&reasoner), 2 + 7 * RECORDS);
    assert_eq!(reasoner.commit(&Transaction::default().remove(NOTED)).unwrap().removed().len(), RECORDS);
    reasoner.try_out(&Transaction::default().add(NOTED)).unwrap();
    assert_eq!(fed(&reasoner), 1 + 3 * RECORDS);

    let query = reasoner.subscribe("SELECT * { ?r :note [ :text ?node ] }").unwrap();
    assert_eq!(fed(&reasoner), 1 + 5 * RECORDS);
    drop(query);
    reasoner.commit(&Transaction::default()).unwrap();
    assert_eq!(fed(&reasoner), 1 + 3 * RECORDS);
}

#[test]
fn a_withheld_node_keeps_its_label_through_a_sweep() {
    let (mut reasoner, _) = Reasoner::builder().source(Source::text("start.n3", RULES)).sweep_from(0).start().unwrap();
    reasoner.commit(&Transaction::default().put(":r", ":r :note [ :v 7 ]")).unwrap();
    let mut proof = Vec::new();
    reasoner.explain("?node :v 7").unwrap().write(&mut proof, crate::ExplanationFormat::Json).unwrap();
    let proof: serde_json::Value = serde_json::from_slice(&proof).unwrap();
    let epoch = |reasoner: &Reasoner| reasoner.session.terms().read_recursive().sweep_epoch();
    let before = epoch(&reasoner);
    for round in 0..200 {
        reasoner.commit(&Transaction::default().put(":other", format!(":a :b 'c{round}'"))).unwrap();
    }
    assert!(epoch(&reasoner) > before + 1);
    assert!(reasoner.explain(&format!("{} :v 7", proof["fact"][0].as_str().unwrap())).unwrap().holds());
}
