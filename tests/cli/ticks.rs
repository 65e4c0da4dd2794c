//! `stream --tick`, which answers without being asked.

use serde_json::Value;

use crate::process::{Folder, Process, n3flow};

const RULES: &str = "@prefix : <x:> . @prefix time: <http://www.w3.org/2000/10/swap/time#> .
    @prefix math: <http://www.w3.org/2000/10/swap/math#> .
    { ?p :has :fever } => { ?p :is :ill } .
    { '' time:localTime ?now . ?now time:year ?year . ?year math:greaterThan 2020 } => { :it :is :late } .";

fn answer(process: &mut Process) -> Value {
    serde_json::from_str(&process.read_line().unwrap()).unwrap()
}

#[test]
fn a_tick_is_answered_only_if_it_changes_something() {
    let folder = Folder::new();
    std::fs::write(folder.path().join("a.n3"), RULES).unwrap();
    let args = ["stream", "a.n3", "--now", "2020-01-01T00:00:00Z", "--tick", "0.01"];
    let mut process = Process::start(&mut n3flow(folder.path(), &args));
    let [start, tick] = [(); 2].map(|()| answer(&mut process));
    assert!(start["added"][0].is_null() && start["time"].is_null());
    assert!(tick["tx"] == 1 && tick["added"][0][2] == "<x:late>" && tick["time"].is_string(), "{tick}");

    process.write(b"{\"put\": \":g\", \"data\": \":kim :has :fever\", \"expires\": \"PT0.2S\"}\n");
    let [put, expiry] = [(); 2].map(|()| answer(&mut process));
    assert!(put["tx"] == 2 && put["time"].is_null(), "{put}");
    assert!(expiry["tx"] == 3 && expiry["removed"][0][0] == "<x:kim>", "{expiry}");
    let outcome = process.finish().unwrap();
    assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(0), ""));
}
