//! Replays `changes.jsonl`. Conclusions are only counted: they are neither spelled nor written.

use std::fs;
use std::path::Path;
use std::time::Instant;

use foldhash::HashMap;
use n3flow_compiled_peers::{Row, Tables};
use oxrdf::{GraphName, Triple};
use oxttl::{TriGParser, TurtleParser};
use serde_json::{Value, json};

pub trait Engine {
    /// Takes the rows of `tables`, to insert or to remove. Returns how many of them the counted relations include.
    fn stage(&mut self, tables: &mut Tables, inserts: bool) -> i64;

    /// Commits what is staged, and returns the growth of the counted relations.
    fn apply(&mut self) -> i64;
}

/// Prints the rate of changes, and the number of conclusions after each commit.
pub fn replay(mut engine: impl Engine, folder: &Path, lines_in_a_commit: usize) -> ! {
    let mut tables = Tables::read(&folder.join("base.ttl"), 1);
    let mut graphs = read_graphs(&folder.join("graphs.trig"), &mut tables);
    let given = engine.stage(&mut tables, true);
    let mut count = engine.apply() - given;
    let mut counts = vec![count];

    let text = fs::read_to_string(folder.join("changes.jsonl")).expect("a readable file");
    let (lines, start) = (text.lines().collect::<Vec<_>>(), Instant::now());
    for commit in lines.chunks(lines_in_a_commit) {
        for line in commit {
            let change: Value = serde_json::from_str(line).expect("JSON");
            if let Some(name) = change["put"].as_str() {
                let triples = TurtleParser::new().lenient().for_slice(change["data"].as_str().expect("data"));
                graphs
                    .insert(name.to_owned(), triples.map(|triple| tables.add(triple.expect("valid Turtle"))).collect());
                count -= engine.stage(&mut tables, true);
            } else {
                let rows = graphs.remove(change["drop"].as_str().expect("a drop")).expect("a graph");
                rows.into_iter().for_each(|row| tables.push(row));
                count += engine.stage(&mut tables, false);
            }
        }
        count += engine.apply();
        counts.push(count);
    }
    let rate = lines.len() as f64 / start.elapsed().as_secs_f64();
    println!("{}", json!({ "changes_per_second": rate, "counts": counts }));
    std::process::exit(0);
}

fn read_graphs(path: &Path, tables: &mut Tables) -> HashMap<String, Vec<Row>> {
    let mut graphs: HashMap<String, Vec<Row>> = HashMap::default();
    for quad in TriGParser::new().lenient().for_slice(&fs::read(path).expect("a readable file")) {
        let quad = quad.expect("valid TriG");
        let GraphName::NamedNode(name) = quad.graph_name else { panic!("a graph without a name") };
        let row = tables.add(Triple::new(quad.subject, quad.predicate, quad.object));
        graphs.entry(name.into_string()).or_default().push(row);
    }
    graphs
}
