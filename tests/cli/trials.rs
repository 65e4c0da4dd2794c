//! The lines of `stream` that change nothing: trials, and standing queries.

use serde_json::{Value, json};

use crate::process::{Folder, Outcome, run};

const RULES: &str = "{ ?p :has :fever } => { ?p :is :ill } . { ?p :is :ill, :well } => false .";

/// The answers after the first.
fn stream(options: &[&str], lines: &[Value]) -> (Vec<Value>, Outcome) {
    let folder = Folder::new();
    folder.write("rules.n3", RULES);
    let input: String = lines.iter().map(|line| format!("{line}\n")).collect();
    let outcome = run(folder.path(), &[&["stream", "rules.n3"], options].concat(), input.as_bytes());
    let text = outcome.stdout.replace("http://example.org/t#", "");
    (text.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect(), outcome)
}

#[test]
fn a_trial_among_waiting_lines_sees_those_before_it() {
    let put = |who: &str| json!({"put": format!(":{who}"), "data": format!(":{who} :has :fever")});
    let trial = json!({"try": [{"drop": ":bo"}, put("lee")], "explain": true});
    let (answers, _) = stream(&[], &[put("kim"), put("bo"), trial, put("lee"), put("sam")]);
    assert_eq!(answers[2]["tried"], 2);
    assert_eq!(answers[2]["removed"], json!([["<bo>", "<is>", "<ill>"]]));
    let proof = &answers[2]["proofs"][0];
    assert_eq!((&proof["fact"], &proof["rule"]), (&answers[2]["added"][0], &json!("rules.n3:2")));
    assert_eq!(proof["premises"][0]["graphs"], json!(["<lee>"]));
    assert_eq!(answers[3], json!({"tx": 3, "added": [["<lee>", "<is>", "<ill>"]], "removed": []}));
}

#[test]
fn a_trial_has_its_own_warnings_and_uses_up_none() {
    let doubtful = json!({"add": "{ ?a math:gretaerThan 1 } => { ?a :is :big } . :kim :is :ill, :well ."});
    let undo = json!({"try": {"remove": ":kim :is :well ."}});
    let lines = [json!({"try": doubtful}), doubtful, undo, json!({"add": ":a :b :c"})];
    let (answers, outcome) = stream(&["--ignore-inference-fuse"], &lines);
    for warning in ["gretaerThan is", "fuse fired"] {
        assert!(answers[0]["warnings"].to_string().contains(warning), "{}", answers[0]);
        assert_eq!(outcome.stderr.matches(warning).count(), 1, "{}", outcome.stderr);
    }
}

#[test]
fn each_answer_has_the_changes_of_the_standing_queries() {
    let add = |data: &str| json!({"add": data});
    let select = json!({"subscribe": "young", "query": "SELECT ?p { ?p :is :ill ; :age ?n FILTER(?n < 16) }"});
    let lines = [
        add(":kim :has :fever ; :age 11"),
        select.clone(),
        json!({"subscribe": "ill", "query": "{ ?p :is :ill } => { :ward :has ?p }"}),
        add(":bo :has :fever ; :age 40"),
        add(":lee :age 3"),
        json!({"try": add(":lee :has :fever")}),
        json!({"remove": ":kim :has :fever"}),
        select,
        json!({"unsubscribe": "ill"}),
        add(":sam :has :fever"),
    ];
    let (answers, _) = stream(&[], &lines);
    assert_eq!(
        answers[1],
        json!({"subscribed": "young", "tx": 1, "variables": ["p"], "added": [["<kim>"]], "removed": []})
    );
    assert_eq!(answers[3]["queries"], json!({"ill": {"tx": 2, "added": [["<ward>", "<has>", "<bo>"]], "removed": []}}));
    assert_eq!(answers[4], json!({"tx": 3, "added": [], "removed": []}));
    assert_eq!(answers[5], json!({"tried": 3, "added": [["<lee>", "<is>", "<ill>"]], "removed": []}));
    assert_eq!(answers[6]["queries"]["young"]["removed"], json!([["<kim>"]]));
    assert_eq!(answers[6]["queries"]["ill"]["removed"], json!([["<ward>", "<has>", "<kim>"]]));
    assert_eq!(answers[7]["error"]["code"], "request");
    assert_eq!(answers[8], json!({"unsubscribed": "ill"}));
    assert_eq!(answers[9], json!({"tx": 5, "added": [["<sam>", "<is>", "<ill>"]], "removed": []}));
}

#[test]
fn what_a_standing_query_cannot_do_is_refused_by_name() {
    let cases = [
        ("SELECT * { ?a :p ?b OPTIONAL { ?b :q ?c } }", "OPTIONAL"),
        ("SELECT * { { ?a :p ?b } UNION { ?a :q ?b } }", "UNION"),
        ("SELECT * { ?a :p+ ?b }", "property path"),
        ("SELECT (COUNT(*) AS ?n) { ?a :p ?b }", "aggregate"),
        ("SELECT * { ?a :p ?b } LIMIT 1", "LIMIT"),
        ("SELECT * { ?a :p ?b } ORDER BY ?a", "ORDER BY"),
        ("SELECT * { GRAPH ?g { ?a :p ?b } }", "GRAPH"),
        ("SELECT * { ?a :p ?b FILTER(?b < NOW()) }", "NOW"),
        ("SELECT * { ?a :p ?b FILTER(?b = 1 || NOT EXISTS { ?a :q ?b }) }", "EXISTS inside"),
        ("SELECT ?c { ?a :p ?b }", "?c"),
        ("SELECT * { ?a nope:p ?b }", "not valid SPARQL"),
        ("ASK { ?a :p ?b }", "ASK"),
        ("DELETE WHERE { ?a :p ?b }", "update"),
        (":a :b :c .", "rules"),
        ("{ ?a :p ?b } => false .", "`false`"),
        ("{ ?a :p ?d . ?d log:content ?t } => { ?a :q ?t } .", "log:content"),
        ("{ ?a :p ?b . ?b math:gretaerThan 1 } => { ?a :q ?b } .", "gretaerThan"),
    ];
    let (answers, _) = stream(&[], &cases.map(|(query, _)| json!({"subscribe": "q", "query": query})));
    assert_eq!(answers.len(), cases.len());
    for ((query, name), answer) in cases.iter().zip(answers) {
        assert!(answer["error"]["message"].as_str().is_some_and(|it| it.contains(name)), "{query}: {answer}");
    }
}

#[test]
fn a_query_that_takes_a_transaction_past_a_limit_is_ended_in_its_place() {
    let query = json!({"subscribe": "cube", "query": "SELECT * { ?a :n ?x . ?b :n ?y . ?c :n ?z }"});
    let data: String = (0..400).map(|n| format!(":s{n} :n {n} . ")).collect();
    let lines = [query.clone(), json!({"add": data + ":kim :has :fever"}), query, json!({"add": ":bo :n 1"})];
    let (answers, _) = stream(&["--max-memory", "64M"], &lines);
    assert_eq!(answers[1]["added"], json!([["<kim>", "<is>", "<ill>"]]));
    assert_eq!(answers[1]["queries"]["cube"]["error"]["code"], "limit");
    assert_eq!(answers[2]["error"]["code"], "limit");
    assert_eq!(answers[3], json!({"tx": 2, "added": [], "removed": []}));
}
