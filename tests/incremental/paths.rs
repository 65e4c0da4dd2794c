//! Follows the engine's `tracing` events, to show which of its paths a run has taken.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Path {
    /// A window committed four transactions or more.
    LongWindow,
    /// A window ran on the workers, and not on the calling thread.
    WindowOnWorkers,
    /// A window committed some of its transactions, and took back the rest.
    WindowCut,
    WindowAbandoned,
    /// The compiler answered a window's new contexts with rows.
    RowsReplayed,
    /// A transaction was taken back between rounds, and one in the middle of a round.
    Rewound,
    RewoundInsideRound,
    /// A sweep of the dictionary freed terms.
    TermsFreed,
}

#[derive(Default)]
pub(crate) struct Taken {
    pub(crate) paths: BTreeSet<Path>,
    /// The numbers of the transactions that were committed together with others.
    pub(crate) in_windows: BTreeSet<u64>,
    /// The number of the open window's first transaction.
    first: Option<u64>,
}

#[derive(Default)]
struct Fields(BTreeMap<&'static str, String>);

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.0.insert(field.name(), format!("{value:?}"));
    }
}

impl Fields {
    fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    fn number(&self, name: &str) -> u64 {
        self.text(name).parse().unwrap()
    }
}

struct Follower(Arc<Mutex<Taken>>);

impl<S: Subscriber> Layer<S> for Follower {
    fn on_new_span(&self, span: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        let (mut fields, mut taken) = (Fields::default(), self.0.lock().unwrap());
        span.record(&mut fields);
        match span.metadata().name() {
            "window" => taken.first = Some(fields.number("first")),
            "commit" => taken.first = None,
            "slice" if taken.first.is_some() => _ = taken.paths.insert(Path::WindowOnWorkers),
            _ => {}
        }
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let (mut fields, mut taken) = (Fields::default(), self.0.lock().unwrap());
        event.record(&mut fields);
        let path = match fields.text("message") {
            "window committed" => {
                let (first, committed) = (taken.first.take().unwrap(), fields.number("committed"));
                taken.in_windows.extend((first..first + committed).filter(|_| committed > 1));
                taken.paths.extend((committed >= 4).then_some(Path::LongWindow));
                (1..fields.number("staged")).contains(&committed).then_some(Path::WindowCut)
            }
            "window abandoned" => Some(Path::WindowAbandoned),
            "control rows replayed" => (fields.number("rows") > 0).then_some(Path::RowsReplayed),
            "transaction rewound" if fields.text("halted") == "true" => Some(Path::RewoundInsideRound),
            "transaction rewound" => Some(Path::Rewound),
            "sweep ended" => (fields.number("freed") > 0).then_some(Path::TermsFreed),
            _ => None,
        };
        taken.paths.extend(path);
    }
}

/// Runs something, and tells which paths the engine took on this thread.
pub(crate) fn follow<T>(run: impl FnOnce() -> T) -> (T, Taken) {
    let taken = Arc::new(Mutex::new(Taken::default()));
    let result = tracing::subscriber::with_default(tracing_subscriber::registry().with(Follower(taken.clone())), run);
    (result, std::mem::take(&mut *taken.lock().unwrap()))
}
