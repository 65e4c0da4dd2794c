//! The relations that clauses read and write.

use n3flow_terms::{Term, TermId, Terms, Triple};
use serde::{Deserialize, Serialize};

/// A set of rows of one width. Column 0 is the *tag*, and the rows with the same tag form a *table*.
///
/// The tag of a triple is its predicate. The auxiliary tables of all rules share one `Relation` for each width, and
/// have generated tags. A tag is an ordinary constant, so rules that look alike still compile to clauses that differ
/// only in constants, and can be merged into a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Relation {
    /// What the rows mean.
    pub role: Role,
    /// The number of columns, the tag included. At least two.
    pub width: u32,
}

/// What the rows of a relation mean. `p s o` is a triple, `g` a graph, and `k…` the key of a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Role {
    /// `p s o`: the closure of the default graph.
    Triple,
    /// `p s o g`: the closure of an isolated graph.
    Local,
    /// `p s o g`: what is given in an isolated graph, by itself or by regimes that it holds a copy of.
    Stated,
    /// `p s o g`: a named graph's own triples.
    Member,
    /// `p s o r`: the triples of an entailment regime.
    Regime,
    /// `sem:entailment g r`: an isolated graph has this regime. Only filled while regimes are shared.
    Entailment,
    /// `sem:entailment g b`: an isolated graph has this *base*, which is a set of regimes that are closed together. The
    /// row `log:implies g b` comes earlier, to tell the compiler whose rules the graph has.
    Base,
    /// The rows that all contexts of a base have in common, with the base in place of the context.
    Shared(ContextRole),
    /// `p s o g`: a context has this fact from its base. Only the output reads it.
    Inherited(Extent),
    /// `p s o g`: the fact is both `Inherited` and `Local`.
    Duplicate(Extent),
    /// `kind g`: the semantics that a named graph has.
    Reading,
    /// `p s o g`: the triple has some source other than a record, so `owl:sameAs` may be substituted in it.
    Transparent,
    /// `owl:sameAs g`: the graph is a report.
    Reported,
    /// `stance g warrant key digest`: a warrant with a good signature asserts or quotes a graph that had this digest.
    Claimed,
    /// `stance g warrant key`: as `Claimed`, and the graph's present digest matches. Also holds the rows
    /// `sem:signedBy g key`, for both the graph and the warrant.
    Signed,
    /// `p s o`: what a query concludes.
    Answer,
    /// `p row query`: what a standing query concludes that has been started at run time.
    Standing,
    /// `p s o`, or `p s o g`: answers of backward rules.
    Proved,
    /// As `Proved`, for the helpers of built-in regimes, which no variable predicate sees.
    Private,
    /// `p s o`, or `p s o g`: `rdf:first` and `rdf:rest`, of lists as well as of triples.
    Cell,
    /// The auxiliary tables of one rule or one family of rules.
    Helper,
    /// `tag k… timing`: the scope has to be evaluated for this key.
    Ask(Reducer),
    /// `tag k… …`: one match of a scope. The number is the width of the key, tag included. For a collection, the item
    /// and its sort key follow.
    Found(u32),
    /// `tag k…`: the result of a scope, which is that a negation holds. For a collection, the list follows.
    Decided,
    /// `tag k… rank… x…`: a point of a threshold join. The number is the width of the key, tag included. The runtime
    /// derives a [`Role::Helper`] row `tag k… x… label…` for each bound that selects it.
    Point(u32),
    /// `tag k… side label… rank… bound`: a bound of a threshold join, which selects the points on one side of its rank.
    Bound(u32),
    /// `tag slot`, or `tag slot value`: the values of a parameter, each with what stands for it in the rest of its rule.
    Slot,
    /// `question input`: a request for something outside the dataflow, such as a document.
    Request,
    /// `question input output`: the engine's answer to a request.
    Reply,
    /// `p s o g facts`: the fuse `s p o` matched these facts.
    Fuse,
    /// `predicate class g`: a scoped rule can affect such facts.
    Reached,
    /// `predicate class predicate class g`: a schema rule leads from facts like the first to facts like the second.
    Flow,
    /// `… mark`: a fact or a key that a recursion through scopes may come to derive.
    Possible,
    /// `stratum from to rounds`: in such a recursion, one instance or possible fact can feed another.
    Feeds,
    /// `stratum node timing rule exact`: an instance of a recursive scope, which has to be scheduled.
    Instance,
    /// `stratum node timing`: input whose level says when that instance is asked.
    Gate,
    /// `p s o g`: a backward rule that has to be compiled, because it matches a pattern that is in a variable.
    Pattern,
    /// `p s o`: a variable predicate has asked this backward rule by name, with too little bound for it to answer.
    Unanswered,
    /// `0 0 now`: the clock of a live reasoner, which is input. It has one row, which all contexts read.
    Clock,
    /// One row, always there, for clauses that read nothing else.
    Unit,
}

/// The roles of the tables that contexts can share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each is the `Role` of that name")]
pub enum ContextRole {
    Local,
    Proved,
    Private,
    Cell,
    Helper,
}

/// Which of a base's facts are listed for each of its contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Extent {
    /// Those that its regimes don't state.
    Concluded,
    /// All.
    Whole,
}

/// How the matches of a scope are reduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Reducer {
    /// Negation: a key gets a [`Role::Decided`] row if it has no match.
    Absent,
    /// Aggregation: a key gets a [`Role::Decided`] row with the sorted list of its matches' items.
    Collect,
    /// Aggregation to the number of matches.
    Count,
    /// Aggregation to [totals](super::total_items) that give the sum of the items. A match starts with its item as a summand.
    Sum,
    /// Aggregation to a list that has at least this many of the greatest items. A match starts with its item's rank.
    Top(u8),
}

impl Role {
    /// The predicate of all that a [standing](Self::Standing) query concludes.
    pub const STANDING_PREDICATE: &str = "urn:n3flow:row";

    /// Where the conclusions of a query's rule go.
    pub fn of_query(terms: &Terms, [.., conclusion]: Triple) -> Self {
        match terms.triples(conclusion) {
            Some([[_, predicate, _], ..]) if terms.get(*predicate) == Term::Iri(Self::STANDING_PREDICATE) => {
                Self::Standing
            }
            _ => Self::Answer,
        }
    }
}

impl Relation {
    /// See [`Role::Triple`].
    pub const TRIPLE: Self = Self::new(Role::Triple, 3);
    /// See [`Role::Local`].
    pub const LOCAL: Self = Self::new(Role::Local, 4);
    /// See [`Role::Stated`].
    pub const STATED: Self = Self::new(Role::Stated, 4);
    /// See [`Role::Member`].
    pub const MEMBER: Self = Self::new(Role::Member, 4);
    /// See [`Role::Regime`].
    pub const REGIME: Self = Self::new(Role::Regime, 4);
    /// See [`Role::Entailment`].
    pub const ENTAILMENT: Self = Self::new(Role::Entailment, 3);
    /// See [`Role::Base`].
    pub const BASE: Self = Self::new(Role::Base, 3);
    /// See [`Role::Reading`].
    pub const READING: Self = Self::new(Role::Reading, 2);
    /// See [`Role::Transparent`]. The default graph is `true`.
    pub const TRANSPARENT: Self = Self::new(Role::Transparent, 4);
    /// See [`Role::Reported`].
    pub const REPORTED: Self = Self::new(Role::Reported, 2);
    /// See [`Role::Answer`].
    pub const ANSWER: Self = Self::new(Role::Answer, 3);
    /// See [`Role::Standing`].
    pub const STANDING: Self = Self::new(Role::Standing, 3);
    /// See [`Role::Request`].
    pub const REQUEST: Self = Self::new(Role::Request, 2);
    /// See [`Role::Reply`].
    pub const REPLY: Self = Self::new(Role::Reply, 3);
    /// See [`Role::Fuse`].
    pub const FUSE: Self = Self::new(Role::Fuse, 5);
    /// See [`Role::Reached`].
    pub const REACHED: Self = Self::new(Role::Reached, 3);
    /// See [`Role::Gate`].
    pub const GATE: Self = Self::new(Role::Gate, 3);
    /// See [`Role::Clock`].
    pub const CLOCK: Self = Self::new(Role::Clock, 3);
    /// See [`Role::Unit`].
    pub const UNIT: Self = Self::new(Role::Unit, 2);

    /// The relation of this role and width.
    pub const fn new(role: Role, width: usize) -> Self {
        Self { role, width: width as u32 }
    }

    /// The relation in which bases have the rows that contexts have in this one.
    pub fn shared(self) -> Option<Self> {
        let role = match (self.role, self.width) {
            (Role::Local, _) => ContextRole::Local,
            (Role::Proved, 4) => ContextRole::Proved,
            (Role::Private, 4) => ContextRole::Private,
            (Role::Cell, 4) => ContextRole::Cell,
            (Role::Helper, _) => ContextRole::Helper,
            _ => return None,
        };
        Some(Self { role: Role::Shared(role), ..self })
    }
}

/// What a [`Role::Request`] asks about its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RequestKind {
    /// The formula of a document.
    Semantics,
    /// The same, or the reason that it can't be read.
    SemanticsOrError,
    /// The text of a document.
    Content,
    /// The closure of a formula.
    Conclusion,
    /// A named graph as a formula.
    Graph,
    /// The triples of an entailment regime. They come back as [`Role::Regime`] rows.
    Regime,
    /// For `(graph kind regimes)`: `true` if the online relation holds, `false` if not, or why it can't be known.
    Online,
    /// For a warrant whose signature is good: `(graph stance digest key)`, once for each graph that it covers.
    Warrant,
    /// The digest of a named graph.
    Digest,
}

impl RequestKind {
    const ALL: [Self; 9] = [
        Self::Semantics,
        Self::SemanticsOrError,
        Self::Content,
        Self::Conclusion,
        Self::Graph,
        Self::Regime,
        Self::Online,
        Self::Warrant,
        Self::Digest,
    ];

    /// The tag of its requests and replies.
    pub fn tag(self) -> TermId {
        TermId::number(self as u16)
    }

    /// The question with this tag.
    pub fn from_tag(tag: TermId) -> Option<Self> {
        Self::ALL.into_iter().find(|question| question.tag() == tag)
    }
}
