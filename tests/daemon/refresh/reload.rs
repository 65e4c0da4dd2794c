//! Reloading start-up files, and the warnings about rules that are not those of the files.

use serde_json::{Value, json};

use crate::process::{Daemon, STORE, Site};

fn fever_from(threshold: u32) -> String {
    format!("{{ ?p :temperature ?t . ?t math:notLessThan {threshold} }} => {{ ?p :over {threshold} }} .")
}

fn alerts(daemon: &Daemon) -> Vec<String> {
    daemon.select("SELECT ?threshold { :kim :over ?threshold }")
}

fn warnings(answer: &Value) -> String {
    answer["warnings"].to_string()
}

#[test]
fn refresh_and_sighup_reload_in_one_transaction_and_store_nothing() {
    let site = Site::new(&fever_from(38));
    let daemon = site.serve(STORE);
    daemon.commit(json!({"put": ":visit", "data": ":kim :temperature 40"}));

    site.write("rules.n3", &fever_from(39));
    let answer = daemon.commit(json!({"refresh": "rules.n3"}));
    assert_eq!(["added", "removed"].map(|rows| answer[rows].as_array().unwrap().len()), [1, 1]);
    assert_eq!(alerts(&daemon), ["39"]);

    site.write("rules.n3", &fever_from(40));
    assert!(daemon.hang_up().contains("are reloaded"));
    assert_eq!((alerts(&daemon), daemon.metric("tx")), (vec!["40".to_owned()], 3));

    drop(daemon);
    site.write("rules.n3", &fever_from(37));
    assert_eq!(alerts(&site.serve(STORE)), ["37"]);
}

#[test]
fn a_bad_file_leaves_the_old_version_in_force() {
    let site = Site::new(&fever_from(38));
    let daemon = site.serve(&[]);
    daemon.commit(json!({"put": ":visit", "data": ":kim :temperature 40"}));
    site.write("rules.n3", "{ ?p :temperature } => .");
    assert!(daemon.hang_up().contains("rules.n3:3:"));
    site.write("rules.n3", "{ ?p :temperature 40 } => false .");
    assert_eq!(daemon.post(&json!({"refresh": "rules.n3"})).status, 409);
    std::fs::remove_file(site.path("rules.n3")).unwrap();
    assert_eq!(daemon.post(&json!({"refresh": "rules.n3"})).status, 400);
    assert_eq!(alerts(&daemon), ["38"]);
    site.write("rules.n3", &fever_from(39));
    daemon.commit(json!({"refresh": "rules.n3"}));
    assert_eq!(alerts(&daemon), ["39"]);
}

#[test]
fn after_any_edits_and_reloads_a_restart_changes_nothing() {
    let mut random = fastrand::Rng::with_seed(17);
    let facts = |random: &mut fastrand::Rng| -> String {
        (0..4).filter(|_| random.bool()).map(|number| format!(":s :p {number} . ")).collect()
    };
    let write = |site: &Site, name: &str, random: &mut fastrand::Rng| {
        let mut text = facts(random) + "{ :s :p ?n } => { :s :q ?n } . ";
        for (graph, kind) in [("g", "mergeWithDefault"), ("h", "quotedGraph")] {
            text.extend(random.bool().then(|| format!(":{graph} sem:{kind} {{ {} }} . ", facts(random))));
        }
        site.write(name, &text);
    };
    let (site, args) = (Site::new(""), [&["more.n3"], STORE].concat());
    site.write("more.n3", "");
    let mut daemon = site.serve(&args);
    for round in 0..20 {
        for _ in 0..6 {
            let (file, graph) = (["rules.n3", "more.n3"][random.usize(..2)], [":g", ":h"][random.usize(..2)]);
            daemon.commit(match random.u8(..12) {
                0 => json!({"add": facts(&mut random)}),
                1 => json!({"remove": facts(&mut random)}),
                2 => json!({"add": facts(&mut random), "graph": graph}),
                3 => json!({"remove": facts(&mut random), "graph": graph}),
                4 => json!({"put": graph, "data": facts(&mut random)}),
                5 | 6 => json!({"drop": graph}),
                _ => {
                    write(&site, file, &mut random);
                    json!({"refresh": file})
                }
            });
        }
        let before = daemon.state();
        drop(daemon);
        daemon = site.serve(&args);
        assert_eq!(daemon.state(), before, "round {round}");
    }
}

#[test]
fn each_start_and_each_reload_names_the_rules_that_stored_changes_add_or_remove() {
    let site = Site::new(&fever_from(38));
    site.serve(STORE).commit(json!([{"remove": fever_from(38)}, {"put": ":hotfix", "data": fever_from(39)}]));
    let (daemon, log) = Daemon::spawn(site.command(crate::process::N3FLOW), STORE).wait_for("a stored change to");
    assert!(log.unwrap().starts_with(" the default graph removes the start-up rule at rules.n3:3"));
    let (daemon, log) = daemon.wait_for("a stored change to the graph :hotfix adds a rule");
    assert!(log.unwrap().contains("39"));
    drop(daemon);

    let daemon = site.serve(STORE);
    site.write("rules.n3", &fever_from(40));
    assert!(warnings(&daemon.commit(json!({"refresh": "rules.n3"}))).contains("the graph :hotfix adds a rule"));
}

#[test]
fn emptying_the_default_graph_warns_of_the_start_up_rules() {
    let site = Site::new(&fever_from(38));
    let replace = |daemon: &Daemon, text: &str| daemon.send("PUT /store?default", &["Content-Type: text/n3"], text);
    for reply in [
        site.serve(&[]).update("DROP ALL"),
        site.serve(&[]).update("CLEAR DEFAULT"),
        site.serve(&[]).send("DELETE /store?default", &[], ""),
        replace(&site.serve(&[]), ":a :b :c ."),
    ] {
        assert!(reply.text().contains("this removes 1 rule of the start-up files: rules.n3:3"), "{}", reply.text());
    }
    assert!(!replace(&site.serve(&[]), &fever_from(38)).text().contains("warnings"));
}

#[test]
fn a_delete_that_leaves_a_triple_true_names_the_graph_that_states_it() {
    let daemon = Site::new("").serve(&[]);
    daemon.commit(json!({"put": ":order7", "data": ":kim :dose 100"}));
    for update in [
        "DELETE DATA { :kim :dose 100 }",
        "DELETE { :kim :dose ?old } INSERT { :kim :dose 10 } WHERE { :kim :dose ?old }",
    ] {
        let reply = daemon.update(update).text();
        assert!(
            reply.contains("`:kim :dose 100` still holds after its removal: the graph :order7 states it"),
            "{reply}"
        );
    }
}
