//! Limits on the size of a query's algebra, judged before it is optimised.

use spargebra::Query;

use super::errors::limit;
use crate::api::Error;
use crate::sparql::token_length;

/// The optimiser's time is cubic in the number of joins.
const MAX_PATTERNS: usize = 256;
/// The most bytes of algebra that the evaluator may copy.
const MAX_COPIED: usize = 1 << 20;

pub(crate) fn check_patterns(query: &Query) -> Result<(), Error> {
    let algebra = query.to_sse();
    if algebra.matches("(triple ").chain(algebra.matches("(path ")).count() > MAX_PATTERNS {
        return Err(limit(format!("there are more than {MAX_PATTERNS} triple patterns")));
    }
    if algebra.contains("(in ") { check_copies(&algebra) } else { Ok(()) }
}

/// The evaluator copies the left side of `IN` for each item of its list, so nesting them grows a query exponentially.
fn check_copies(algebra: &str) -> Result<(), Error> {
    // For each open bracket: its operator, and the size of each operand so far.
    let mut open: Vec<(&str, Vec<usize>)> = vec![("", Vec::new())];
    let mut rest = algebra;
    while let Some(first) = rest.chars().next() {
        let token;
        (token, rest) = rest.split_at(token_length(rest, first));
        let size = match first {
            '(' => {
                open.push((rest.split(' ').next().unwrap_or_default(), Vec::new()));
                continue;
            }
            ')' => match open.pop() {
                Some(("in", ref sizes)) if let [_operator, left, items @ ..] = &sizes[..] => {
                    left * items.len().max(1) + items.iter().sum::<usize>()
                }
                other => other.map_or(0, |(_, sizes)| sizes.iter().sum()),
            },
            ' ' => continue,
            _ => token.len(),
        };
        if size > algebra.len() + MAX_COPIED {
            return Err(limit("the left side of an IN is too large to be compared with so many items"));
        }
        open.last_mut().into_iter().for_each(|(_, sizes)| sizes.push(size));
    }
    Ok(())
}
