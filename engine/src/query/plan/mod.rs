//! Plans a query for the evaluator, from the sizes of the snapshot's indexes.
//!
//! The evaluator's own optimiser knows no sizes. It also leaves `EXISTS`, `MINUS` and subqueries to scan. So joins are
//! ordered here, and are written as `LATERAL`, which the evaluator runs as an index nested-loop join: it looks up the
//! right side once for each solution of the left.
//!
//! | File | Job |
//! |---|---|
//! | `simplify` | Turns `MINUS` and filters on constants into forms that can use indexes |
//! | `scope` | Decides whether a pattern may be looked up with the solutions of another |
//! | `estimate`, `statistics` | Estimate sizes, and choose the order of a join |
//! | `planner` | Rewrites the joins, and places the filters |
//! | `hash_joins` | Hands the remaining joins to the evaluator's optimiser, which alone can give them keys |

mod estimate;
mod hash_joins;
mod planner;
mod scope;
mod simplify;
mod statistics;
#[cfg(test)]
mod tests;

use spareval::QueryEvaluator;
use spargebra::algebra::{GraphPattern, QueryDataset};

use super::dataset::Dataset;
use crate::sparql::{algebra, expressions};
use estimate::{Bindings, Estimator};
use planner::Planner;
use statistics::Statistics;

/// Rewrites `pattern` into its plan, and returns the evaluator that must run it. `graphs` are those of `FROM`.
pub(crate) fn plan(pattern: &mut GraphPattern, dataset: &Dataset, graphs: Option<&QueryDataset>) -> QueryEvaluator {
    let mut simplified = (&*pattern).into();
    algebra::bottom_up(&mut simplified, &mut simplify::simplify);
    let planner = Planner::new(Estimator::new(Statistics::new(dataset, graphs)));
    let mut planned = planner.plan(simplified, Vec::new(), &Bindings::default());
    algebra::bottom_up(&mut planned, &mut expressions::rewrite);
    let has_hash_joins = hash_joins::prepare(&mut planned);
    *pattern = (&planned).into();
    let evaluator = expressions::evaluator();
    if has_hash_joins { evaluator } else { evaluator.without_optimizations() }
}
