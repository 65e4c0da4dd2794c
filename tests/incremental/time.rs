//! Ticks, expiries, versions and tries, mixed into random cases.
//!
//! The oracle knows nothing of time. A [`Model`] turns each line into the plain transaction that it amounts to: it leaves
//! out stale changes, adds the drops of what expires, and rewrites the rules that read the clock, so that they compare
//! integers with the present time as a constant.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use n3flow::{Changes, DateTime, Error, ErrorKind, Reasoner, Source, Transaction};

use crate::case::{Action, Case, Change};
use crate::feature::Feature::*;
use crate::feature::Mix;
use crate::generate::generate_stream;
use crate::oracle::{Refusal, State, Stop};
use crate::paths::follow;
use crate::product::{Setup, accumulate, agree, rows, take};
use crate::term::{FALSE, IMPLIES, Rows, Term, Triple, intern};
use crate::{chosen_seeds, print};

const KEEP_VERSIONS: i64 = 5;
const DUE: Term = Term::Name(":due");

fn date_time(second: i64) -> DateTime {
    (UNIX_EPOCH + Duration::from_secs(second as u64)).into()
}

/// They feed the generated rules, whose lowest layer has these predicates. `read` are further premises.
fn clock_rules(now: &Term, read: &[Triple]) -> Vec<Triple> {
    let (name, x, due, y) = (Term::Name, Term::Var(0), Term::Var(1), Term::Var(2));
    let rule = |subject: &Term, test, more: &[Triple], conclusion| {
        let premise = [[subject.clone(), DUE, due.clone()], [due.clone(), name(test), now.clone()]];
        [Term::formula([&premise[..], more, read].concat()), IMPLIES, conclusion]
    };
    let link = |predicate, object| Term::formula([[x.clone(), name(predicate), object]]);
    vec![
        rule(&x, "math:lessThan", &[], link(":p0", name(":a"))),
        rule(&x, "math:notLessThan", &[], link(":q0", name(":b"))),
        rule(&x, "math:notGreaterThan", &[[x.clone(), name("rdf:type"), y.clone()]], link(":q0", y.clone())),
        rule(&name(":a"), "math:equalTo", &[], FALSE),
    ]
}

fn plain(action: Action, triples: Vec<Triple>) -> Change {
    Change { action, triples, style: 0 }
}

#[derive(Clone, Default)]
struct Model {
    now: i64,
    expiries: BTreeMap<Term, i64>,
    /// With the time of the drop, if the graph is gone.
    versions: BTreeMap<Term, (i64, Option<i64>)>,
    /// What the present line amounts to, and the graphs that it finds stale.
    changes: Vec<Change>,
    stale: Vec<String>,
}

impl Model {
    fn move_to(&mut self, now: i64) {
        self.changes.push(plain(Action::Remove(None), clock_rules(&Term::Int(self.now), &[])));
        self.changes.push(plain(Action::Add(None), clock_rules(&Term::Int(now), &[])));
        self.now = now;
        self.versions.retain(|_, (_, dropped)| dropped.is_none_or(|at| now < at + KEEP_VERSIONS));
        self.expire();
    }

    fn expire(&mut self) {
        let due = self.expiries.extract_if(.., |_, at| *at <= self.now);
        self.changes.extend(due.map(|(graph, _)| plain(Action::Drop(graph), Vec::new())));
    }

    /// Takes in a change, to which it may give a due date, a version and an expiry. Returns its JSON.
    fn change(&mut self, change: &Change, rng: &mut Rng) -> String {
        let (mut sent, mut meant) = (change.clone(), change.clone());
        let (Action::Put { graph, .. } | Action::Drop(graph)) = &change.action else {
            self.changes.push(meant);
            return print::json(&[sent]);
        };
        let (is_put, mut members) = (matches!(change.action, Action::Put { .. }), String::new());
        for node in [":a", ":b", ":c"].into_iter().filter(|_| is_put) {
            let at = self.now + rng.i64(0..6);
            let literal = format!("'{}'^^<http://www.w3.org/2001/XMLSchema#dateTime>", date_time(at));
            sent.triples.push([Term::Name(node), DUE, Term::Name(intern(&literal))]);
            meant.triples.push([Term::Name(node), DUE, Term::Int(at)]);
        }
        let expiry = (is_put && rng.u8(..3) > 0).then(|| self.now + rng.i64(0..7));
        members.extend(expiry.map(|at| match rng.bool() {
            true => format!(r#", "expires": "PT{}S""#, at - self.now),
            false => format!(r#", "expires": "{}""#, date_time(at)),
        }));
        let known = self.versions.get(graph).map(|(number, _)| *number);
        let version = rng.bool().then(|| known.unwrap_or(0) + rng.i64(-1..4));
        members.extend(version.map(|number| format!(r#", "version": {number}"#)));
        if version.is_some() && version <= known {
            self.stale.push(print::term(graph).replacen(':', print::PREFIXES[0].1, 1));
        } else {
            self.versions.extend(version.map(|number| (graph.clone(), (number, None))));
            self.expiries.remove(graph);
            self.expiries.extend(expiry.map(|at| (graph.clone(), at)));
            self.changes.push(meant);
            self.expire();
        }
        let json = print::json(&[sent]);
        format!("{}{members}}}", &json[..json.len() - 1])
    }

    fn note_graphs(&mut self, state: &State) {
        for (graph, (_, dropped)) in &mut self.versions {
            *dropped = dropped.or(Some(self.now)).filter(|_| !state.dataset.graphs.contains_key(graph));
        }
    }
}

enum Input {
    Line(String),
    /// A line that is refused, because it ends by moving the clock back.
    Backwards(String),
    Tick(i64),
}

struct Line {
    input: Input,
    before: State,
    after: Result<State, Refusal>,
    stale: Vec<String>,
}

fn lines(case: &Case, mut state: State, rng: &mut Rng) -> Vec<Line> {
    let (mut model, mut lines) = (Model::default(), Vec::new());
    let time = |second| format!(r#"{{"time": "{}"}}"#, date_time(second));
    for transaction in case.transactions.iter().flat_map(|transaction| [&transaction[..], &[]]) {
        let mut next = Model { changes: Vec::new(), stale: Vec::new(), ..model.clone() };
        let (mut items, moves_at) = (Vec::new(), rng.usize(..=3 * transaction.len()));
        for place in 0..=transaction.len() {
            if place == moves_at {
                next.move_to(next.now + rng.i64(0..3));
                items.push(time(next.now));
            }
            items.extend(transaction.get(place).map(|change| next.change(change, rng)));
        }
        let after = match state.after(case, &next.changes) {
            Err(Stop::Undecided(_)) => continue,
            Err(Stop::Refused(refusal)) => Err(refusal),
            Ok(after) => Ok(after),
        };
        let input = match rng.u8(..12) {
            0 if after.is_ok() && next.now > 0 => {
                Input::Backwards(format!("[{}, {}]", items.join(", "), time(next.now - 1)))
            }
            1 | 2 if transaction.is_empty() => Input::Tick(next.now),
            _ => Input::Line(format!("[{}]", items.join(", "))),
        };
        let (before, stale) = (state.clone(), next.stale.clone());
        if let (Ok(after), Input::Line(_) | Input::Tick(_)) = (&after, &input) {
            next.note_graphs(after);
            (model, state) = (next, after.clone());
        }
        lines.push(Line { input, before, after, stale });
    }
    lines
}

/// Holds the answers of one reasoner against the oracle's.
struct Run {
    reasoner: Reasoner,
    held: Rows,
    tx: u64,
    seen: BTreeSet<&'static str>,
}

impl Run {
    fn answer(&mut self, line: &Line, answer: Result<Changes, Error>) -> Result<(), String> {
        if let Ok(changes) = &answer {
            self.tx += 1;
            if changes.tx() != self.tx || changes.stale().iter().map(|name| name.as_str()).ne(&line.stale) {
                return Err(format!("expected number {} and stale {:?}: {changes:?}", self.tx, line.stale));
            }
            self.seen.extend((!line.stale.is_empty()).then_some("a stale change"));
        }
        take(&mut self.held, answer, &line.before, &line.after)?;
        agree("the sum of the changes", &self.held, line.after.as_ref().unwrap_or(&line.before))
    }

    fn tick(&mut self, line: &Line, second: i64) -> Result<(), String> {
        let has_expiry = line.after.as_ref().is_ok_and(|after| after.dataset.graphs != line.before.dataset.graphs);
        self.seen.extend(has_expiry.then_some("an expiry"));
        match (self.reasoner.tick(date_time(second)).transpose(), &line.after) {
            (Some(Ok(changes)), _) if !has_expiry && changes.added().is_empty() && changes.removed().is_empty() => {
                Err("a tick that changes nothing is answered".into())
            }
            (Some(answer), _) => self.answer(line, answer),
            (None, Ok(after)) if !has_expiry => {
                self.seen.insert("a quiet tick");
                agree("what holds after a quiet tick", &self.held, after)
            }
            (None, _) => Err("a tick has no answer".into()),
        }
    }

    /// Tries the next line, and then some later ones, which would move the clock and raise versions if they left a trace.
    fn try_out(&mut self, lines: &[Line]) -> Result<(), String> {
        for (place, line) in lines.iter().enumerate().step_by(3).take(3) {
            let Input::Line(text) = &line.input else { continue };
            match (self.reasoner.try_out(&Transaction::from_json(text).unwrap()), &line.after) {
                _ if place > 0 => {}
                (Ok(trial), Ok(after)) => {
                    let held = &(&self.held - &rows(trial.removed())?) | &rows(trial.added())?;
                    agree(&format!("the try of {text}"), &held, after)?;
                    self.seen.insert("a try");
                }
                (Err(_), Err(_)) => {}
                (other, _) => return Err(format!("the try of {text} is answered with {other:?}")),
            }
        }
        Ok(())
    }

    /// Sends some of the first lines together, and returns how many.
    fn send(&mut self, lines: &[Line], most: usize) -> Result<usize, String> {
        let texts = lines.iter().take(most).map_while(|line| match &line.input {
            Input::Line(text) | Input::Backwards(text) => Some(text),
            Input::Tick(_) => None,
        });
        if let Input::Tick(second) = lines[0].input {
            return self
                .tick(&lines[0], second)
                .map(|()| 1)
                .map_err(|fault| format!("at the tick to {second}, {fault}"));
        }
        let answers = self.reasoner.commit_all(texts.clone().map(|text| Transaction::from_json(text).unwrap()));
        for ((answer, line), text) in answers.into_iter().zip(lines).zip(texts.clone()) {
            match (&line.input, answer) {
                (Input::Backwards(_), Err(error)) if error.kind() == ErrorKind::Request => Ok(()),
                (Input::Backwards(_), other) => Err(format!("the clock goes back: {other:?}")),
                (_, answer) => self.answer(line, answer),
            }
            .map_err(|fault| format!("at {text}, {fault}"))?;
        }
        Ok(texts.count())
    }
}

fn run(setup: Setup, case: &Case, start: &str, mut lines: &[Line]) -> Result<BTreeSet<&'static str>, String> {
    let read = ["''", "<http://www.w3.org/2000/10/swap/time#localTime>", "?now"].map(Term::Name);
    let rules = Case { query: clock_rules(&read[2], std::slice::from_ref(&read)), ..case.clone() };
    let builder = setup.builder(case, start.to_owned()).source(Source::text("clock.n3", print::query(&rules)));
    let builder = builder.now(date_time(0)).keep_versions(Duration::from_secs(KEEP_VERSIONS as u64)).sweep_from(0);
    let (reasoner, first) = builder.start().map_err(|error| format!("at start-up: {error}"))?;
    let (mut run, mut rng) =
        (Run { reasoner, held: Rows::new(), tx: 0, seen: BTreeSet::new() }, Rng::with_seed(case.seed));
    accumulate(&mut run.held, &first)?;
    while !lines.is_empty() {
        if rng.bool() {
            run.try_out(lines)?;
        }
        lines = &lines[run.send(lines, rng.usize(1..12))?..];
    }
    Ok(run.seen)
}

#[test]
fn ticks_expiries_versions_and_tries() {
    let mixes = [
        Mix(&[Recursion, SeveralConclusions, DataBlanks, Comparisons, MadeNodes, GraphKinds]),
        Mix(&[Recursion, Negation, Collect, ForAll, Comparisons, Query]),
        Mix(&[Recursion, Cycles, Negation, Fuses]),
        Mix(&[Recursion, Contexts, GraphKinds, Contains, Backward]),
    ];
    let mut seen = BTreeSet::new();
    for (mix, seed) in mixes.into_iter().flat_map(|mix| chosen_seeds().unwrap_or(0..2).map(move |seed| (mix, seed))) {
        let (case, expected) = generate_stream(mix, seed);
        let start = print::dataset(&expected.start.dataset, seed);
        let with_rules = [plain(Action::Add(None), clock_rules(&Term::Int(0), &[]))];
        let Ok(state) = expected.start.after(&case, &with_rules) else { continue };
        let lines = lines(&case, state, &mut Rng::with_seed(seed));
        seen.extend(lines.iter().any(|line| matches!(line.after, Err(Refusal::Fuse))).then_some("a fuse"));
        let on_cluster =
            (seed == 0 && mix.has(Negation) || chosen_seeds().is_some()).then(|| Setup::all(seed)[0].on_cluster());
        for setup in Setup::all(seed).into_iter().take(2).chain(on_cluster) {
            let (outcome, taken) = follow(|| run(setup, &case, &start, &lines));
            let fail = |fault| panic!("seed {seed} of {:?} fails with {setup:?}\n{start}--- fault\n{fault}", mix.0);
            seen.extend(outcome.unwrap_or_else(fail));
            seen.extend((!taken.in_windows.is_empty()).then_some("a window"));
        }
    }
    let all = ["a fuse", "a quiet tick", "a stale change", "a try", "a window", "an expiry"];
    assert!(chosen_seeds().is_some() || seen.iter().eq(&all), "only reached {seen:?}");
}
