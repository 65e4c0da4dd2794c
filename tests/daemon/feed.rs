//! Server-sent events.

use std::fs;
use std::net::TcpListener;

use serde_json::json;

use crate::events::{Event, Events};
use crate::process::{Daemon, RULES, STORE, Site, eventually};

const AGES: &str = "{ ?p :age ?n } => { ?p :aged :is } .";

fn subscribe(daemon: &Daemon, query: &str) -> Events {
    Events::open(&daemon.address, query, &[]).unwrap()
}

fn resumes(daemon: &Daemon, id: impl ToString) -> bool {
    subscribe(daemon, &format!("?after={}", id.to_string())).next().unwrap().name != "reset"
}

fn fever(daemon: &Daemon, name: &str) -> u64 {
    daemon.commit(json!({"put": format!(":{name}"), "data": format!(":{name} :has :fever")}))["tx"].as_u64().unwrap()
}

#[test]
fn subscribers_follow_filter_and_resume() {
    let site = Site::new(&format!("{RULES} {AGES}"));
    let daemon = site.serve(&[]);
    let [mut all, mut some, mut bo] = ["", "?predicate=:is", "?subject=x:bo"].map(|query| subscribe(&daemon, query));
    for data in [":kim :has :fever", ":kim :age 3", ":bo :has :fever ; :age 4"] {
        daemon.commit(json!({"add": data}));
    }
    assert_eq!([(); 3].map(|()| all.summary()), ["1 +<x:kim>", "2 +<x:kim>", "3 +<x:bo> +<x:bo>"]);
    assert_eq!([(); 2].map(|()| some.summary()), ["1 +<x:kim>", "3 +<x:bo>"]);
    assert_eq!(bo.summary(), "3 +<x:bo> +<x:bo>");
    assert_eq!(Events::open(&daemon.address, "?after=0", &["Last-Event-ID: 1"]).unwrap().summary(), "2 +<x:kim>");
    daemon.stop();
    assert_eq!(all.next(), None);
}

#[test]
fn an_alert_that_came_and_went_is_still_delivered_after_a_kill() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    let greeting = subscribe(&daemon, "").next().unwrap();
    assert_eq!(greeting, Event { id: Some(0), ..Event::default() });
    fever(&daemon, "kim");
    daemon.commit(json!({"drop": ":kim"}));
    drop(daemon);
    let daemon = site.serve(STORE);
    let mut events = subscribe(&daemon, "?after=0");
    fever(&daemon, "bo");
    assert_eq!([(); 3].map(|()| events.summary()), ["1 +<x:kim>", "2 -<x:kim>", "3 +<x:bo>"]);
    assert_eq!(["3", "4", "x"].map(|id| resumes(&daemon, id)), [true, false, false]);
}

#[test]
fn a_start_that_changes_the_conclusions_resets_after_the_answers_before_it() {
    let site = Site::new(RULES);
    fever(&site.serve(STORE), "kim");
    site.write("rules.n3", "{ ?p :has :fever } => { ?p :is :hot } .");
    let daemon = site.serve(STORE);
    assert_eq!([1, 2].map(|id| resumes(&daemon, id)), [false, true]);
    let mut events = subscribe(&daemon, "?after=0");
    assert_eq!([(); 2].map(|()| events.summary()), ["1 +<x:kim>", "reset"]);
}

#[test]
fn a_filtered_subscriber_that_has_missed_nothing_resumes() {
    let site = Site::new(&format!("{RULES} {AGES}"));
    let options = [STORE, &["--keep-changes", "0"]].concat();
    let daemon = site.serve(&options);
    let mut events = subscribe(&daemon, "?predicate=:aged");
    fever(&daemon, "kim");
    assert_eq!([(); 2].map(|()| events.next().unwrap().id), [Some(0), Some(1)]);
    drop(daemon);
    assert!(resumes(&site.serve(&options), 1));
}

#[test]
fn a_filtered_subscriber_that_catches_up_gets_the_latest_id() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    fever(&daemon, "kim");
    fever(&daemon, "bo");
    let mut events = subscribe(&daemon, "?after=0&subject=:kim");
    assert_eq!([(); 3].map(|()| events.next().unwrap().id), [Some(0), Some(1), Some(2)]);
}

#[test]
fn an_id_from_another_history_is_reset() {
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    fever(&daemon, "kim");
    fs::write(site.path("dump"), daemon.send("GET /dump", &[], "").body).unwrap();
    assert!(site.command("cp").args(["-a", "store", "copied"]).status().unwrap().success());
    let mut foreign = vec![fever(&daemon, "bo"), fever(&daemon, "al")];
    for folder in ["restored", "again", "copied"] {
        assert_eq!(site.run(&["restore", "dump", "--store", folder]).status.success(), folder != "copied");
        drop(site.serve(&["--store", folder]));
        let fork = site.serve(&["--store", folder]);
        let own = ["a", "b", "c"].map(|name| fever(&fork, name));
        drop(fork);
        let fork = site.serve(&["--store", folder]);
        assert!(foreign.iter().all(|id| !resumes(&fork, id)) && own.iter().all(|id| resumes(&fork, id)));
        assert_eq!(subscribe(&fork, "?after=1").summary(), format!("{} +<x:a>", own[0]));
        assert_eq!(fever(&fork, "d"), own[0] + 3);
        foreign.extend(own);
    }
}

#[test]
fn answers_are_kept_for_a_size_or_a_duration() {
    let site = Site::new(RULES);
    let daemon = site.serve(&[STORE, &["--keep-changes", "1K"]].concat());
    (0..30).for_each(|number| _ = fever(&daemon, &format!("p{number}")));
    assert_eq!([5, 25].map(|id| resumes(&daemon, id)), [false, true]);
    drop(daemon);
    let daemon = site.serve(&[STORE, &["--keep-changes", "PT0.2S"]].concat());
    eventually(|| !resumes(&daemon, 29));
    assert!(resumes(&daemon, 30));
    assert!(site.refusal(&[STORE, &["--keep-changes", "soon"]].concat()).contains("expected a duration"));
}

#[test]
fn a_snapshot_begins_with_all_that_holds_and_follows_every_reset() {
    let site = Site::new(&format!("{RULES} {AGES} :al :has :fever ; :age 1 ."));
    let daemon = site.serve(STORE);
    fever(&daemon, "kim");
    let mut events = subscribe(&daemon, "?snapshot&predicate=:is");
    fever(&daemon, "bo");
    assert_eq!([(); 2].map(|()| events.summary()), ["1 +<x:al> +<x:kim>", "2 +<x:bo>"]);
    let again = |id| Events::open(&daemon.address, "?snapshot&subject=:bo", &[id]).unwrap();
    assert_eq!(again("Last-Event-ID: 1").summary(), "2 +<x:bo>");
    let mut lost = again("Last-Event-ID: 9");
    let reset = lost.next().unwrap();
    assert_eq!((reset.name.as_str(), reset.id, lost.summary().as_str()), ("reset", None, "2 +<x:bo>"));

    assert_eq!(daemon.quads("/conclusions?subject=:al&subject=:nobody&predicate=:is"), ["<x:al> <x:is> <x:ill> ."]);
    assert!(daemon.quads("/conclusions?predicate=:unknown").is_empty());
    assert_eq!(daemon.send("GET /conclusions?subject=al", &[], "").status, 400);
}

#[test]
fn a_subscriber_that_does_not_read_is_cut_off_unless_the_store_has_its_answers() {
    let site = Site::new(&format!("{{ ?p :has :fever }} => {{ ?p :reads '{}' }} .", "a".repeat(1 << 20)));
    for (options, cut_off) in [(&[][..], 1), (STORE, 0)] {
        let daemon = site.serve(options);
        let mut slow = subscribe(&daemon, "");
        for number in 0..40 {
            daemon.commit(json!({"put": ":g", "data": format!(":p{number} :has :fever")}));
        }
        let read = (1..=40).map(|tx| (tx, slow.summary())).find(|(tx, it)| !it.starts_with(&format!("{tx} ")));
        assert_eq!(read.map(|(_, event)| (event, slow.next())), (cut_off == 1).then(|| ("lagged".into(), None)));
        assert_eq!(daemon.metric("subscribers_cut_off_total"), cut_off);
    }
}

#[test]
#[ignore = "needs nginx"]
fn events_arrive_through_nginx_with_its_defaults() {
    struct Proxy(std::process::Child);
    impl Drop for Proxy {
        fn drop(&mut self) {
            _ = self.0.kill();
            _ = self.0.wait();
        }
    }
    let site = Site::new(RULES);
    let daemon = site.serve(STORE);
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {it};"));
    let configuration = format!(
        "daemon off; master_process off; pid nginx.pid; events {{}}
         http {{ access_log off; {} server {{ listen {address}; location / {{ proxy_pass http://{}; }} }} }}",
        folders.concat(),
        daemon.address
    );
    fs::write(site.path("nginx.conf"), configuration).unwrap();
    let mut nginx = site.command("nginx");
    let _proxy = Proxy(nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(site.path("")).spawn().unwrap());
    eventually(|| std::net::TcpStream::connect(&address).is_ok());
    let mut events = Events::open(&address, "", &[]).unwrap();
    assert_eq!(events.next().unwrap().id, Some(0));
    fever(&daemon, "kim");
    assert_eq!(events.summary(), "1 +<x:kim>");
}
