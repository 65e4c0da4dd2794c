//! What the console's views read. The page itself is tested in a browser, from `server/console`.

use serde_json::{Value, json};

use super::{get, read};
use crate::process::{Daemon, RULES, STORE, Site};

const LABEL: &str = "<http://www.w3.org/2000/01/rdf-schema#label>";

fn arrival(daemon: &Daemon, fact: &str) -> Value {
    read(daemon, "/console/arrival?fact", fact)["arrival"].take()
}

#[test]
fn a_conclusion_has_the_time_at_which_it_last_came() {
    let site = Site::new(&format!("{RULES} :bo :has :fever ."));
    let daemon = site.serve(&[]);
    let put = json!({"put": ":g", "data": ":kim :has :fever"});
    for change in [&put, &json!({"drop": ":g"}), &put, &json!({"add": ":kim :has :fever"})] {
        daemon.commit(change.clone());
    }
    let kim = arrival(&daemon, ":kim :is :ill");
    assert_eq!((&kim["known"], &kim["tx"]), (&json!("at"), &json!(3)));
    assert_eq!(arrival(&daemon, ":bo :is :ill")["known"], "start");
    assert_eq!([":lee :is :ill", ":kim :has :fever"].map(|fact| arrival(&daemon, fact)), [Value::Null, Value::Null]);

    let group = &read(&daemon, "/console/conclusions?predicate", ":is")["groups"][0];
    assert_eq!((&group["matching"], &group["rows"][0][0], &group["arrivals"][0]), (&json!(2), &json!("<x:kim>"), &kim));
}

#[test]
fn after_a_restart_the_time_comes_from_the_stored_feed() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    let tx = daemon.commit(json!({"put": ":g", "data": ":kim :has :fever"}))["tx"].take();
    daemon.commit(json!({"put": ":h", "data": ":lee :has :fever"}));
    let before = arrival(&daemon, ":kim :is :ill")["time"].as_u64().unwrap();
    daemon.stop();

    let daemon = site.serve(STORE);
    let after = arrival(&daemon, ":kim :is :ill");
    assert_eq!((&after["known"], &after["tx"]), (&json!("at"), &tx));
    assert!(after["time"].as_u64().unwrap() >= before);
    assert_eq!(daemon.send("POST /purge", &[], "").status, 200);
    assert_eq!(arrival(&daemon, ":kim :is :ill")["known"], "start");
}

#[test]
fn a_label_is_in_the_wanted_language_and_from_an_asserted_graph() {
    let site = Site::new(&format!(r#":fever {LABEL} "Fieber"@de, "fever"@en-GB, "koorts"@nl ."#));
    let daemon = site.serve(&[]);
    daemon.commit(json!([
        {"put": ":terms", "data": format!(r#":kim {LABEL} "Kim" ; <http://www.w3.org/2004/02/skos/core#prefLabel> "Kim Lee""#)},
        {"put": ":lee", "data": format!(r#":lee {LABEL} "Forged""#), "semantics": "quoted"},
        {"add": format!(r#"{{ ?p {LABEL} "Kim" }} => {{ :ward {LABEL} "Ward 7" }}"#)},
    ]));
    let text = |language: &str, term: &str| {
        read(&daemon, &format!("/console/labels?language={language}&term"), term)["labels"][term]["text"].take()
    };
    assert_eq!([text("nl", "<x:fever>"), text("fr", "<x:fever>")], ["koorts", "fever"]);
    assert_eq!([text("en", "<x:kim>"), text("en", "<x:ward>")], ["Kim Lee", "Ward 7"]);
    assert_eq!(["<x:lee>", "<x:none>", "_:bz", "\"a\""].map(|term| text("en", term)), [const { Value::Null }; 4]);
}

#[test]
fn a_subject_has_its_nested_nodes_and_the_paths_that_lead_to_it() {
    let site = Site::new("{ ?v :about [ :items ([ :link ?p ]) ] } => { ?p :seen [ :in ?v ] } .");
    let daemon = site.serve(&[]);
    let visit =
        |name: &str| json!({"put": name, "data": format!("{name} a :Visit ; :about [ :items ([ :link :kim ]) ]")});
    daemon
        .commit(json!([visit(":v1"), visit(":v2"), {"put": ":g", "data": ":kim :home _:h . _:h :next [ :next _:h ]"}]));

    let kim = read(&daemon, "/console/subject?term", ":kim");
    let lengths = [&kim["stated"]["graphs"][0]["rows"], &kim["concluded"]["rows"], &kim["concluded"]["nested"]];
    assert_eq!(lengths.map(|rows| rows.as_array().unwrap().len()), [3, 2, 2]);
    let way = &kim["referrers"]["ways"][0];
    assert_eq!((&way["class"], &way["path"]), (&json!("<x:Visit>"), &json!(["<x:about>", "<x:items>", "<x:link>"])));
    assert_eq!(way["referrers"], json!(["<x:v1>", "<x:v2>"]));

    let about = &read(&daemon, "/console/subject?term", ":v1")["stated"]["graphs"][0]["rows"];
    let node = about.as_array().unwrap().iter().find(|row| row[1] == "<x:about>").unwrap()[2].as_str().unwrap();
    let node = read(&daemon, "/console/subject?term", node);
    assert_eq!(
        (&node["stated"]["matching"], &node["referrers"]["ways"][0]["referrers"]),
        (&json!(1), &json!(["<x:v1>"]))
    );
    assert_eq!(get(&daemon, "/console/subject?term", ":nobody", &[]).status, 404);
}

#[test]
fn a_rule_has_its_own_work_and_warnings_for_as_long_as_it_holds() {
    let site = Site::new("");
    let daemon = site.serve(&[]);
    let typo = "{ ?p :age ?n . ?n <http://www.w3.org/2000/10/swap/math#lesThan> 9 } => { ?p a :Child }";
    let sound = "{ ?p :has :fever }\n  => {\n ?p :is :ill\n}";
    daemon.commit(json!([{"put": ":a", "data": typo}, {"put": ":b", "data": format!("{sound} . :kim :has :fever")}]));
    daemon.post(&json!({"try": {"add": ":lee :has :fever"}}));

    let rules = read(&daemon, "/console/rules?search", "")["rules"].take();
    assert_eq!([&rules[0]["text"], &rules[1]["text"]], [typo, sound]);
    assert!(rules[0]["warnings"][0].as_str().unwrap().contains("lesThan"), "{rules}");
    assert_eq!((&rules[1]["warnings"], &rules[1]["work"]["derivations"]), (&json!([]), &json!(1)));
    daemon.commit(json!({"drop": ":a"}));
    assert!(!read(&daemon, "/console/rules?search", "").to_string().contains("lesThan"));
}

#[test]
fn predicates_are_counted_as_given_and_as_concluded() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[]);
    daemon.commit(json!({"put": ":g", "data": ":kim :has :fever . :lee :has :fever . :bo :is :well"}));
    let counts = &read(&daemon, "/console/predicates?search", ":is")["predicates"][0];
    assert_eq!((&counts["given"], &counts["concluded"]), (&json!(1), &json!(2)));
    for path in ["predicates?order", "rules?offset", "subject?term=:kim&part", "arrival?fact", "labels?other"] {
        assert_eq!(get(&daemon, &format!("/console/{path}"), "wrong", &[]).status, 400, "{path}");
    }
}
