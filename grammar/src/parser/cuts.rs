//! For parallel parsing: guesses where a text can be split, and which directives are in force at each split. It only
//! looks at the starts and ends of lines, and `parts.rs` checks the guesses.

use std::ops::Range;

use super::context::Context;
use super::quantifiers::WrittenNames;
use super::{Parser, Stretch};
use crate::{Discard, Syntax};

/// The lines of `bytes[range]`, without their endings.
fn lines(bytes: &[u8], range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let (first, mut start) = (range.start, range.start);
    memchr::memchr2_iter(b'\n', b'\r', &bytes[range]).map(move |length| {
        let line = start..first + length;
        start = line.end + 1;
        line
    })
}

/// Ascending offsets, about `part_bytes` apart, each right after a `.` or `}` that ends a line.
pub(super) fn likely_cuts(text: &str, syntax: Syntax, part_bytes: usize) -> Vec<usize> {
    let bytes = text.as_bytes();
    let cut_within = |window: Range<usize>| {
        let mut indented = None;
        for line in lines(bytes, window) {
            let content = bytes[line.clone()].trim_ascii_end();
            if content.ends_with(b".") || (syntax == Syntax::TriG && content.ends_with(b"}")) {
                // What stands in a formula or a graph is usually indented.
                let next = bytes[line.end..].iter().take(8).find(|byte| !matches!(byte, b'\n' | b'\r'));
                if !matches!(next, Some(b' ' | b'\t' | b'}')) {
                    return Some(line.start + content.len());
                }
                indented.get_or_insert(line.start + content.len());
            }
        }
        indented
    };
    (1..text.len() / part_bytes).filter_map(|part| cut_within(part * part_bytes..(part + 1) * part_bytes)).collect()
}

/// The context at the start and at each cut. It assumes that every directive begins a line, and that every line that
/// looks like a directive is one.
pub(super) fn likely_contexts(parser: &Parser, text: &str, cuts: &[usize], written: &WrittenNames) -> Vec<Context> {
    let mut context = Context::default();
    let mut contexts = vec![context.clone()];
    let mut lines = lines(text.as_bytes(), 0..text.len()).peekable();
    for &cut in cuts {
        while !parser.syntax.is_line_based()
            && let Some(line) = lines.next_if(|line| line.start < cut)
        {
            if is_likely_directive(&text.as_bytes()[line.clone()]) {
                let stretch = Stretch { text: &text[..line.end], start: line.start, cuts: &[], written };
                // A line that doesn't parse alone spoils the guess at worst, and guesses are checked.
                let _ = parser.run(stretch, &mut context, &mut Discard);
            }
        }
        contexts.push(context.clone());
    }
    contexts
}

fn is_likely_directive(line: &[u8]) -> bool {
    let words = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line).trim_ascii_start();
    let begins = |keyword: &[u8]| words.get(..keyword.len()).is_some_and(|word| word.eq_ignore_ascii_case(keyword));
    // An indented quantifier is likely to end with its formula.
    line.starts_with(b"@for") || (begins(b"@") && !begins(b"@for")) || begins(b"prefix ") || begins(b"base ")
}
