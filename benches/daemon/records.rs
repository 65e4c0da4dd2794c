//! The memory that FHIR resources take, and what one more costs, among few and among many.
//!
//! The resources are copies of those in the folder `N3FLOW_RECORDS`, or else of the example's patients. The rules are
//! the example's, with the rule library.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs};

use serde_json::Value;

use crate::process::{Daemon, STORE, Site};

const WARD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ward");
/// The resources in one request of a load.
const BATCH: usize = 1000;

/// The resources of a file, or of all the files under a folder. A file is a resource, a Bundle or NDJSON, maybe gzipped.
fn read(path: &Path, resources: &mut Vec<Value>) {
    if path.is_dir() {
        let mut paths: Vec<_> = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        return paths.iter().for_each(|path| read(path, resources));
    }
    let mut bytes = fs::read(path).unwrap();
    if path.extension().is_some_and(|extension| extension == "gz") {
        let packed = std::mem::take(&mut bytes);
        flate2::read::MultiGzDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
    }
    for value in serde_json::Deserializer::from_slice(&bytes).into_iter::<Value>().map_while(Result::ok) {
        let Some(entries) = value["entry"].as_array().filter(|_| value["resourceType"] == "Bundle") else {
            resources.extend(value.get("resourceType").is_some().then_some(value));
            continue;
        };
        // A copy is sent outside its Bundle, so it has to refer to the others by type and id.
        let name = |entry: &Value| {
            Some(format!("{}/{}", entry["resource"]["resourceType"].as_str()?, entry["resource"]["id"].as_str()?))
        };
        let resolve = |url: &str| entries.iter().find(|entry| entry["fullUrl"] == url).and_then(name);
        for mut resource in entries.iter().filter_map(|entry| entry.get("resource").cloned()) {
            rewrite(&mut resource, ["", ""], &|[_, key], text| (key == "reference").then(|| resolve(text)).flatten());
            resources.push(resource);
        }
    }
}

/// Replaces strings, each of which is shown with the last two keys that lead to it.
fn rewrite(value: &mut Value, keys: [&str; 2], replace: &dyn Fn([&str; 2], &str) -> Option<String>) {
    match value {
        Value::Object(members) => members.iter_mut().for_each(|(key, it)| rewrite(it, [keys[1], key], replace)),
        Value::Array(items) => items.iter_mut().for_each(|item| rewrite(item, keys, replace)),
        Value::String(text) => replace(keys, text).into_iter().for_each(|new| *text = new),
        _ => {}
    }
}

/// A line of NDJSON. Each round through the originals has ids, identifiers and times of its own.
fn copy(originals: &[Value], number: usize) -> String {
    let (mut resource, round) = (originals[number % originals.len()].clone(), number / originals.len());
    rewrite(&mut resource, ["", ""], &|keys, text| match (keys, text.as_bytes()) {
        ([_, "reference"], [b'#', ..]) => None,
        (["", "id"] | [_, "reference"] | ["identifier", "value"], _) => Some(format!("{text}-{round}")),
        (_, [b'1' | b'2', _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', _, _, b':', _, _, _, ..]) => {
            let (time, rest) = text.split_at_checked(19)?;
            Some(format!("{time}.{round}1{}", rest.trim_start_matches(|it: char| it == '.' || it.is_ascii_digit())))
        }
        _ => None,
    });
    resource.to_string() + "\n"
}

fn post(daemon: &Daemon, bodies: impl Iterator<Item = String>) -> Vec<f64> {
    let mut client = daemon.client();
    let time = |body: String| {
        let began = Instant::now();
        let reply = client.send("POST /fhir", &["Content-Type: application/fhir+ndjson"], body.as_bytes()).unwrap();
        assert_eq!(reply.status, 200, "{}", reply.text());
        began.elapsed().as_secs_f64()
    };
    bodies.map(time).collect()
}

pub(crate) fn records(most: usize) {
    let mut originals = Vec::new();
    read(
        &env::var_os("N3FLOW_RECORDS").map_or_else(|| Path::new(WARD).join("patients.json"), PathBuf::from),
        &mut originals,
    );
    assert!(!originals.is_empty(), "N3FLOW_RECORDS has no FHIR resource");
    println!("Copies of {} FHIR resources", originals.len());
    println!("  resources  from   store  bytes each  loaded a second  one more, median µs");
    let rules = ["terms.n3", "rules.n3"].map(|file| format!("{WARD}/{file}"));
    let sent_alone = most / 200;
    for count in [most / 10, most] {
        let lines = Vec::from_iter((0..count).map(|number| copy(&originals, number)));
        // The same originals, from all over the records, follow both loads.
        let unused = count.next_multiple_of(originals.len());
        let singles =
            || (0..sent_alone).map(|number| copy(&originals, unused + number * originals.len().div_ceil(sent_alone)));
        for (from, store) in [("file", &[][..]), ("file", STORE), ("HTTP", &[]), ("HTTP", STORE)] {
            let (site, mut args) = (Site::new(""), [&["--fhir-rules", &rules[0], &rules[1]], store].concat());
            if from == "file" {
                fs::write(site.path("copies.ndjson"), lines.concat()).unwrap();
                args.push("copies.ndjson");
            }
            let began = Instant::now();
            let daemon = site.serve(&args);
            if from == "HTTP" {
                post(&daemon, lines.chunks(BATCH).map(<[_]>::concat));
            }
            let rate = count as f64 / began.elapsed().as_secs_f64();
            let bytes = daemon.metric("resident_memory_bytes") / daemon.metric("graphs");
            let mut seconds = post(&daemon, singles());
            seconds.sort_by(f64::total_cmp);
            let (store, median) = (if store.is_empty() { "no" } else { "yes" }, seconds[sent_alone / 2] * 1e6);
            println!("  {count:>9}  {from:<6} {store:<5} {bytes:>11} {rate:>16.0} {median:>20.0}");
        }
    }
}
