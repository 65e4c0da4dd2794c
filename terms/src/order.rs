//! A total order on terms that is the same in every run, unlike the order of their ids.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};

use crate::{Term, TermId, Terms, vocab};

/// Implements [`Terms::compare`].
pub(crate) fn compare(terms: &Terms, mut a: TermId, mut b: TermId) -> Ordering {
    loop {
        if a == b {
            return Ordering::Equal;
        }
        match (terms.get(a), terms.get(b)) {
            (Term::Integer(left), Term::Integer(right)) => return left.cmp(&right),
            (Term::Iri(left), Term::Iri(right)) if a != vocab::RDF_NIL && b != vocab::RDF_NIL => {
                return left.cmp(right);
            }
            // Equal terms have equal ids. So the first items that differ decide, and a loop can replace the recursion.
            (Term::List { first, rest, .. }, Term::List { first: other, rest: others, .. }) => {
                (a, b) = if first == other { (rest, others) } else { (first, other) };
            }
            (Term::Triple(left), Term::Triple(right)) => {
                (a, b) = left.into_iter().zip(right).find(|(a, b)| a != b).unwrap_or((a, a));
            }
            _ => return rank(terms, a).cmp(&rank(terms, b)).then(a.cmp(&b)),
        }
    }
}

fn rank(terms: &Terms, id: TermId) -> Rank<'_> {
    let iri = |id| if let Term::Iri(iri) = terms.get(id) { iri } else { "" };
    match terms.get(id) {
        Term::Integer(value) => Rank::Number(Value::of_small(value), iri(vocab::XSD_INTEGER), ""),
        Term::Literal { lexical, datatype } => match Value::of(lexical, datatype) {
            Some(value) => Rank::Number(value, iri(datatype), lexical),
            None => Rank::Literal { lexical, language: "", datatype: iri(datatype) },
        },
        Term::Tagged { lexical, language } => Rank::Literal { lexical, language, datatype: "" },
        Term::Iri(_) if id == vocab::RDF_NIL => Rank::EmptyList,
        Term::Iri(iri) => Rank::Iri(iri),
        Term::Blank => Rank::Blank(terms.depth(id), terms.fingerprint(id)),
        Term::Local(number) => Rank::Local(number),
        Term::Variable(number) => Rank::Variable(number),
        Term::List { .. } => Rank::List,
        Term::Triple(_) => Rank::Triple,
        Term::Formula(_) => Rank::Formula(terms.depth(id), terms.fingerprint(id)),
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'a> {
    /// Equal values go by datatype and spelling.
    Number(Value<'a>, &'a str, &'a str),
    Literal {
        lexical: &'a str,
        language: &'a str,
        datatype: &'a str,
    },
    Iri(&'a str),
    Blank(u32, u64),
    Local(u32),
    Variable(u32),
    EmptyList,
    List,
    Formula(u32, u64),
    Triple,
}

/// The value of a number. Rounding never reverses an order, so numbers are compared by their nearest doubles, and by
/// their exact digits only if those are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Value<'a> {
    nearest: i64,
    exact: Exact<'a>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Exact<'a> {
    NegativeInfinity,
    Negative(Reverse<Digits<'a>>),
    Positive(Digits<'a>),
    Floating,
}

/// A magnitude without leading or trailing zeros.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Digits<'a> {
    whole_len: usize,
    whole: Cow<'a, str>,
    fraction: &'a str,
}

impl<'a> Value<'a> {
    fn new(nearest: f64, exact: Exact<'a>) -> Self {
        // Adding zero turns -0 into 0; the rest makes integers sort as the doubles do.
        let bits = (nearest + 0.0).to_bits() as i64;
        Self { nearest: if bits < 0 { bits ^ i64::MAX } else { bits }, exact }
    }

    fn signed(nearest: f64, digits: Digits<'a>) -> Self {
        let negative = nearest.is_sign_negative() && (digits.whole_len > 0 || !digits.fraction.is_empty());
        Self::new(nearest, if negative { Exact::Negative(Reverse(digits)) } else { Exact::Positive(digits) })
    }

    fn of_small(value: i64) -> Self {
        let whole = if value == 0 { String::new() } else { value.unsigned_abs().to_string() };
        Self::signed(value as f64, Digits { whole_len: whole.len(), whole: whole.into(), fraction: "" })
    }

    fn of(lexical: &'a str, datatype: TermId) -> Option<Self> {
        let unsigned = lexical.strip_prefix(['+', '-']).unwrap_or(lexical);
        if datatype == vocab::XSD_DOUBLE || datatype == vocab::XSD_FLOAT {
            let is_spelled_right = unsigned == "INF" || !unsigned.starts_with(char::is_alphabetic);
            let value: f64 = lexical.parse().ok().filter(|_| is_spelled_right)?;
            return Some(Self::new(
                value,
                if value == f64::NEG_INFINITY { Exact::NegativeInfinity } else { Exact::Floating },
            ));
        }
        let (whole, fraction) = match datatype {
            vocab::XSD_DECIMAL => unsigned.split_once('.').unwrap_or((unsigned, "")),
            _ if vocab::is_integer_type(datatype) => (unsigned, ""),
            _ => return None,
        };
        if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        Some(Self::signed(lexical.parse().ok()?, Digits { whole_len: whole.len(), whole: whole.into(), fraction }))
    }
}
