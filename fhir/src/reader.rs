//! Reads a whole text, a few thousand resources at a time.

use std::borrow::Cow;
use std::thread;

use n3flow_grammar::SyntaxError;
use n3flow_terms::{TermId, Terms};

use crate::bundle::{Bundle, Named, Planned, Request};
use crate::entry::{Action, BundleType, Entry, Mode};
use crate::fault::{Doubt, Doubts, Outcome, span_in};
use crate::graph::GraphBuilder;
use crate::json::{Json, Object};
use crate::names::{Base, FullUrls, Surroundings, split_url};
use crate::resource::Converter;
use crate::values::Values;

/// About how much of a text one thread converts at a time.
const SHARE_BYTES: usize = 1 << 20;
/// The most Bundles that are packed in each other.
const MOST_BUNDLE_DEPTH: usize = 8;

/// How to read FHIR JSON: a resource, a Bundle, or any number of them as in NDJSON.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// Where the terms go. Without a dictionary the text is only checked.
    pub terms: Option<&'a Terms>,
    /// What the names of resources begin with.
    pub base: &'a Base,
    /// With a scope, each resource has blank nodes of its own in it. Without one, all resources use the same nodes, which
    /// saves memory if their graphs keep them apart.
    pub scope: Option<TermId>,
    /// What a Bundle stands for.
    pub mode: Mode,
    /// The most threads to use. The result doesn't depend on it.
    pub threads: usize,
}

/// What there is to say about a text besides its entries.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The first doubt about each subject.
    pub doubts: Vec<Doubt>,
    /// The type of the last Bundle at the top of the text.
    pub bundle: Option<BundleType>,
}

impl<'a> Reader<'a> {
    /// An atomic reader on one thread, without a scope.
    pub fn new(terms: Option<&'a Terms>, base: &'a Base) -> Self {
        Self { terms, base, scope: None, mode: Mode::Atomic, threads: 1 }
    }

    /// Gives `visit` the entries of a text in the order in which they take effect.
    ///
    /// # Errors
    ///
    /// The first fault of the text, with the path of its element. Some of the entries before it have been visited.
    pub fn read(&self, text: &str, visit: &mut dyn FnMut(Entry)) -> Result<Summary, SyntaxError> {
        self.read_shares(text, visit).map_err(|fault| fault.into_error(text))
    }

    fn read_shares<'t>(&self, text: &'t str, visit: &mut dyn FnMut(Entry)) -> Outcome<'t, Summary> {
        let (mut values, mut doubts, mut bundle) = (Values::new(text), Doubts::new(text), None);
        loop {
            let mut shares = Vec::new();
            let has_more = (0..self.threads.max(1))
                .try_fold(true, |has_more, _| if has_more { take_share(&mut values, &mut shares) } else { Ok(false) });
            for share in self.convert_shares(text, &shares) {
                let share = share?;
                share.entries.into_iter().for_each(&mut *visit);
                doubts.append(share.doubts);
                bundle = share.bundle.or(bundle);
            }
            if !has_more? {
                return Ok(Summary { doubts: doubts.into_vec(), bundle });
            }
        }
    }

    fn convert_shares<'t>(&self, text: &'t str, shares: &[Vec<Json<'t>>]) -> Vec<Outcome<'t, Share<'a, 't>>> {
        let convert = |values: &Vec<Json<'t>>| {
            let (graph, doubts) = (GraphBuilder::new(self.terms), Doubts::new(text));
            let mut share = Share { reader: *self, text, graph, doubts, entries: Vec::new(), bundle: None };
            values.iter().try_for_each(|json| share.top_level(*json)).map(|()| share)
        };
        let [first, others @ ..] = shares else { return Vec::new() };
        thread::scope(|scope| {
            let threads: Vec<_> = others.iter().map(|values| scope.spawn(|| convert(values))).collect();
            let join = |thread: thread::ScopedJoinHandle<'_, _>| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            [convert(first)].into_iter().chain(threads.into_iter().map(join)).collect()
        })
    }
}

/// Adds the next values as a share, even if a fault follows them. Tells whether there may be more.
fn take_share<'t>(values: &mut Values<'t>, shares: &mut Vec<Vec<Json<'t>>>) -> Outcome<'t, bool> {
    let (mut share, mut bytes) = (Vec::new(), 0);
    let has_more = loop {
        match values.next() {
            Ok(Some(json)) => {
                share.push(json);
                bytes += json.0.len();
            }
            end => break end.map(|_| false),
        }
        if bytes >= SHARE_BYTES {
            break Ok(true);
        }
    };
    shares.extend((!share.is_empty()).then_some(share));
    has_more
}

/// The work of one thread.
struct Share<'a, 't> {
    reader: Reader<'a>,
    text: &'t str,
    graph: GraphBuilder<'a>,
    doubts: Doubts<'t>,
    entries: Vec<Entry>,
    bundle: Option<BundleType>,
}

impl<'t> Share<'_, 't> {
    fn top_level(&mut self, json: Json<'t>) -> Outcome<'t, ()> {
        let resource = Named::new(json.object()?, None)?;
        let outcome = if resource.of_type.name == "Bundle" && self.reader.mode != Mode::Resource {
            self.bundle(&resource.object, 0).map(|of_type| self.bundle = Some(of_type))
        } else {
            self.put(&resource, &FullUrls::default(), "", None)
        };
        outcome.map_err(|fault| fault.under(resource.of_type.name))
    }

    fn bundle(&mut self, object: &Object<'t>, depth: usize) -> Outcome<'t, BundleType> {
        if depth == MOST_BUNDLE_DEPTH {
            return Err(object.json.fault(format!("Bundles are nested more than {MOST_BUNDLE_DEPTH} deep")));
        }
        let Bundle { of_type, entries, full_urls } = Bundle::new(object, &mut self.doubts)?;
        let is_lenient = (self.reader.mode, of_type, depth) == (Mode::Batch, BundleType::Batch, 0);
        for (index, json, planned) in entries {
            let outcome = planned.and_then(|planned| self.entry(json, planned, &full_urls, depth));
            match outcome.map_err(|fault| fault.in_item(index).under("entry")) {
                Err(fault) if is_lenient && !self.is_interrupted() => {
                    let action = Action::Refuse(Box::new(fault.under("Bundle").into_error(self.text)));
                    self.push(json, String::new(), action, (None, None));
                }
                outcome => outcome?,
            }
        }
        Ok(of_type)
    }

    fn entry(&mut self, json: Json<'t>, planned: Planned<'t>, full_urls: &FullUrls, depth: usize) -> Outcome<'t, ()> {
        let outcome = match planned.request {
            Request::Put { resource, full_url } => {
                let server = full_url.as_deref().and_then(split_url).map_or("", |(server, _)| server);
                self.put(&resource, full_urls, server, planned.if_match)
            }
            Request::Delete { path, version_id } => {
                self.push(json, path, Action::Delete, (version_id, planned.if_match));
                Ok(())
            }
            Request::Unpack(bundle) => self.bundle(&bundle, depth + 1).map(drop),
            Request::Nothing => Ok(()),
        };
        outcome.map_err(|fault| fault.under("resource"))
    }

    fn put(
        &mut self,
        resource: &Named<'t>,
        full_urls: &FullUrls,
        server: &str,
        if_match: Option<String>,
    ) -> Outcome<'t, ()> {
        let (Named { object, of_type, path }, Reader { base, scope, .. }) = (resource, self.reader);
        if self.is_interrupted() {
            return Err(object.json.fault("reading was stopped here"));
        }
        let surroundings = Surroundings { base, full_urls, server };
        Converter::new(&mut self.graph, &mut self.doubts, surroundings, (&base.name(path), scope))
            .convert(object, of_type)?;
        let (action, version_id) = (Action::Put(self.graph.finish()), object.string_in("meta", "versionId")?);
        self.push(object.json, path.clone(), action, (version_id.map(Cow::into_owned), if_match));
        Ok(())
    }

    fn push(&mut self, json: Json<'t>, path: String, action: Action, tags: (Option<String>, Option<String>)) {
        let ((version_id, if_match), offset) = (tags, span_in(self.text, json.0).start);
        self.entries.push(Entry { path, action, version_id, if_match, offset });
    }

    /// A short text is always read to its end.
    fn is_interrupted(&self) -> bool {
        self.text.len() > SHARE_BYTES && self.reader.terms.is_some_and(|terms| terms.interrupt().is_raised())
    }
}
