//! Incremental compilation: keeps a changing set of rules compiled.
//!
//! [`Program::hold`] records that a rule has been added or removed. [`Program::update`] then normalises, stratifies and
//! lowers what that affects, and returns an [`Edit`]: the clauses to install and to remove.

mod active_rules;
mod edit;
mod entry;
mod families;
mod lookahead;
mod recursions;
mod schema_edges;
mod strata;
mod stratifier;
mod uses;
mod variants;

use foldhash::{HashMap, HashSet};
use n3flow_terms::{TermId, Terms, Triple};
use std::sync::{Arc, OnceLock};

pub use edit::{ClauseId, Edit, GraphInput, InstalledClause};
pub use entry::{RuleLocation, Settings, TableSizes};
pub use uses::{TripleUses, lists_true_formulas};

use crate::diagnostic::{Diagnostic, Problem};
use crate::explain::{RuleApplications, RuleIndex};
use crate::ir::Library;
use crate::lower::{RuleInstance, owner_of};
use crate::normalise::{BackwardRules, Environment, Need, Patience, Rule};
use crate::stratify::Stratum;
use active_rules::{ActiveRules, initial_clauses};
use entry::{RuleEntry, RuleKey, instance};
use strata::Strata;

/// A set of rules and the clauses that they compile to.
pub struct Program {
    settings: Settings,
    library: Arc<Library>,
    entries: HashMap<RuleKey, RuleEntry>,
    /// The rules that may have been added or removed since the last update.
    touched: Vec<RuleKey>,
    backward: BackwardRules,
    patience: Patience,
    /// Whether the wait of a rule has changed since the last update.
    waits_changed: bool,
    warnings: Vec<Diagnostic>,
    strata: Strata,
    active_rules: ActiveRules,
    /// Built on demand, for the first explanation after an update.
    rule_index: OnceLock<RuleIndex>,
}

impl Program {
    /// A program without rules.
    pub fn new(library: Arc<Library>, settings: Settings) -> Self {
        let mut active_rules = ActiveRules::default();
        active_rules.require(Need::Truth);
        let (entries, touched, backward, patience, waits_changed, warnings, strata, rule_index) = Default::default();
        Self {
            settings,
            library,
            entries,
            touched,
            backward,
            patience,
            waits_changed,
            warnings,
            strata,
            active_rules,
            rule_index,
        }
    }

    /// Adds `diff` to the number of times that `home` states this rule. A statement that is not a rule is ignored.
    pub fn hold(&mut self, terms: &Terms, statement: Triple, home: RuleLocation, diff: i32) {
        let Some(mut rule) = Rule::of(terms, statement) else { return };
        rule.backward &= home != RuleLocation::Query;
        let key = match home {
            RuleLocation::Context(graph) => {
                self.strata.hold(graph, statement, diff);
                (statement, None)
            }
            _ => (statement, Some(home)),
        };
        let entry = self.entries.entry(key).or_insert(RuleEntry {
            rule,
            holds: 0,
            scoped: false,
            instance: None,
            stratification: None,
        });
        let was_held = entry.holds > 0;
        entry.holds += i64::from(diff);
        if was_held != (entry.holds > 0) || entry.holds == 0 {
            self.touched.push(key);
        }
    }

    /// Adds or removes a schema edge: a row of [`Role::Flow`](crate::Role::Flow) that the dataflow has derived.
    pub fn flow(&mut self, [p, c, q, d, graph]: [TermId; 5], diff: i32) {
        self.strata.flow(graph, [[p, c], [q, d]], diff);
    }

    /// Gives a context the rules of a base, or takes them away: a row of [`Role::Base`](crate::Role::Base).
    pub fn inherit(&mut self, graph: TermId, base: TermId, diff: i32) {
        self.strata.inherit(graph, base, diff);
    }

    /// Learns the predicate of each triple of a regime, to know which patterns may have many matches there.
    pub fn note_regime(&mut self, predicates: impl Iterator<Item = TermId>) {
        self.active_rules.variants.note_regime(predicates);
    }

    /// Makes the rules of some scopes wait longer for backward rules, since those scopes have had matches too late.
    ///
    /// # Errors
    ///
    /// With the tag of a scope that can't wait any longer.
    pub fn wait_longer(&mut self, terms: &Terms, late_scopes: &[TermId]) -> Result<(), TermId> {
        for (tag, (identity, doublings)) in late_scopes.iter().filter_map(|tag| Some((*tag, owner_of(terms, *tag)?))) {
            let owners = self.active_rules.all().filter(|instance| instance.identity().eq(identity.iter().copied()));
            let owner = owners.max_by_key(|instance| instance.cyclic);
            let is_current = |it: &&RuleInstance| i64::from(self.patience.of(it.statement).doublings) == doublings;
            let Some(&RuleInstance { statement: rule, depth, cyclic, .. }) = owner.filter(is_current) else { continue };
            if !self.patience.double(rule, depth) {
                // If a variable predicate can lead the rule back to its own scope, no wait is long enough.
                cyclic.then(|| self.patience.give_up(rule)).ok_or(tag)?;
                self.warnings.push(Diagnostic { rule, predicate: None, problem: Problem::RecursiveScope });
            }
            self.waits_changed = true;
        }
        Ok(())
    }

    /// Warns, at the next update, about a row of [`Role::Unanswered`](crate::Role::Unanswered).
    pub fn warn_unanswered(&mut self, rule: Triple) {
        self.warnings.push(Diagnostic { rule, predicate: None, problem: Problem::Unanswerable });
    }

    /// Turns on an optional feature.
    pub fn require(&mut self, need: Need) {
        self.active_rules.require(need);
    }

    /// Whether an optional feature has been turned on.
    pub fn requires(&self, need: Need) -> bool {
        self.active_rules.requires(need)
    }

    /// What the clauses depend on, as of the last update. From now on that is kept up to date.
    pub fn tracked_uses(&mut self) -> &TripleUses {
        self.active_rules.catalog.track_uses();
        self.uses()
    }

    /// The same, if it is being tracked.
    pub fn uses(&self) -> &TripleUses {
        &self.active_rules.catalog.uses
    }

    /// See [`TripleUses::open`].
    pub fn open_predicate(&mut self, predicate: Option<TermId>) {
        self.active_rules.catalog.uses.open(predicate);
    }

    /// Whether [`Self::update`] has anything to do.
    pub fn is_stale(&self) -> bool {
        self.waits_changed
            || !self.warnings.is_empty()
            || !self.touched.is_empty()
            || self.strata.is_stale()
            || self.active_rules.is_stale()
    }

    /// Compiles what has changed.
    pub fn update(&mut self, terms: &Terms) -> Edit {
        self.update_live(terms, None)
    }

    /// As [`Self::update`]. Given the sizes of tables, it leaves gaps between strata, and moves as few keys of scopes to
    /// other strata as it can.
    pub fn update_live(&mut self, terms: &Terms, sizes: Option<TableSizes<'_>>) -> Edit {
        self.rule_index.take();
        let mut edit = Edit { warnings: std::mem::take(&mut self.warnings), ..Edit::default() };
        let mut seen = HashSet::default();
        let mut touched = std::mem::take(&mut self.touched);
        touched.retain(|key| seen.insert(*key));
        let is_new = |entry: &RuleEntry| entry.instance.is_none() && !entry.scoped;
        touched.retain(|key| self.entries.get(key).is_some_and(|entry| entry.holds <= 0 || is_new(entry)));

        let answers_changed = touched.iter().any(|key| self.entries[key].rule.backward) && self.note_answers(terms);
        let (sem, features) = (self.settings.sem, self.active_rules.features);
        let mut environment = Environment {
            terms,
            library: &self.library,
            backward: &self.backward,
            patience: &self.patience,
            sem,
            features,
        };
        let (gone, new): (Vec<RuleKey>, Vec<RuleKey>) = touched.iter().partition(|key| self.entries[*key].holds <= 0);
        for key in &gone {
            let entry = self.entries.remove(key).expect("a touched entry");
            self.strata.count(*key, &entry, -1);
            entry.instance.into_iter().for_each(|instance| self.active_rules.release(instance));
            entry
                .stratification
                .into_iter()
                .flat_map(|stratification| stratification.handles)
                .for_each(|handle| self.active_rules.catalog.release(handle));
        }
        // A backward rule can be refused for a demand that only a removed rule made. Lowering again drops that demand.
        if std::mem::take(&mut self.waits_changed)
            || answers_changed
            || !gone.is_empty() && self.active_rules.refusals().next().is_some()
        {
            self.active_rules.lower_again(environment);
        }
        let unstratified = |key: &RuleKey| (instance(self.settings, *key, Stratum::default()), self.entries[key].rule);
        let rules: Vec<_> = new.iter().map(unstratified).collect();
        // Most rules have no scope. They need no stratum, so this first lowering is final.
        let lower = |&(instance, rule): &(RuleInstance, Rule)| {
            (!terms.interrupt().is_raised()).then(|| initial_clauses(environment, instance, rule))
        };
        lookahead::map_in_order(&rules, self.settings.second_thread, lower, |number, lowered| {
            let (key, (instance, rule)) = (new[number], rules[number]);
            let Some(lowered) = lowered else { return self.touched.push(key) };
            let entry = self.entries.get_mut(&key).expect("a touched entry");
            entry.scoped = !self.active_rules.acquire_unless_scoped(environment, (instance, rule), lowered);
            entry.instance = (!entry.scoped).then_some(instance);
            self.strata.count(key, entry, 1);
        });
        self.strata.assign(environment, self.settings, &mut self.entries, &mut self.active_rules, sizes, &mut edit);
        self.active_rules.meet_demands(environment);
        if self.active_rules.begins_features() {
            environment.features = self.active_rules.features;
            self.active_rules.lower_again(environment);
            self.active_rules.meet_demands(environment);
        }
        self.strata.recursions.install(environment, &mut self.active_rules, &mut edit);
        self.active_rules.flush(environment, &mut edit);
        let mut patience = std::mem::take(&mut self.patience);
        patience.retain(|rule| self.holds(rule));
        self.patience = patience;
        edit
    }

    /// Rebuilds the index of backward rules, and returns whether it has changed.
    fn note_answers(&mut self, terms: &Terms) -> bool {
        let held = self.entries.iter().filter(|(_, entry)| entry.holds > 0 && entry.rule.backward);
        let backward = BackwardRules::new(terms, held.map(|(key, entry)| (key.0, entry.rule)).collect());
        let changed = backward.version() != self.backward.version();
        if changed {
            self.backward = backward;
        }
        changed
    }

    /// A lookup of the clauses that can conclude a fact, to be used for one explanation.
    pub fn applications<'a>(&'a self, terms: &'a Terms) -> RuleApplications<'a> {
        let (sem, features) = (self.settings.sem, self.active_rules.features);
        let environment = Environment {
            terms,
            library: &self.library,
            backward: &self.backward,
            patience: &self.patience,
            sem,
            features,
        };
        RuleApplications::new(environment, self.rule_index.get_or_init(|| self.active_rules.rule_index(terms)))
    }

    /// Why rules that are held can't be compiled.
    pub fn refusals(&self) -> impl Iterator<Item = &Diagnostic> {
        self.active_rules.refusals()
    }

    /// Whether a rule or a document that turns up later could change the result of a scope.
    pub fn depends_on_order(&self) -> bool {
        self.active_rules.depends_on_order()
    }

    /// Whether a statement is held as a rule.
    pub fn holds(&self, statement: Triple) -> bool {
        let homes = [Some(RuleLocation::Given), Some(RuleLocation::Derived), Some(RuleLocation::Query), None];
        homes.iter().any(|home| self.entries.contains_key(&(statement, *home)))
    }

    /// The statements that are held as rules. One may come several times.
    pub fn rules(&self) -> impl Iterator<Item = Triple> {
        self.entries.iter().filter(|(_, entry)| entry.holds > 0).map(|((statement, _), _)| *statement)
    }

    /// Each rule with a scope, and the stratum that it waits for.
    pub fn strata(&self) -> impl Iterator<Item = (Triple, u32)> + '_ {
        self.active_rules
            .all()
            .filter(|instance| instance.place.stratum > 0)
            .map(|instance| (instance.statement, instance.place.stratum))
    }

    /// Visits every term that the program relies on.
    pub fn roots(&self, visit: &mut dyn FnMut(TermId)) {
        for ((statement, _), entry) in &self.entries {
            statement.iter().chain(&[entry.rule.premise, entry.rule.conclusion]).for_each(|term| visit(*term));
        }
        self.library.names().for_each(&mut *visit);
        self.strata.roots(visit);
        self.active_rules.roots(visit);
    }
}
