//! Replaces what a start-up file has stated by what it states now.
//!
//! Only the difference between the two versions is applied, so what transactions have done stays done: a triple that was
//! removed stays so while the file goes on stating it, and a graph that was replaced or dropped is left alone. The result
//! is what a start with the new file and the same store would give. None of it is stored, since the file has it.

use std::path::Path;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use n3flow_grammar::Prefixes;
use n3flow_model::{Error, Semantics, Source, file_iri};
use n3flow_terms::{RuleSource, TermId};

use super::journal::{Journal, Touch};
use super::reload_resources::{self, Contents};
use crate::blanks::{self, PUT_LABELS};
use crate::graphs::{Graph, Header, KindConflict, TripleSet};
use crate::notation::Notation;
use crate::resources::{FhirWarning, is_resource};
use crate::start_up::{StartUpSource, Statement};

/// A file that has been read again. It takes the place of the old version when the transaction has succeeded.
pub(super) struct Reloaded {
    /// Its position among the start-up sources.
    pub(super) number: usize,
    pub(super) source: Source,
    pub(super) version: Arc<StartUpSource>,
    pub(super) rules: Vec<RuleSource>,
    pub(super) prefixes: Prefixes,
    pub(super) warnings: Vec<FhirWarning>,
}

/// The positions of the files that were given as `name` or have this IRI, or else of those whose last segment is `name`.
pub(super) fn files_named(start_up: &[Arc<StartUpSource>], name: &str, iri: Option<&str>) -> Vec<usize> {
    let find = |fits: &dyn Fn(&Source, &Path) -> bool| {
        let is_it = |source: &Source| source.file_path().is_some_and(|path| fits(source, path));
        (0..start_up.len()).filter(|number| is_it(start_up[*number].source())).collect::<Vec<_>>()
    };
    let exact = find(&|source, path| source.name() == name || iri.is_some() && file_iri(path).ok().as_deref() == iri);
    if exact.is_empty() { find(&|_, path| path.file_name().is_some_and(|last| last == name)) } else { exact }
}

/// Reloads one file, after those that the transaction has reloaded `already`. Also returns the names whose kinds may
/// have changed.
pub(super) fn file(
    journal: &mut Journal<'_>,
    notation: &Notation,
    (start_up, already): (&[Arc<StartUpSource>], &[Reloaded]),
    number: usize,
) -> Result<(Reloaded, Vec<TermId>), Error> {
    let latest = |number| &**already.iter().rfind(|it| it.number == number).map_or(&start_up[number], |it| &it.version);
    let (terms, old) = (journal.terms, latest(number));
    let source = old.source().read_again()?;
    if source.has_resources() {
        let (mut new, sources) = (Contents::read(terms, &source)?, Vec::from_iter((0..start_up.len()).map(latest)));
        let touched = reload_resources::apply(journal, &sources, number, &mut new)?;
        let (version, (rules, prefixes)) = (StartUpSource::of_resources(&source, new.stated), Default::default());
        return Ok((Reloaded { number, source, version, rules, prefixes, warnings: new.warnings }, touched));
    }
    let loaded = source.read_unfolded(terms, old.scope, blanks::anonymous_scope(terms, old.scope), notation.sem, 1)?;
    let version = StartUpSource::new(&source, old.scope, &loaded);
    let others = (0..start_up.len()).filter(|other| *other != number).map(latest).collect();
    let touched = Reload { old, new: &version, others }.apply(journal).map_err(|it| it.to_error(terms, notation))?;
    Ok((
        Reloaded { number, source, version, rules: loaded.rules, prefixes: loaded.prefixes, warnings: Vec::new() },
        touched,
    ))
}

/// The old and the new version of a file, and all the other start-up sources.
struct Reload<'a> {
    old: &'a StartUpSource,
    new: &'a StartUpSource,
    others: Vec<&'a StartUpSource>,
}

/// The kind that the sources state for each of their graphs.
type Kinds = HashMap<TermId, Option<Semantics>>;

impl Reload<'_> {
    /// Returns the names whose kinds may have changed.
    fn apply(&self, journal: &mut Journal<'_>) -> Result<Vec<TermId>, KindConflict> {
        let (before, after) = (self.kinds(self.old)?, self.kinds(self.new)?);
        let names: HashSet<TermId> = self.old.graphs().chain(self.new.graphs()).map(|(name, _)| name).collect();
        let is_overridden = |name: &TermId| match journal.graphs.named.get(name) {
            Some(graph) if is_resource(graph) => !graph.header.follows_file,
            Some(graph) => !before.contains_key(name) || graph.header.scope == PUT_LABELS,
            None => before.contains_key(name) && after.contains_key(name),
        };
        let overridden: HashSet<TermId> = names.iter().copied().filter(is_overridden).collect();
        let followed = || names.difference(&overridden).copied();
        let (mark, mut touched, mut orphans) = (journal.log_length(), Vec::from_iter(followed()), Vec::new());

        for (name, stated) in followed().filter_map(|name| Some((name, *after.get(&name)?))) {
            if !journal.graphs.named.contains_key(&name) {
                let header =
                    Header::new(stated, journal.graphs.default_kind.unwrap_or(Semantics::Union), self.new.scope);
                journal.set_graph(name, Some(Graph { header, triples: TripleSet::default() }));
            } else if before.get(&name) != Some(&stated) && !is_resource(&journal.graphs.named[&name]) {
                journal.modify_graph(name, |graph| graph.header.stated = stated);
            }
        }
        let mut touches = Vec::new();
        for ((graph, triple), present) in self.difference() {
            match graph {
                Some(name) if overridden.contains(&name) => continue,
                Some(name) if present => journal.extend(name, vec![triple]),
                _ => journal.set_triple(graph, triple, present),
            }
            touched.extend(journal.graphs.asserted.is_assertion(triple).then_some(triple[0]));
            touches.push(Touch::Reloaded { graph, triple, present });
        }
        for name in followed().filter(|name| !after.contains_key(name)) {
            match journal.graphs.named.get(&name).map(|graph| graph.triples.len()) {
                _ if journal.graphs.named.get(&name).is_some_and(is_resource) => {}
                Some(1..) => orphans.push(name),
                _ => journal.set_graph(name, None),
            }
        }
        let comes_or_goes = |name: &TermId| before.contains_key(name) != after.contains_key(name);
        touches.extend(names.iter().copied().filter(comes_or_goes).map(Touch::ReloadedGraph));
        // A graph that the file no longer has keeps what was added to it, and has to be stored from now on.
        touches.extend(orphans.into_iter().map(Touch::Graph));
        journal.replace_touches(mark, touches);
        Ok(touched)
    }

    fn kinds(&self, version: &StartUpSource) -> Result<Kinds, KindConflict> {
        let mut kinds = Kinds::default();
        for (name, stated) in self.others.iter().chain([&version]).flat_map(|source| source.graphs()) {
            let known = kinds.entry(name).or_default();
            match (*known, stated) {
                (Some(one), Some(other)) if one != other => return Err(KindConflict { name, kinds: [one, other] }),
                _ => *known = known.or(stated),
            }
        }
        Ok(kinds)
    }

    /// The statements that the sources as a whole have gained, with `true`, and those that they have lost.
    fn difference(&self) -> HashMap<Statement, bool> {
        let [old, new] = [self.old, self.new].map(|version| version.statements().collect::<HashSet<_>>());
        let mut difference: HashMap<_, _> = old.symmetric_difference(&new).map(|it| (*it, new.contains(it))).collect();
        let has_changed = !difference.is_empty();
        for statement in self.others.iter().filter(|_| has_changed).flat_map(|source| source.statements()) {
            difference.remove(&statement);
        }
        difference
    }
}
