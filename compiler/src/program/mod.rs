//! The rules that hold now, kept compiled as they come and go.
//!
//! [`Program::update`] runs the passes over what changed, and returns the clauses to install and to remove.

mod catalog;
mod flows;
mod placer;
mod strata;
mod usages;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, Triple};
use std::sync::{Arc, OnceLock};

pub use catalog::{ClauseId, Edit, Installed, Row};

use crate::diagnostic::Diagnostic;
use crate::explain::{Rulebook, Ways};
use crate::ir::{Clause, Library};
use crate::lower::{Guard, Usage};
use crate::normalise::{Backward, Environment, Need, Outline, Place, Rule};
use crate::stratify::Stratum;
use catalog::Handle;
use strata::Strata;
use usages::Usages;

/// Where a rule is stated, which decides where it applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Home {
    /// Given in the default graph.
    Given,
    /// Concluded in the default graph.
    Derived,
    /// In a query.
    Query,
    /// In the closure of this isolated graph.
    Context(TermId),
}

/// What a program is compiled for.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether `sem:` predicates have their meaning.
    pub sem: bool,
    /// Whether rules see the given facts only.
    pub once: bool,
}

/// A rule and its kind of home. All contexts that state a rule share one entry.
type Key = (Triple, Option<Home>);

struct Entry {
    rule: Rule,
    holds: i64,
    scoped: bool,
    /// How it runs, unless it is a scoped rule of contexts, which each choose a stratum for it.
    usage: Option<Usage>,
    survey: Option<Box<Survey>>,
}

/// What stratification keeps of a rule.
struct Survey {
    outline: Outline,
    /// The clauses that find what it connects, until they are needed, and then their handles.
    flows: Vec<Clause>,
    handles: Vec<Handle>,
}

/// A set of rules and the clauses that they compile to.
pub struct Program {
    settings: Settings,
    library: Arc<Library>,
    entries: HashMap<Key, Entry>,
    /// The entries whose holds have changed since the last update.
    touched: Vec<Key>,
    backward: Backward,
    strata: Strata,
    usages: Usages,
    /// Made for the first explanation after an update.
    rulebook: OnceLock<Rulebook>,
}

impl Program {
    /// A program without rules.
    pub fn new(library: Arc<Library>, settings: Settings) -> Self {
        let mut usages = Usages::default();
        usages.require(Need::Truth);
        let (entries, touched, backward, strata) = Default::default();
        Self { settings, library, entries, touched, backward, strata, usages, rulebook: OnceLock::new() }
    }

    /// Counts a statement in or out of a home. A statement that is no rule is ignored.
    pub fn hold(&mut self, terms: &Terms, statement: Triple, home: Home, diff: i32) {
        let Some(mut rule) = Rule::of(terms, statement) else { return };
        rule.backward &= home != Home::Query;
        let key = match home {
            Home::Context(graph) => {
                self.strata.hold(graph, statement, diff);
                (statement, None)
            }
            _ => (statement, Some(home)),
        };
        let entry =
            self.entries.entry(key).or_insert(Entry { rule, holds: 0, scoped: false, usage: None, survey: None });
        let was_held = entry.holds > 0;
        entry.holds += i64::from(diff);
        if was_held != (entry.holds > 0) || entry.holds == 0 {
            self.touched.push(key);
        }
    }

    /// Counts a row of [`Role::Flow`](crate::Role::Flow) in or out.
    pub fn flow(&mut self, [p, c, q, d, graph]: [TermId; 5], diff: i32) {
        self.strata.flow(graph, [[p, c], [q, d]], diff);
    }

    /// Turns on a part of the machinery.
    pub fn require(&mut self, need: Need) {
        self.usages.require(need);
    }

    /// Whether that part has been turned on.
    pub fn requires(&self, need: Need) -> bool {
        self.usages.requires(need)
    }

    /// Whether [`Self::update`] has anything to do.
    pub fn is_stale(&self) -> bool {
        !self.touched.is_empty() || self.strata.is_stale() || self.usages.is_stale()
    }

    /// Compiles what has changed.
    pub fn update(&mut self, terms: &Terms) -> Edit {
        self.rulebook.take();
        let mut edit = Edit::default();
        let mut seen = HashSet::default();
        let mut touched = std::mem::take(&mut self.touched);
        touched.retain(|key| seen.insert(*key));
        let is_new = |entry: &Entry| entry.usage.is_none() && !entry.scoped;
        touched.retain(|key| self.entries.get(key).is_some_and(|entry| entry.holds <= 0 || is_new(entry)));

        let answers_changed = touched.iter().any(|key| self.entries[key].rule.backward) && self.note_answers(terms);
        let (sem, transparency) = (self.settings.sem, self.usages.transparency);
        let mut environment =
            Environment { terms, library: &self.library, backward: &self.backward, sem, transparency };
        let (gone, new): (Vec<Key>, Vec<Key>) = touched.iter().partition(|key| self.entries[*key].holds <= 0);
        for key in &gone {
            let entry = self.entries.remove(key).expect("a touched entry");
            entry.usage.into_iter().for_each(|usage| self.usages.release(usage));
            entry
                .survey
                .into_iter()
                .flat_map(|survey| survey.handles)
                .for_each(|handle| self.usages.catalog.release(handle));
            self.strata.count(*key, entry.scoped, -1);
        }
        if answers_changed {
            self.usages.lower_again(environment);
        }
        for key in &new {
            let entry = self.entries.get_mut(key).expect("a touched entry");
            let usage = usage(self.settings, *key, Stratum::default());
            // Most rules have no scope, and are read only this once.
            entry.scoped = !self.usages.acquire_unless_scoped(environment, usage, entry.rule);
            entry.usage = (!entry.scoped).then_some(usage);
            self.strata.count(*key, entry.scoped, 1);
        }
        self.strata.assign(environment, self.settings, &mut self.entries, &mut self.usages, &mut edit);
        if self.usages.begins_transparency() {
            environment.transparency = true;
            self.usages.lower_again(environment);
        }
        self.usages.flush(environment, &mut edit);
        edit
    }

    /// Gathers what backward rules answer, and says whether that has changed.
    fn note_answers(&mut self, terms: &Terms) -> bool {
        let held = self.entries.iter().filter(|(_, entry)| entry.holds > 0 && entry.rule.backward);
        let backward = Backward::new(terms, held.map(|(key, entry)| (key.0, entry.rule)).collect());
        let changed = backward.edition() != self.backward.edition();
        if changed {
            self.backward = backward;
        }
        changed
    }

    /// The ways in which the rules conclude facts, for one explanation.
    pub fn ways<'a>(&'a self, terms: &'a Terms) -> Ways<'a> {
        let (sem, transparency) = (self.settings.sem, self.usages.transparency);
        let environment = Environment { terms, library: &self.library, backward: &self.backward, sem, transparency };
        Ways::new(environment, self.rulebook.get_or_init(|| self.usages.rulebook(terms)))
    }

    /// Why rules that are held can't be compiled.
    pub fn refusals(&self) -> impl Iterator<Item = &Diagnostic> {
        self.usages.refusals()
    }

    /// Whether a scope's answer could be spoilt by a rule or a document that turns up later.
    pub fn depends_on_order(&self) -> bool {
        self.usages.depends_on_order()
    }

    /// Whether a statement is held as a rule.
    pub fn holds(&self, statement: Triple) -> bool {
        let homes = [Some(Home::Given), Some(Home::Derived), Some(Home::Query), None];
        homes.iter().any(|home| self.entries.contains_key(&(statement, *home)))
    }

    /// Each rule with a scope, and the stratum that it waits for.
    pub fn strata(&self) -> impl Iterator<Item = (Triple, u32)> + '_ {
        self.usages.all().filter(|usage| usage.place.stratum > 0).map(|usage| (usage.statement, usage.place.stratum))
    }

    /// Visits every term that the program relies on.
    pub fn roots(&self, visit: &mut dyn FnMut(TermId)) {
        for ((statement, _), entry) in &self.entries {
            statement.iter().chain(&[entry.rule.premise, entry.rule.conclusion]).for_each(|term| visit(*term));
        }
        self.library.names().for_each(&mut *visit);
        self.strata.roots(visit);
        self.usages.roots(visit);
    }
}

fn usage(settings: Settings, (statement, home): Key, stratum: Stratum) -> Usage {
    let query = home == Some(Home::Query);
    let guard = match home {
        Some(Home::Given | Home::Query) => Guard::None,
        None if stratum.number > 0 => Guard::Stratum,
        _ => Guard::Statement,
    };
    let place = Place { local: home.is_none(), once: settings.once && !query, stratum: stratum.number };
    Usage { statement, place, guard, query, cyclic: stratum.cyclic }
}
