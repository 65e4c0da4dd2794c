//! Kills under load, and a disk that takes no more.

use std::time::Duration;
use std::{env, thread};

use serde_json::json;

use crate::client::Client;
use crate::process::{Daemon, JSON, RULES, STORE, Site, eventually, sorted};

const WRITERS: usize = 8;
/// How many of its graphs a writer keeps.
const WINDOW: u64 = 20;

/// The transaction of a writer that follows those up to `step`. It has parts of every sort, none of which may be alone.
fn transaction(writer: usize, step: u64) -> String {
    let name = |step| format!(":w{writer}-{step}");
    json!([
        {"put": name(step + WINDOW), "data": format!("{} :has :fever ; :note [ :by {writer} ]", name(step + WINDOW))},
        {"drop": name(step)},
        {"remove": format!(":w{writer} :at {step}")},
        {"add": format!(":w{writer} :at {}", step + 1)},
    ])
    .to_string()
}

/// Checks that the daemon holds exactly what the first `steps` transactions of each writer make.
fn check(site: &Site, daemon: &Daemon, steps: &[u64]) {
    let graphs =
        |(writer, &steps): (usize, &u64)| (steps.max(WINDOW)..steps + WINDOW).map(move |n| format!("x:w{writer}-{n}"));
    let names = sorted(steps.iter().enumerate().flat_map(graphs));
    assert_eq!(daemon.select("SELECT ?g { GRAPH ?g {} }"), names);
    assert_eq!(daemon.select("SELECT ?g { GRAPH ?g { ?g :has :fever ; :note [ :by ?writer ] } }"), names);
    assert_eq!(daemon.metric("tx"), steps.iter().sum::<u64>());
    site.write("data.n3", &names.iter().map(|name| format!("<{name}> :has :fever .")).collect::<String>());
    let fresh = site.run(&["reason", "rules.n3", "data.n3", "--format", "nq"]).stdout;
    assert_eq!(daemon.quads("/conclusions"), sorted(String::from_utf8(fresh).unwrap().lines()));
}

/// `N3FLOW_KILLS` sets the number of rounds.
#[test]
fn a_kill_loses_no_acknowledged_write_and_halves_no_transaction() {
    let rounds = env::var("N3FLOW_KILLS").map_or(5, |rounds| rounds.parse().unwrap());
    let (site, mut rng, mut steps) = (Site::new(RULES), fastrand::Rng::with_seed(1), [0; WRITERS]);
    let mut daemon = site.serve(STORE);
    for _ in 0..rounds {
        let before = daemon.metric("tx");
        thread::scope(|scope| {
            for (writer, step) in steps.iter_mut().enumerate() {
                let mut client = daemon.client();
                scope.spawn(move || {
                    while let Ok(reply) = client.send("POST /changes", &[JSON], transaction(writer, *step).as_bytes()) {
                        assert_eq!(reply.status, 200);
                        *step += 1;
                    }
                });
            }
            eventually(|| daemon.metric("tx") > before);
            thread::sleep(Duration::from_micros(rng.u64(..200_000)));
            drop(daemon);
        });
        daemon = site.serve(STORE);
        for (writer, step) in steps.iter_mut().enumerate() {
            let stored =
                daemon.select(&format!("SELECT (SUM(?n) AS ?sum) {{ :w{writer} :at ?n }}"))[0].parse().unwrap();
            assert!([*step, *step + 1].contains(&stored), "{step} were acknowledged, and {stored} are stored");
            *step = stored;
        }
        check(&site, &daemon, &steps);
    }
    println!("{rounds} kills, {} transactions", steps.iter().sum::<u64>());
}

/// A limit on the size of files stands in for a full disk.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_refuses_puts_but_not_dumps_or_drops_and_is_noticed_to_have_room_again() {
    let site = Site::new(RULES);
    let daemon = Daemon::start(crate::disk::command(&site), STORE).unwrap();
    crate::disk::limit(&daemon, Some(400_000));
    daemon.state();
    let fill = |writer| {
        let mut client = Client::connect(&daemon.address).unwrap();
        let data = |n| format!(":g{writer}-{n} :has :fever ; :note '{}'", "a".repeat(50_000));
        let mut put =
            |n| client.send(&format!("PUT /store?graph=x:g{writer}-{n}"), &[], data(n).as_bytes()).unwrap().status;
        let (stored, status) = (0..1_000).map(|n| (n, put(n))).find(|(_, status)| *status != 201).unwrap();
        assert_eq!(status, 507);
        (0..stored).map(|n| format!("<x:g{writer}-{n}> <x:is> <x:ill> .")).collect::<Vec<_>>()
    };
    let acknowledged =
        thread::scope(|scope| [0, 1, 2, 3].map(|n| scope.spawn(move || fill(n))).map(|it| it.join().unwrap()));
    assert_eq!(daemon.quads("/conclusions"), sorted(acknowledged.concat()));
    let is_writable = || daemon.send("GET /health", &[], "").text().contains("\"writable\": true");
    crate::disk::limit(&daemon, Some(10_000));
    assert_eq!(daemon.post(&json!({"add": format!(":a :b '{}'", "a".repeat(50_000))})).status, 507);
    assert!(!is_writable());
    std::fs::write(site.path("dump"), daemon.send("GET /dump", &[], "").body).unwrap();
    assert!(site.run(&["restore", "dump", "--store", "copy"]).status.success());
    assert!(site.serve(&["--store", "copy"]).state() == daemon.state());
    crate::disk::limit(&daemon, Some(400_000));
    (0..4).for_each(|writer| _ = daemon.commit(json!({"drop": format!(":g{writer}-0")})));

    crate::disk::limit(&daemon, None);
    eventually(is_writable);
    let state = daemon.state();
    drop(daemon);
    assert!(site.serve(STORE).state() == state);
}
