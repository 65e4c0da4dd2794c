//! Clients that write at the same time share windows and writes to the disk, and must be answered as if they had not.

mod limits;
#[path = "../common/runaways.rs"]
mod runaways;
mod waiting;

use std::thread;

use serde_json::{Value, json};

use crate::client::Client;
use crate::mixed;
use crate::process::{Daemon, JSON, STORE, Site};

const CLIENTS: usize = 8;

struct Request {
    line: String,
    headers: &'static [&'static str],
    body: String,
}

/// The requests of one client. No other client's are about the same graphs or people.
fn requests(client: usize) -> Vec<Request> {
    let (tag, mut rng) = (format!("{client}-"), fastrand::Rng::with_seed(client as u64));
    let with_another = |change| {
        let [graph, person] = ["g", "p"].map(|letter| format!("http://example.org/{letter}{tag}{}", rng.usize(..8)));
        let triple = format!("<{person}> <http://example.org/has> <http://example.org/fever> .");
        let store =
            |method| Request { line: format!("{method} /store?graph={graph}"), headers: &[], body: triple.clone() };
        let another = match rng.usize(..16) {
            0 => Some(store("PUT")),
            1 => Some(store("POST")),
            2..4 => Some(Request { body: String::new(), ..store("DELETE") }),
            4 => Some(Request {
                line: "POST /sparql".into(),
                headers: &["Content-Type: application/sparql-update"],
                body: format!("INSERT DATA {{ GRAPH <{graph}> {{ {triple} }} }}"),
            }),
            _ => None,
        };
        another.into_iter().chain([Request { line: "POST /changes".into(), headers: &[JSON], body: change }])
    };
    mixed::lines(client as u64, 150, &tag).into_iter().flat_map(with_another).collect()
}

/// The answer, with its warnings and its status.
fn send(client: &mut Client, request: &Request) -> Value {
    let reply = client.send(&request.line, request.headers, request.body.as_bytes()).unwrap();
    let mut answer = mixed::sorted(&reply.text());
    answer["status"] = json!(reply.status);
    answer
}

/// Every exchange, in an order in which they could have happened one by one.
fn send_together(daemon: &Daemon) -> Vec<(Request, Value)> {
    let converse = |number| {
        let (mut client, mut latest) = (daemon.client(), 0);
        let exchange = |request| {
            let answer = send(&mut client, &request);
            // A refusal has no number, and depends only on what its own client has committed.
            latest = answer["tx"].as_u64().unwrap_or(latest);
            (latest, request, answer)
        };
        requests(number).into_iter().map(exchange).collect::<Vec<_>>()
    };
    let mut exchanges: Vec<_> = thread::scope(|scope| {
        let clients: Vec<_> = (0..CLIENTS).map(|number| scope.spawn(move || converse(number))).collect();
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    });
    exchanges.sort_by_key(|(tx, ..)| *tx);
    exchanges.into_iter().map(|(_, request, answer)| (request, answer)).collect()
}

#[test]
fn concurrent_writers_get_the_answers_statuses_and_warnings_of_one_writer() {
    let (site, rounds) = (Site::new(mixed::RULES), mixed::MAX_ROUNDS.to_string());
    let options = ["--workers", "2", "--max-rounds", &rounds];
    let (daemon, alone) = (site.serve(&[STORE, &options].concat()), site.serve(&options));
    // From the first query on, every write has to keep the indexes for SPARQL in step.
    assert_eq!(daemon.state(), alone.state());
    let mut subscriber = daemon.client();
    assert_eq!(subscriber.send("GET /changes", &[], b"").unwrap().status, 200);

    let (requests, answers): (Vec<_>, Vec<_>) = send_together(&daemon).into_iter().unzip();
    let mut client = alone.client();
    let expected: Vec<_> = requests.iter().map(|request| send(&mut client, request)).collect();
    mixed::assert_same(&answers, &expected);
    assert!([201, 404].iter().all(|status| answers.iter().any(|answer| answer["status"] == *status)));
    assert!(answers.iter().any(|answer| answer["warnings"].is_array()));

    let committed: Vec<_> = answers.iter().filter(|answer| answer["tx"].is_u64()).collect();
    let mut events = String::new();
    while !events.contains(&format!("id: {}\n", committed.len())) || !events.ends_with("\n\n") {
        events += str::from_utf8(&subscriber.chunk().unwrap().unwrap()).unwrap();
    }
    let changes = |answer: &Value| ["tx", "added", "removed"].map(|key| answer[key].clone());
    let heard = events.lines().filter_map(|line| line.strip_prefix("data: ")).map(|data| changes(&mixed::sorted(data)));
    assert!(heard.eq(committed.into_iter().map(changes)));

    assert_eq!(daemon.state(), alone.state());
    drop(daemon);
    assert_eq!(site.serve(&[STORE, &options].concat()).state(), alone.state());
}
