//! `e:` statistics. They are computed in floating point, as the functions of angles are.

use libm::{exp, log2, sqrt, tanh};
use n3flow_terms::TermId;

use crate::Arg;
use crate::call::{Answer, Call};
use crate::entry::{Entry, measure, relation};
use crate::limits::{Outcome, Stop::OutOfDomain};
use crate::values::number::{Kind, Number};
use crate::values::quantity::same_value;
use crate::values::zone::ZonedTerms;

pub(super) const TABLE: &[Entry] = &[
    measure("rms", "The root mean square of a list.", |t, s| {
        compute(t, [s], |[a]| sqrt(a.iter().map(|x| x * x).sum::<f64>() / a.len() as f64))
    }),
    measure("std", "The standard deviation of a sample, which is a list.", |t, s| {
        compute(t, [s], |[a]| sqrt(covariance(a, a)))
    }),
    measure("cov", "`(a b)` gives the covariance of two samples of one size.", |t, s| {
        compute(t, s.tuple(t)?.map(Arg::Term), |[a, b]| covariance(a, b))
    }),
    measure("pcc", "`(a b)` gives their Pearson correlation coefficient.", |t, s| {
        compute(t, s.tuple(t)?.map(Arg::Term), |[a, b]| covariance(a, b) / sqrt(covariance(a, a) * covariance(b, b)))
    }),
    measure("sigmoid", "The logistic function.", |t, s| apply(t, [s.term(t)?], |[x]| 1.0 / (1.0 + exp(-x)))),
    measure("binaryEntropy", "The entropy, in bits, of an event with this probability.", |t, s| {
        let information = |p: f64| if p == 0.0 { 0.0 } else { -p * log2(p) };
        apply(t, [s.term(t)?], |[p]| information(p) + information(1.0 - p))
    }),
    relation(
        "roc",
        "`(sensitivity aspecificity)` on the ROC curve of this steepness. One of the two must be bound.",
        roc,
    ),
];

/// Applies a function to lists of numbers. The result has their widest kind.
fn compute<const N: usize>(
    terms: &ZonedTerms,
    lists: [Arg; N],
    function: impl Fn(&[Vec<f64>; N]) -> f64,
) -> Outcome<TermId> {
    let (mut samples, mut kind) = ([const { Vec::new() }; N], Kind::Integer);
    for (sample, list) in samples.iter_mut().zip(lists) {
        for item in list.items(terms)? {
            let number = Number::of(terms, item)?;
            kind = kind.max(number.kind());
            sample.push(number.to_f64());
        }
    }
    Number::approximate(function(&samples), kind)?.intern(terms)
}

fn apply<const N: usize>(
    terms: &ZonedTerms,
    operands: [TermId; N],
    function: impl Fn([f64; N]) -> f64,
) -> Outcome<TermId> {
    compute(terms, [Arg::List(&operands.map(Some))], |[values]| function(std::array::from_fn(|at| values[at])))
}

/// NaN unless both have the same size, of at least two.
fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let size = if a.len() == b.len() && a.len() > 1 { a.len() as f64 } else { f64::NAN };
    let [mean_a, mean_b] = [a, b].map(|sample| sample.iter().sum::<f64>() / size);
    a.iter().zip(b).map(|(x, y)| (x - mean_a) * (y - mean_b)).sum::<f64>() / (size - 1.0)
}

/// As in EYE, a logistic curve from (0, 0) to (1, 1) gives the sensitivity, and its mirror image the aspecificity.
fn roc(call: &mut Call) -> Outcome<()> {
    fn curve([steepness, x]: [f64; 2]) -> f64 {
        tanh(steepness * x / 2.0) / tanh(steepness / 2.0)
    }
    let (terms, steepness) = (call.terms, call.subject.term(call.terms)?);
    let sensitivity_at = |aspecificity| apply(terms, [steepness, aspecificity], curve);
    let aspecificity_at = |sensitivity| apply(terms, [steepness, sensitivity], |[k, y]| 1.0 - curve([k, 1.0 - y]));
    match call.object.pair(terms)? {
        [Some(y), None] => call.offer(Answer::Given, Answer::List(&[y, aspecificity_at(y)?])),
        [None, Some(x)] => call.offer(Answer::Given, Answer::List(&[sensitivity_at(x)?, x])),
        [Some(y), Some(x)] => {
            call.holds_if(same_value(terms, aspecificity_at(y)?, x)? || same_value(terms, sensitivity_at(x)?, y)?);
        }
        [None, None] => return Err(OutOfDomain),
    }
    Ok(())
}
