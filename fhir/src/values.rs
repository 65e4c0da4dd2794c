//! Splits a text into its top-level JSON values: one, or the lines of NDJSON, or the items of an array.

use serde_json::Deserializer;

use crate::fault::{Fault, Outcome};
use crate::json::{Json, Shape, describe};

pub(crate) struct Values<'a> {
    rest: &'a str,
    items: std::vec::IntoIter<Json<'a>>,
}

impl<'a> Values<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { rest: text, items: Vec::new().into_iter() }
    }

    pub(crate) fn next(&mut self) -> Outcome<'a, Option<Json<'a>>> {
        loop {
            if let Some(item) = self.items.next() {
                return Ok(Some(item));
            }
            // Files that are joined end to end have a byte order mark between their lines.
            let rest = self.rest.trim_start_matches([' ', '\t', '\r', '\n', '\u{feff}']);
            let Some(read) = Deserializer::from_str(rest).into_iter::<Json>().next() else { return Ok(None) };
            let json = read.map_err(|error| locate(rest, &error))?;
            self.rest = &rest[json.0.len()..];
            if json.shape() != Shape::Array {
                return Ok(Some(json));
            }
            self.items = json.items()?.into_iter();
        }
    }
}

/// The fault of the value with which `text` begins.
fn locate<'a>(text: &'a str, error: &serde_json::Error) -> Box<Fault<'a>> {
    // A line of NDJSON that is cut short runs on into the next, which is not at fault.
    if let Some((first, next)) = text.split_once('\n')
        && error.line() > 1
        && first.starts_with("{\"")
        && (next.trim().is_empty() || next.starts_with('{'))
    {
        return Fault::new(&text[first.trim_end().len()..], "not JSON: the line ends in the middle of a resource");
    }
    let line: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let rest = &text[text.floor_char_boundary(line + error.column().saturating_sub(1))..];
    let fault = Fault::new(rest, describe(error));
    match rest.chars().next() {
        Some('“' | '”' | '‘' | '’') => fault.help("a curly quote cannot begin a string: use straight quotes"),
        Some('<') => fault.help("FHIR is read as JSON, and not as XML"),
        _ => fault,
    }
}
