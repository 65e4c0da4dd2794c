//! Turns the content of a `parseType="Literal"` element into exclusive canonical XML, less its comments.
//!
//! An element declares only the namespaces that it uses, so the literal doesn't depend on the rest of its document.

use crate::error::Fault;
use crate::markup::xml::{self, Event, Reader, Tag};

/// Reads up to the end of the element that has just opened.
pub(super) fn read(reader: &mut Reader) -> Result<String, Fault> {
    let (mut out, mut declared, mut open) = (String::new(), Vec::new(), Vec::new());
    loop {
        match reader.next()? {
            Event::Start(tag) => {
                open.push(declared.len());
                start_tag(&mut out, reader, &tag, &mut declared);
            }
            Event::Text(text, _) => escape(&mut out, &text, &['&', '<', '>', '\r']),
            Event::End(name, _) => {
                let Some(outer) = open.pop() else { return Ok(out) };
                declared.truncate(outer);
                out.extend(["</", &name, ">"]);
            }
        }
    }
}

/// `declared` has the prefixes and namespaces that the open elements of the output declare.
fn start_tag(out: &mut String, reader: &Reader, tag: &Tag, declared: &mut Vec<(String, String)>) {
    let mut attributes: Vec<_> = tag.attributes.iter().filter(|(key, _)| xml::declared_prefix(key).is_none()).collect();
    attributes.sort_unstable_by_key(|(key, _)| reader.attribute_name(key));
    let prefixed =
        attributes.iter().filter_map(|(key, _)| Some((key.split_once(':')?.0, reader.attribute_name(key).0)));
    let own = (tag.name.split_once(':').map_or("", |(prefix, _)| prefix), &*tag.namespace);
    let mut used: Vec<_> = prefixed.chain([own]).filter(|(prefix, _)| *prefix != "xml").collect();
    used.sort_unstable();

    out.extend(["<", &tag.name]);
    for (prefix, namespace) in used {
        if declared.iter().rfind(|(known, _)| known == prefix).map_or("", |(_, known)| known) != namespace {
            attribute(out, ["xmlns", prefix].join(":").trim_end_matches(':'), namespace);
            declared.push((prefix.to_owned(), namespace.to_owned()));
        }
    }
    attributes.into_iter().for_each(|(key, value)| attribute(out, key, value));
    out.push('>');
}

fn attribute(out: &mut String, key: &str, value: &str) {
    out.extend([" ", key, "=\""]);
    escape(out, value, &['&', '<', '"', '\t', '\n', '\r']);
    out.push('"');
}

fn escape(out: &mut String, text: &str, special: &[char]) {
    for character in text.chars() {
        match character {
            _ if !special.contains(&character) => out.push(character),
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            _ => out.push_str(&format!("&#x{:X};", u32::from(character))),
        }
    }
}
