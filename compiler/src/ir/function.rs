//! The pure functions that clauses call, and how each is evaluated.
//!
//! A retraction runs the same calls as the insertion did and has to get the same rows, so nothing here may depend on
//! anything but its arguments.

use std::fmt;

use n3flow_builtins::{Arg, Builtin, Shape, affix, summand};
use n3flow_terms::{Term, TermId, Terms, Triple, is_rule};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::generalise::{generalise, instantiate};
use super::shared::Shared;
use super::threshold::ThresholdFunction;
use super::totals::summands;
use super::{Library, SkolemKind, order};

/// A relation that is computed rather than stored.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function(pub(crate) Kind);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// `subject… object…`
    Builtin(Shared, Form, Form),
    /// `predicate subject… object…`: the builtin that the predicate names, if any.
    Dispatch(Form, Form),
    /// `predicate`: it names a builtin.
    IsBuiltin,
    /// `term`: it is a formula.
    IsFormula,
    /// `term`: it is a list with items.
    IsList,
    /// `term`: it is a blank node, or with `false`, it is none.
    IsBlank(bool),
    /// `predicate`: it states no rule.
    NotRule,
    /// `pattern subject conclusion premise`: the call and the backward rule that match a pattern.
    Generalise,
    /// `pattern values term instance`: the term with the values of one match for the pattern's variables.
    Instantiate,
    /// `p s o position`: where the triple was written among the given facts. Any other comes after them all.
    Position,
    /// `formula pattern`: the one simply entails the other.
    Includes,
    /// `term`: it is a variable.
    IsVariable,
    /// `formula pattern`: the formula has statements with variables that the pattern could give values to.
    MayInstantiate,
    /// `formula pattern instances`: the formula with the instances of its statements that the pattern could match.
    Instances,
    /// `a b`: they are one term.
    Same,
    /// `a b`: they are two terms.
    Distinct,
    /// `a b`: they are lists of the same items, in any order.
    SameItems,
    /// `item… list`
    List,
    /// `s p o term`: the triple term.
    TripleTerm,
    /// `list first rest`
    Cons,
    /// `first rest list`
    Prepend,
    /// `term…`: not all are lists.
    Improper,
    /// `template value… formula`: the template with the values for its variables, from number 0.
    Template,
    /// `formula s p o`: a triple of the formula.
    Unpack,
    /// `part… node`: the blank node that stands for the parts.
    Made,
    /// `s p o s' p' o'`: the statement with its variables numbered canonically.
    Normalise,
    /// `term key`: the key that the terms share which this builtin takes for equal.
    ValueKey(Shared),
    /// `item rank…`: where the item stands in the builtin's order, or with `true`, in its reverse.
    Rank(Shared, bool),
    /// `low high scale cell`: the cells of a grid that cover an interval, whose ends are moved by the offsets.
    Cover(Shared, Option<[u64; 2]>),
    /// `value scale cell`: the cells of that grid that a value lies in.
    Locate(Shared),
    /// `low high scale cell`: the cells of that grid that an interval covers, unless its own scale is coarser.
    Span(Shared),
    /// `text length cell`: a hash of so many bytes at the start of a text, or with `true`, at its end. An unknown length is
    /// that of the whole text.
    Affix(bool),
    /// `item column…`: the item as columns that add up.
    Summand,
    /// `totals list`: a list with the sum that those totals stand for.
    Summands,
    /// A function of a threshold join.
    Threshold(Box<ThresholdFunction>),
    /// `values value slot`: the slot of a parameter's value. All that are alone in their list of values share one.
    Slot,
    /// A function that only the first process of a cluster can evaluate, as the others see it.
    Elsewhere,
}

/// How one side of a builtin is spread over the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Form {
    Term,
    /// A list written in the rule. It is never interned, so arithmetic doesn't touch the dictionary.
    List(usize),
}

impl Form {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Term => 1,
            Self::List(len) => len,
        }
    }

    fn shape(self, known: &[bool]) -> Shape<'_> {
        match self {
            Self::Term if known[0] => Shape::Bound,
            Self::Term => Shape::Free,
            Self::List(_) => Shape::List(known),
        }
    }

    fn arg(self, args: &[Option<TermId>]) -> Arg<'_> {
        match self {
            Self::Term => args[0].map_or(Arg::Free, Arg::Term),
            Self::List(_) => Arg::List(args),
        }
    }
}

/// What a call may use.
#[derive(Clone, Copy)]
pub struct CallContext<'a> {
    /// The dictionary.
    pub terms: &'a Terms,
    /// The builtins that a variable predicate can name.
    pub library: &'a Library,
    /// How deep a term that a rule makes may be.
    pub max_depth: u32,
}

/// A limit that a call would have passed. The call has no rows, every time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CallLimit {
    /// A term nests deeper than [`CallContext::max_depth`].
    Depth,
    /// A result is too large, or too hard to find.
    Size(String),
}

impl CallLimit {
    fn size(reason: impl fmt::Display) -> Self {
        Self::Size(reason.to_string())
    }
}

impl Function {
    /// Whether it can run with just these arguments known.
    pub(crate) fn accepts(&self, known: &[bool]) -> bool {
        let all = |known: &[bool]| known.iter().all(|known| *known);
        let last = known.len() - 1;
        match &self.0 {
            Kind::Builtin(builtin, subject, object) => {
                let (left, right) = known.split_at(subject.len());
                builtin.0.accepts(subject.shape(left), object.shape(right))
            }
            Kind::Dispatch(subject, _) => {
                let (left, right) = known[1..].split_at(subject.len());
                known[0] && (all(left) || all(right))
            }
            Kind::IsBuiltin | Kind::IsFormula | Kind::IsList | Kind::Includes | Kind::SameItems => all(known),
            Kind::IsBlank(_) | Kind::NotRule | Kind::IsVariable => known[0],
            Kind::MayInstantiate => all(known),
            Kind::Generalise | Kind::Rank(..) | Kind::Summand | Kind::Summands | Kind::Affix(_) => known[0],
            Kind::Cover(..) | Kind::Locate(_) | Kind::Slot => all(&known[..2]),
            Kind::Span(_) => all(&known[..last]),
            Kind::Threshold(function) => all(&known[..known.len() - function.part.outputs()]),
            Kind::Instantiate | Kind::Instances | Kind::Position => all(&known[..last]),
            Kind::Same => known[0] || known[1],
            Kind::Distinct | Kind::Improper | Kind::Elsewhere => all(known),
            Kind::List | Kind::TripleTerm | Kind::Prepend | Kind::Made => known[last] || all(&known[..last]),
            Kind::Template => known[0] && (known[last] || all(&known[..last])),
            Kind::Cons | Kind::Unpack => known[0],
            Kind::ValueKey(_) => all(&known[..last]),
            Kind::Normalise => all(&known[..3]),
        }
    }

    /// Whether its rows are the same whichever arguments are known, so that the planner may choose.
    pub(crate) fn is_exact(&self) -> bool {
        matches!(
            self.0,
            Kind::Same | Kind::List | Kind::TripleTerm | Kind::Cons | Kind::Prepend | Kind::Unpack | Kind::Made
        )
    }

    pub(crate) fn is_builtin(&self) -> bool {
        matches!(self.0, Kind::Builtin(..))
    }

    /// For a numeric comparison, its answer on two small integers.
    pub fn comparison(&self) -> Option<fn(i64, i64) -> bool> {
        if let Kind::Builtin(builtin, Form::Term, Form::Term) = &self.0 { builtin.0.compare_small() } else { None }
    }

    /// Counts the rows that agree with the known arguments, and appends the values of the others, row by row.
    pub fn eval(
        &self,
        runtime: CallContext<'_>,
        args: &[Option<TermId>],
        out: &mut Vec<TermId>,
    ) -> Result<usize, CallLimit> {
        self.eval_partial(runtime, args, out).map(Option::unwrap_or_default)
    }

    /// As [`eval`](Self::eval), with `None` for a builtin whose arguments are outside its domain.
    pub fn eval_partial(
        &self,
        runtime: CallContext<'_>,
        args: &[Option<TermId>],
        out: &mut Vec<TermId>,
    ) -> Result<Option<usize>, CallLimit> {
        let start = out.len();
        let rows = match &self.0 {
            Kind::Builtin(builtin, subject, object) => {
                let (left, right) = args.split_at(subject.len());
                builtin.0.solve(runtime.terms, subject.arg(left), object.arg(right), out).map_err(CallLimit::size)?
            }
            _ => Some(self.solve(runtime, args, out)?),
        };
        let too_deep = |term: &TermId| term.as_small().is_none() && runtime.terms.depth(*term) > runtime.max_depth;
        if out[start..].iter().any(too_deep) { Err(CallLimit::Depth) } else { Ok(rows) }
    }

    fn solve(
        &self,
        runtime: CallContext<'_>,
        args: &[Option<TermId>],
        out: &mut Vec<TermId>,
    ) -> Result<usize, CallLimit> {
        let CallContext { terms, library, .. } = runtime;
        let known = |args: &[Option<TermId>]| args.iter().flatten().copied().collect::<SmallVec<[TermId; 8]>>();
        let run = |builtin: &Builtin, subject: Form, object: Form, args: &[Option<TermId>], out: &mut Vec<TermId>| {
            let (left, right) = args.split_at(subject.len());
            builtin.run(terms, subject.arg(left), object.arg(right), out).map_err(CallLimit::size)
        };
        let (others, last) = args.split_at(args.len() - 1);
        Ok(match (&self.0, args) {
            (Kind::Dispatch(subject, object), [Some(predicate), args @ ..]) => match library.get(*predicate) {
                Some(builtin) => run(builtin, *subject, *object, args, out)?,
                None => 0,
            },
            (Kind::IsBuiltin, [Some(predicate)]) => library.get(*predicate).is_some().into(),
            (Kind::IsFormula, [Some(term)]) => terms.triples(*term).is_some().into(),
            (Kind::IsList, [Some(term)]) => matches!(terms.get(*term), Term::List { .. }).into(),
            (Kind::IsBlank(wanted), [Some(term)]) => ((terms.get(*term) == Term::Blank) == *wanted).into(),
            (Kind::NotRule, [Some(predicate)]) => (!is_rule([*predicate; 3])).into(),
            (Kind::Generalise, [Some(pattern), result @ ..]) => {
                generalise(terms, *pattern).map_or(0, |parts| give(result, parts, out))
            }
            (Kind::Instantiate, [Some(pattern), Some(values), Some(term), _]) => {
                give(last, [instantiate(terms, *pattern, *values, *term)], out)
            }
            (Kind::Position, [Some(p), Some(s), Some(o), _]) => {
                give(last, [terms.integer(library.position([*s, *p, *o]))], out)
            }
            (Kind::Includes, [Some(formula), Some(pattern)]) if terms.triples(*pattern).is_some() => {
                terms.includes(*formula, *pattern).map_err(CallLimit::size)?.into()
            }
            (Kind::IsVariable, [Some(term)]) => matches!(terms.get(*term), Term::Variable(_)).into(),
            (Kind::MayInstantiate, [Some(formula), Some(pattern)]) => terms.may_instantiate(*formula, *pattern).into(),
            (Kind::Instances, [Some(formula), Some(pattern), _]) => {
                let instances = terms.instances(*formula, *pattern).map_err(CallLimit::size)?;
                instances.map_or(0, |instances| give(last, [instances], out))
            }
            (Kind::Same, [Some(term), other] | [other, Some(term)]) => give(&[*other], [*term], out),
            (Kind::Rank(builtin, is_reversed), [Some(item), rank @ ..]) => {
                give(rank, order::rank(terms, &builtin.0, *item, *is_reversed), out)
            }
            (Kind::Cover(builtin, offsets), [Some(low), Some(high), result @ ..]) => {
                let covering = order::cover(terms, &builtin.0, [*low, *high], offsets.map(|it| it.map(f64::from_bits)));
                let (scale, cells) = covering.unwrap_or_default();
                cells.into_iter().map(|cell| give(result, [scale, cell].map(|it| terms.integer(it)), out)).sum()
            }
            (Kind::Locate(builtin), [Some(value), Some(scale), _]) => {
                let cells = order::locate(terms, &builtin.0, *value, scale.as_small().unwrap_or_default());
                cells.into_iter().map(|cell| give(last, [terms.integer(cell)], out)).sum()
            }
            (Kind::Span(builtin), [Some(low), Some(high), Some(scale), _]) => {
                let cells = order::span(terms, &builtin.0, [*low, *high], scale.as_small().unwrap_or_default());
                cells.into_iter().map(|cell| give(last, [terms.integer(cell)], out)).sum()
            }
            (Kind::Affix(is_suffix), [Some(text), length, _]) => {
                let affix = affix(terms, *text, length.and_then(TermId::as_small), *is_suffix);
                affix.map_or(0, |affix| give(&args[1..], affix.map(|it| terms.integer(it)), out))
            }
            (Kind::Summand, [Some(item), columns @ ..]) => {
                give(columns, summand(terms, *item).map(|it| terms.integer(it)), out)
            }
            (Kind::Summands, [Some(totals), _]) => summands(terms, *totals).map_or(0, |list| give(last, [list], out)),
            (Kind::Threshold(function), _) => {
                let (inputs, outputs) = args.split_at(args.len() - function.part.outputs());
                let rows = function.rows(terms, &known(inputs));
                rows.chunks_exact(outputs.len()).map(|row| give(outputs, row.iter().copied(), out)).sum()
            }
            (Kind::Slot, [Some(values), Some(value), _]) => {
                let is_alone = terms.items(*values).is_some_and(|items| items.eq([*value]));
                give(last, [if is_alone { terms.made(&[SkolemKind::Slot.term()]) } else { *value }], out)
            }
            (Kind::Distinct, [Some(a), Some(b)]) => (a != b).into(),
            (Kind::SameItems, [Some(a), Some(b)]) => {
                let sorted = |list| terms.items(list).map(|items| sorted(items.collect()));
                (sorted(*a) == sorted(*b)).into()
            }
            (Kind::List, [.., Some(list)]) => match terms.items(*list) {
                Some(items) if items.len() == others.len() => give(others, items, out),
                _ => 0,
            },
            (Kind::List, _) => give(last, [terms.list(&known(others))], out),
            (Kind::TripleTerm, [.., Some(term)]) => match terms.get(*term) {
                Term::Triple(parts) => give(others, parts, out),
                _ => 0,
            },
            (Kind::TripleTerm, [Some(s), Some(p), Some(o), None]) => give(last, [terms.triple([*s, *p, *o])], out),
            (Kind::Improper, _) => known(args).iter().any(|term| terms.items(*term).is_none()).into(),
            (Kind::Prepend, [Some(first), Some(rest), None]) if terms.items(*rest).is_some() => {
                give(last, [terms.cons(*first, *rest)], out)
            }
            (Kind::Cons, [Some(list), parts @ ..]) | (Kind::Prepend, [parts @ .., Some(list)]) => {
                match terms.get(*list) {
                    Term::List { first, rest, .. } => give(parts, [first, rest], out),
                    _ => 0,
                }
            }
            (Kind::Template, [Some(template), values @ .., Some(formula)]) => {
                let mut rows = 0;
                let mut found = |all: &[Option<TermId>]| rows += give(values, all.iter().flatten().copied(), out);
                terms.unify(*template, *formula, &mut values.to_vec(), &mut found).map_err(CallLimit::size)?;
                rows
            }
            (Kind::Template, [Some(template), values @ .., None]) => {
                let value = |number: u32| values.get(number as usize).copied().flatten();
                give(last, [terms.substitute(*template, &value)], out)
            }
            (Kind::Unpack, [Some(formula), pattern @ ..]) => {
                let candidates = narrow(terms.open(*formula).unwrap_or_default(), pattern);
                candidates.iter().map(|triple| give(pattern, *triple, out)).sum()
            }
            (Kind::Made, [.., Some(node)]) => match terms.made_from(*node) {
                Some(parts) if parts.len() == others.len() => give(others, parts.iter().copied(), out),
                _ => 0,
            },
            (Kind::Made, _) => give(last, [terms.made(&known(others))], out),
            (Kind::Normalise, [Some(s), Some(p), Some(o), result @ ..]) => {
                give(result, terms.normalise([*s, *p, *o]), out)
            }
            (Kind::ValueKey(builtin), [Some(term), _]) => give(last, [builtin.0.value_key(terms, *term)], out),
            _ => 0,
        })
    }
}

fn sorted(mut items: Vec<TermId>) -> Vec<TermId> {
    items.sort_unstable();
    items
}

/// One row if the values agree with the known arguments, and then those of the unknown ones are appended.
fn give(args: &[Option<TermId>], values: impl IntoIterator<Item = TermId>, out: &mut Vec<TermId>) -> usize {
    let start = out.len();
    for (arg, value) in args.iter().zip(values) {
        match arg {
            None => out.push(value),
            Some(known) if *known == value => {}
            Some(_) => {
                out.truncate(start);
                return 0;
            }
        }
    }
    1
}

/// The run of a formula's triples, sorted by predicate and subject, that can match the pattern.
fn narrow<'a>(mut triples: &'a [Triple], pattern: &[Option<TermId>]) -> &'a [Triple] {
    for place in [1, 0, 2] {
        let Some(term) = pattern[place] else { break };
        triples = &triples[triples.partition_point(|triple| triple[place] < term)..];
        triples = &triples[..triples.partition_point(|triple| triple[place] == term)];
    }
    triples
}
