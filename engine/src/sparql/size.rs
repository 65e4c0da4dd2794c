//! Limits on the text of a request, judged before it is parsed.
//!
//! The parser and the evaluator's optimiser recurse, take more than linear time, and can't be interrupted. So nesting is limited, and
//! so is the number of tokens outside `DATA` and `VALUES` blocks, which are only lists.

use n3flow_model::internal::*;

use crate::api::{Error, ErrorKind};

const MAX_NESTING: usize = 32;
const MAX_TOKENS: usize = 2_000;
/// The most bytes that the parser may read again as it backtracks.
const MAX_REREAD: u64 = 1 << 20;

/// Whether the parser may read twice what is in the next brackets: after `!`, and in calls that have several forms.
fn doubles(token: &str, rest: &str) -> bool {
    let ends_with = |name: &&str| {
        token.get(token.len().saturating_sub(name.len())..).is_some_and(|end| end.eq_ignore_ascii_case(name))
    };
    let is_iri = token.contains(':') || token.starts_with('<') && token.len() > 1;
    token == "!" && !rest.starts_with('=')
        || ["regex", "substr", "replace", "group_concat"].iter().any(ends_with)
        || is_iri && rest.trim_start().starts_with(['(', '#'])
}

/// Refuses a query or an update that would take the parser too long, or too deep.
pub fn check_size(text: &str) -> Result<(), Error> {
    let (mut rest, mut tokens) = (text, 0);
    // Each open bracket, with the number of times that backtracking doubles the cost of parsing its content.
    let mut open: Vec<(char, u32)> = Vec::new();
    let (mut doubling, mut reread) = (false, 0_u64);
    // Whether the last keyword introduces a data block, and the bracket depth at which the current block began.
    let (mut announced, mut data) = (false, None);
    let mut after_operand = false;
    while let Some(first) = rest.chars().next() {
        let mut length = token_length(rest, first);
        let token = &rest[..length];
        // The second `<` of `<<` may also begin an IRI, after a comparison.
        let iri =
            rest.strip_prefix('<').filter(|it| it.starts_with('<')).map_or(token, |it| &it[..token_length(it, '<')]);
        let may_compare = first == '<' && after_operand && matches!(open.last(), Some(('(', _))) && data.is_none();
        if may_compare || rest.starts_with("<<") {
            // This is either an IRI or a comparison. If the two readings disagree on where strings and comments are,
            // the only safe bound is the length of the remaining text.
            if iri.contains(['#', '\'']) {
                let brackets = rest.matches(['{', '(', '[']).count() + rest.matches("<<").count();
                return judge(
                    open.len() + 2 * brackets,
                    tokens + rest.chars().filter(char::is_ascii_punctuation).count(),
                );
            }
            length = ["<<(", "<<"].iter().find(|mark| rest.starts_with(**mark)).map_or(1, |mark| mark.len());
        }
        let closes_triple = matches!(open.last(), Some(('<', _))) && rest.starts_with(">>");
        if closes_triple || matches!(open.last(), Some(('t', _))) && rest.starts_with(")>>") {
            length = if closes_triple { 2 } else { 3 };
        }
        let doublings = open.last().map_or(0, |bracket| bracket.1);
        reread += if doublings > 1 { (length as u64) << doublings } else { 0 };
        if reread > MAX_REREAD {
            return Err(Error::new(ErrorKind::Limit, "negations and calls such as REPLACE are nested too deep"));
        }
        doubling |= data.is_none() && doubles(&rest[..length], &rest[length..]);
        match first {
            '{' | '(' | '[' => {
                if first == '{' && std::mem::take(&mut announced) {
                    data = data.or(Some(open.len()));
                }
                open.push((first, doublings + u32::from(std::mem::take(&mut doubling))));
            }
            // A triple term ends at its `)`. If the text is ambiguous it counts as brackets, in which `<` may compare.
            '<' if rest.starts_with("<<") => {
                let kind = if length == 2 {
                    '<'
                } else if may_compare && iri.len() > 1 {
                    '('
                } else {
                    't'
                };
                open.push((kind, doublings + u32::from(length == 2)));
            }
            '>' if closes_triple => drop(open.pop()),
            '}' | ')' | ']' => {
                open.pop();
                data = data.filter(|&outside| outside < open.len());
            }
            _ => announced |= token.eq_ignore_ascii_case("data") || token.eq_ignore_ascii_case("values"),
        }
        if !first.is_whitespace() && first != '#' {
            after_operand = length > 1 || !"({[<>=!&|+-*/,^".contains(first);
            tokens += usize::from(data.is_none());
            // Each operation of an update is planned by itself.
            tokens *= usize::from(!(open.is_empty() && first == ';'));
        }
        judge(open.len(), tokens)?;
        rest = &rest[length..];
    }
    Ok(())
}

fn judge(nesting: usize, tokens: usize) -> Result<(), Error> {
    if nesting > MAX_NESTING {
        Err(Error::new(ErrorKind::Limit, format!("brackets are nested more than {MAX_NESTING} deep")))
    } else if tokens > MAX_TOKENS {
        Err(Error::new(
            ErrorKind::Limit,
            format!("there are more than {MAX_TOKENS} tokens outside DATA and VALUES blocks"),
        ))
    } else {
        Ok(())
    }
}

/// The length of the comment, string, IRI, word or other character that `text` starts with.
pub fn token_length(text: &str, first: char) -> usize {
    let until = |start: usize, ends: &dyn Fn(&str) -> bool| {
        let mut escaped = false;
        let is_end = |&(at, character): &(usize, char)| {
            let was_escaped = std::mem::replace(&mut escaped, false);
            escaped = !was_escaped && character == '\\';
            !was_escaped && !escaped && ends(&text[start + at..])
        };
        text[start..].char_indices().find(is_end).map_or(text.len(), |(at, _)| start + at)
    };
    let in_word = |character: char| character.is_alphanumeric() || "_:%".contains(character);
    match first {
        '#' => text.find(['\n', '\r']).unwrap_or(text.len()),
        '"' | '\'' => {
            let quote = &text[..if text.as_bytes().starts_with(&[first as u8; 3]) { 3 } else { 1 }];
            text.len().min(until(quote.len(), &|rest| rest.starts_with(quote)) + quote.len())
        }
        '<' => match text[1..].find(|character: char| character <= ' ' || "<>\"{}|^`".contains(character)) {
            Some(at) if text[1 + at..].starts_with('>') => at + 2,
            _ => 1,
        },
        _ if in_word(first) || "?$@".contains(first) => {
            let word = until(first.len_utf8(), &|rest| !rest.starts_with(in_word));
            // The end of `my:visit-data` is no keyword.
            let goes_on = !"?$".contains(first) && text[..word].contains([':', '@']);
            until(word, &|rest| !goes_on || !rest.starts_with(|next| in_word(next) || "-.·".contains(next)))
        }
        _ => first.len_utf8(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_is_free_and_structure_is_not() {
        let (deep, many) = ("(".repeat(5_000), "<x:a#b> <x:p> '((' . # ((\n".repeat(5_000));
        for (text, allowed) in [
            (format!("INSERT DATA {{ GRAPH <x:g> {{ {many} }} }}"), true),
            (format!("ASK {{ VALUES (?a ?b) {{ {} }} }}", "(<x:a#b> <x:a#c>)".repeat(5_000)), true),
            ("DELETE WHERE { ?s ?p 1 } ;".repeat(5_000), true),
            (format!("ASK {{ ?s ?p \"\"\"\\\"\"\"{deep}\"\"\" }}"), true),
            (format!("ASK {{ VALUES ?a {{ 1 }} {many} }}"), false),
            (format!("ASK {{ GRAPH x:my-data {{ {many} }} }}"), false),
            (format!("ASK {{ FILTER({}1) }}", "1+".repeat(5_000)), false),
            (format!("ASK {{ FILTER {}?a{} }}", "REPLACE(".repeat(8), ", 'a', 'b')".repeat(8)), true),
            (format!("ASK {{ FILTER {}", "REPLACE(".repeat(25)), false),
            (format!("ASK {{ FILTER({}", "!(".repeat(25)), false),
            (format!("INSERT DATA {{ <x:a> <x:p> {deep}"), false),
            (format!("INSERT DATA {{ {} }}", "<< <x:a#b> <x:p> <<(<x:a> <x:p> 1)>>>> <x:p> 1 .".repeat(5_000)), true),
            (format!("ASK {{ {} }}", "?r ?p <<( <x:a#b> <x:p#q> ?o )>> .".repeat(40)), true),
            (format!("INSERT DATA {{ {}", "<< ".repeat(5_000)), false),
            (format!("INSERT DATA {{ <x:a> <x:p> {}", "<<( <x:a> <x:p> ".repeat(5_000)), false),
            (format!("ASK {{ FILTER(1<{deep}2>1) }}"), false),
            (format!("ASK {{ FILTER(1<'a>'&&{deep}"), false),
            (format!("ASK {{ ?s ?p x:a\\' FILTER{deep}"), false),
        ] {
            assert_eq!(check_size(&text).is_ok(), allowed, "{}", &text[..40]);
        }
    }
}
