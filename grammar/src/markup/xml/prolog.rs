//! Reads what comes before the root element. Only the entities of the document type are used, and external ones are
//! never fetched.

use super::entities::{Entities, Setting};
use crate::error::Fault;
use crate::markup::{fault, point};

/// A word or a string, and whether it is quoted.
type Part<'a> = (&'a str, bool);

struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

/// Declares the entities, and returns where the root element should start.
pub(super) fn read(text: &str, entities: &mut Entities) -> Result<usize, Fault> {
    let mut cursor = Cursor { text, at: 0 };
    cursor.skip_remarks()?;
    if cursor.take("<!DOCTYPE") {
        if cursor.parts(['[', '>'])?.1 == '[' {
            cursor.declarations(entities)?;
        }
        cursor.skip_remarks()?;
    }
    Ok(cursor.at)
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take(&mut self, start: &str) -> bool {
        let found = self.rest().starts_with(start);
        self.at += if found { start.len() } else { 0 };
        found
    }

    fn skip_space(&mut self) {
        self.at = self.text.len() - self.rest().trim_start_matches([' ', '\t', '\n', '\r', '\u{feff}']).len();
    }

    /// Moves past the next `end`, and returns what was before it.
    fn until(&mut self, end: &str) -> Result<&'a str, Fault> {
        let unclosed = || fault(point(self.at), format!("this is never closed by `{end}`"));
        let (before, _) = self.rest().split_once(end).ok_or_else(unclosed)?;
        self.at += before.len() + end.len();
        Ok(before)
    }

    /// Skips white space, comments and processing instructions.
    fn skip_remarks(&mut self) -> Result<(), Fault> {
        loop {
            self.skip_space();
            if self.take("<!--") {
                self.until("-->")?;
            } else if self.take("<?") {
                self.until("?>")?;
            } else {
                return Ok(());
            }
        }
    }

    /// The words and quoted strings of a declaration, and the character that ends it.
    fn parts(&mut self, ends: [char; 2]) -> Result<(Vec<Part<'a>>, char), Fault> {
        let (start, mut parts) = (self.at, Vec::new());
        loop {
            self.skip_space();
            let rest = self.rest();
            match rest.chars().next().ok_or_else(|| fault(point(start), "this declaration is never closed"))? {
                end if ends.contains(&end) => {
                    self.at += 1;
                    return Ok((parts, end));
                }
                '"' | '\'' => {
                    self.at += 1;
                    parts.push((self.until(&rest[..1])?, true));
                }
                _ => {
                    let length = rest.find(|it| ends.contains(&it) || " \t\n\r\"'".contains(it)).unwrap_or(rest.len());
                    self.at += length;
                    parts.push((&rest[..length], false));
                }
            }
        }
    }

    fn declarations(&mut self, entities: &mut Entities) -> Result<(), Fault> {
        loop {
            self.skip_remarks()?;
            let start = self.at;
            let refuse = |message| Err(fault(point(start), message));
            if self.take("]") {
                return self.parts(['>'; 2]).map(drop);
            }
            if self.take("%") {
                return refuse("parameter entities are not supported, and external ones are never read");
            }
            if !self.take("<!") {
                return refuse("expected a declaration, or `]>`");
            }
            match self.parts(['>'; 2])?.0[..] {
                [("ENTITY", _), ("%", _), ..] | [("ELEMENT" | "NOTATION", _), ..] => {}
                [("ENTITY", _), (name, false), (value, true)] => {
                    let value = entities.expand(value, Setting::Declaration, start)?;
                    entities.declare(name, Some(value));
                }
                [("ENTITY", _), (name, false), ("SYSTEM" | "PUBLIC", false), ..] => entities.declare(name, None),
                [("ATTLIST", _), ref rest @ ..] if rest.iter().all(|(_, is_quoted)| !is_quoted) => {}
                [("ATTLIST", _), ..] => return refuse("default values of attributes are not supported"),
                _ => return refuse("expected a declaration such as `<!ENTITY name \"value\">`"),
            }
        }
    }
}
