//! Lists the rules that hold, each with its work and the warnings that point into it.

use foldhash::{HashMap, HashSet};
use n3flow_model::internal::*;
use n3flow_terms::{Triple, vocab};

use crate::api::{Place, RuleReport, RulesReport, Warning};
use crate::session::Session;

pub(super) fn report(session: &Session) -> RulesReport {
    let (env, dataflow) = (&session.env, &session.materialisation.dataflow);
    let (terms, origins) = (env.setup.terms.read_recursive(), env.dataset.origins());
    let mut running: HashMap<Triple, bool> = HashMap::default();
    for (rule, clause) in dataflow.evaluator.read().clauses().filter_map(|clause| Some((clause.rule?, clause))) {
        *running.entry(rule).or_default() |= clause.family;
    }
    let mut warnings = env.warnings.log.lock().0.clone();
    let report = |rule: Triple| {
        let place = origins.place(rule);
        let text = origins.source_text(rule).map_or_else(|| env.describer(&terms).triple(rule), str::to_owned);
        let conclusion = if rule[1] == vocab::LOG_IS_IMPLIED_BY { rule[0] } else { rule[2] };
        let heads = terms.triples(conclusion).into_iter().flatten().filter(|head| !terms.has_variables(head[1]));
        let class = |[_, p, o]: Triple| (p == vocab::RDF_TYPE && !terms.has_variables(o)).then_some(o);
        let mut concludes: Vec<_> = heads.map(|head| (head[1], class(*head))).collect();
        concludes.dedup();
        let is_own = |warning: &mut Warning| points_into(warning, place.as_ref(), &text);
        RuleReport {
            concludes,
            work: running.contains_key(&rule).then(|| session.rule_counts.work_of(rule)),
            is_family: running.get(&rule) == Some(&true),
            warnings: warnings.extract_if(.., is_own).collect(),
            place,
            text,
        }
    };
    let rules = HashSet::from_iter(dataflow.program.rules()).into_iter().map(report).collect();
    warnings.retain(|warning| is_about_start_up(session, warning));
    RulesReport { rules, other_warnings: warnings, is_timed: env.settings().profile }
}

/// The source line has to agree too, since a file can be reloaded, and the data of all changes have one name.
fn points_into(warning: &Warning, start: Option<&Place>, text: &str) -> bool {
    let Some((place, start)) = warning.place().zip(start).filter(|(place, start)| place.file() == start.file()) else {
        return false;
    };
    let line = place.line().checked_sub(start.line()).and_then(|number| text.lines().nth(number));
    let excerpt = place.excerpt().trim_start_matches("...").trim_end_matches("...");
    let columns = |line: &str| start.column()..start.column() + line.chars().count();
    line.is_some_and(|line| {
        (place.line() > start.line() || columns(line).contains(&place.column()))
            && (excerpt.contains(line.trim()) || line.contains(excerpt.trim()) || place == start)
    })
}

pub(super) fn is_about_start_up(session: &Session, warning: &Warning) -> bool {
    warning.place().is_some_and(|place| session.env.setup.files.iter().any(|file| file == place.file()))
}
