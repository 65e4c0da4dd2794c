//! Prints atoms and calls, for plans and profiles.

use n3flow_terms::TermId;

use super::{Atom, Call, Clause, Form, Kind, Level, Operand, Relation, Role, Var};

/// How to write the terms and variables of a clause.
pub struct Naming<'a> {
    /// A term as people write it.
    pub term: &'a dyn Fn(TermId) -> String,
    /// An IRI as people write it.
    pub iri: &'a dyn Fn(&str) -> String,
    /// The names that the rule's author gave its variables, by their number in the rule's statement.
    pub variables: &'a [Box<str>],
}

impl Role {
    pub(crate) fn holds_triples(self) -> bool {
        use Role::*;
        matches!(self, Triple | Local | Stated | Member | Regime | Answer | Proved | Private | Cell)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Triple => "the default graph",
            Self::Local => "context",
            Self::Stated => "stated",
            Self::Member => "member",
            Self::Regime => "regime",
            Self::Entailment => "entailment",
            Self::Base => "base",
            Self::Shared(_) => "shared",
            Self::Inherited(_) => "inherited",
            Self::Duplicate(_) => "duplicate",
            Self::Reading => "semantics",
            Self::Transparent => "transparent",
            Self::Reported => "reported",
            Self::Claimed => "claimed",
            Self::Signed => "signed",
            Self::Answer | Self::Standing => "answer",
            Self::Proved | Self::Private => "proved",
            Self::Cell => "cell",
            Self::Helper => "helper",
            Self::Ask(_) => "ask",
            Self::Found(_) => "found",
            Self::Decided => "decided",
            Self::Point(_) => "point",
            Self::Bound(_) => "bound",
            Self::Slot => "slot",
            Self::Request => "request",
            Self::Reply => "reply",
            Self::Fuse => "fuse",
            Self::Reached => "reached",
            Self::Flow => "flow",
            Self::Possible => "possible",
            Self::Feeds => "feeds",
            Self::Instance => "instance",
            Self::Gate => "gate",
            Self::Pattern => "pattern",
            Self::Unanswered => "unanswered",
            Self::Clock => "clock",
            Self::Unit => "unit",
        }
    }
}

impl Naming<'_> {
    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Const(term) => (self.term)(term),
            Operand::Var(Var(number)) => {
                self.variables.get(number as usize).map_or_else(|| format!("?_{number}"), |name| format!("?{name}"))
            }
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        operands.iter().map(|operand| self.operand(*operand)).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn table(&self, relation: Relation, tag: Operand) -> String {
        let mut tag = self.operand(tag);
        if tag.starts_with("_:") {
            // A made-up tag only has to tell one helper from another.
            tag = tag.chars().skip(3).take(4).collect();
        }
        if relation.role == Role::Triple { tag } else { format!("{}[{tag}]", relation.role.name()) }
    }

    pub(crate) fn atom(&self, atom: &Atom) -> String {
        let table = self.table(atom.relation, atom.args[0]);
        let text = match &atom.args[1..] {
            [_, now] if atom.relation == Relation::CLOCK => format!("\"\" time:localTime {}", self.operand(*now)),
            [subject, rest @ ..] if atom.relation.role.holds_triples() => {
                let graph = rest.get(1).map(|graph| format!(" in {}", self.operand(*graph)));
                format!("{} {table} {}{}", self.operand(*subject), self.operand(rest[0]), graph.unwrap_or_default())
            }
            columns => format!("{table}({})", self.operands(columns)),
        };
        match atom.below {
            Level::NEVER if atom.skips_shortcuts => format!("{text} (unless transitivity derives it)"),
            Level::NEVER => text,
            below if below == Level::GIVEN.next() => format!("{text} (given)"),
            below => format!("{text} (before stratum {})", below.stratum()),
        }
    }

    pub(crate) fn call(&self, call: &Call) -> String {
        let side = |form: Form, args: &[Operand]| match form {
            Form::Term => self.operands(args),
            Form::List(_) => format!("({})", self.operands(args)),
        };
        let triple = |predicate: String, subject: Form, object: Form, args: &[Operand]| {
            let (left, right) = args.split_at(subject.len());
            format!("{} {predicate} {}", side(subject, left), side(object, right))
        };
        match &call.function.0 {
            Kind::Builtin(builtin, subject, object) => {
                triple((self.iri)(builtin.0.iri()), *subject, *object, &call.args)
            }
            Kind::Dispatch(subject, object) => triple(self.operand(call.args[0]), *subject, *object, &call.args[1..]),
            Kind::Threshold(function) => format!("Threshold{:?}({})", function.part, self.operands(&call.args)),
            kind => format!("{kind:?}({})", self.operands(&call.args)),
        }
    }

    /// What a clause concludes.
    pub fn heads(&self, clause: &Clause) -> String {
        clause.heads.iter().map(|head| self.atom(head)).collect::<Vec<_>>().join(" . ")
    }

    /// The tables that a clause reads, and those that it writes.
    pub fn tables(&self, clause: &Clause) -> [Vec<String>; 2] {
        let table = |atom: &Atom| match atom.tag() {
            Some(tag) => self.table(atom.relation, tag.into()),
            None => format!("all of {}", atom.relation.role.name()),
        };
        [&clause.atoms, &clause.heads].map(|atoms| atoms.iter().map(table).collect())
    }
}
