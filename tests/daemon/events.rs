//! Reads server-sent events as a browser does.

use std::io;

use serde_json::Value;

use crate::client::Client;

/// What is sent up to a blank line.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Event {
    pub(crate) id: Option<u64>,
    /// Empty for an answer.
    pub(crate) name: String,
    pub(crate) data: Option<Value>,
}

pub(crate) struct Events {
    client: Client,
    unread: String,
}

impl Events {
    pub(crate) fn open(address: &str, query: &str, headers: &[&str]) -> io::Result<Self> {
        let mut client = Client::connect(address)?;
        let reply = client.send(&format!("GET /changes{query}"), headers, b"")?;
        if reply.status != 200 {
            return Err(io::Error::other(reply.text()));
        }
        Ok(Self { client, unread: String::new() })
    }

    /// `None` once the stream has ended or broken.
    pub(crate) fn next(&mut self) -> Option<Event> {
        while !self.unread.contains("\n\n") {
            self.unread += str::from_utf8(&self.client.chunk().ok()??).unwrap();
        }
        let (block, mut event) = (self.unread.drain(..self.unread.find("\n\n")? + 2), Event::default());
        for field in block.as_str().lines().filter_map(|line| line.split_once(": ")) {
            match field {
                ("id", id) => event.id = Some(id.parse().unwrap()),
                ("event", name) => event.name = name.to_owned(),
                ("data", data) => event.data = Some(serde_json::from_str(data).unwrap()),
                _ => {}
            }
        }
        Some(event)
    }

    /// The next event that has data, as its name or else as its id and its subjects: `3 +<x:kim> -<x:bo>`.
    pub(crate) fn summary(&mut self) -> String {
        let event = std::iter::from_fn(|| self.next()).find(|event| event.data.is_some()).unwrap();
        if !event.name.is_empty() {
            return event.name;
        }
        let data = event.data.unwrap();
        assert_eq!(data["tx"].as_u64(), event.id);
        let signed = |sign, key| data[key].as_array().unwrap().iter().map(move |row| (sign, row[0].as_str().unwrap()));
        let mut subjects: Vec<_> = signed('+', "added").chain(signed('-', "removed")).collect();
        subjects.sort_unstable();
        subjects.into_iter().fold(data["tx"].to_string(), |all, (sign, subject)| format!("{all} {sign}{subject}"))
    }
}
