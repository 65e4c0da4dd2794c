//! Demands: the adorned predicates of the magic-set transformation. `lower/demand.rs` explains the technique.

use n3flow_terms::{TermId, Terms};

use super::{Atom, Clause, Level, Operand, Operands, Role, SkolemKind, Var};

/// An adorned predicate: a call of backward rules, with which of its arguments are bound. Each has a table of its own,
/// the *magic table*, whose rows are the values that it has been called with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Demand {
    /// Whether the call is made in isolated graphs, rather than in the default graph.
    pub(crate) local: bool,
    /// The predicate, if the premise names it.
    pub(crate) predicate: Option<TermId>,
    /// The relation that the answers go to.
    pub(crate) role: Role,
    /// Whether the call comes from a variable predicate, which asks every rule and builtin. The author may not have meant
    /// that, so a rule that can't answer gets no warning.
    pub(crate) speculative: bool,
    /// Whether the answers to other demands may be wrong for this one, so that it has to list its own.
    pub(crate) is_separate: bool,
    /// Subject, predicate and object.
    pub(crate) known: [Adornment; 3],
    /// The unbound arguments whose values the caller never uses, so that a rule need not bind them.
    pub(crate) ignored: Vec<Position>,
}

/// The subject (0) or the object (2) of a call, and the place of an item if only that item of a list is meant.
pub(crate) type Position = (usize, Option<usize>);

/// How much of one argument is bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Adornment {
    Free,
    Bound,
    /// The argument is a list written in the rule, and only the items marked `true` are bound.
    Items(Vec<bool>),
}

impl Adornment {
    /// How many columns of the magic table the argument takes.
    pub(crate) fn columns(&self) -> usize {
        match self {
            Self::Free => 0,
            Self::Bound => 1,
            Self::Items(known) => known.iter().filter(|known| **known).count(),
        }
    }
}

impl Demand {
    /// The tag of the magic table.
    pub(crate) fn tag(&self, terms: &Terms) -> TermId {
        let mut parts = vec![SkolemKind::Demand.term(), TermId::number(self.local.into())];
        for known in &self.known {
            match known {
                Adornment::Free => parts.push(TermId::number(2)),
                Adornment::Bound => parts.push(TermId::number(3)),
                Adornment::Items(items) => {
                    parts.push(TermId::number(4));
                    parts.extend(items.iter().map(|known| TermId::number((*known).into())));
                }
            }
        }
        parts.extend(self.predicate);
        terms.made(&parts)
    }

    /// The atom that reads or writes the magic table.
    pub(crate) fn atom(&self, terms: &Terms, columns: Operands, graph: Option<Operand>) -> Atom {
        Atom::new(Role::Helper, [self.tag(terms).into()].into_iter().chain(columns).chain(graph))
    }

    /// If it is separate, the atom that lists an answer as one of its own.
    pub(crate) fn own_answer(&self, terms: &Terms, answer: &Atom) -> Option<Atom> {
        let tag = self.is_separate.then(|| terms.made(&[SkolemKind::Demand.term(), self.tag(terms)]))?;
        // Rows are placed by the column after the tag, so the predicate comes last.
        Some(Atom::new(
            Role::Helper,
            [tag.into()].into_iter().chain(answer.args[1..].iter().copied()).chain([answer.args[0]]),
        ))
    }

    /// The clause that copies matching stored triples into the answers, so that the caller reads only one relation.
    /// `None` for a variable predicate, whose caller reads the stored triples itself.
    pub(crate) fn stored(&self, terms: &Terms, once: bool) -> Option<Clause> {
        let mut numbers = (0..).map(|number| Operand::Var(Var(number)));
        let mut fresh = || numbers.next().expect("an endless range");
        let triple = [fresh(), self.predicate?.into(), fresh()];
        let graph = self.local.then(&mut fresh);
        let mut columns = Operands::new();
        for (known, whole) in self.known.iter().zip(triple) {
            match known {
                Adornment::Bound => columns.push(whole),
                _ => columns.extend((0..known.columns()).map(|_| fresh())),
            }
        }
        let stored = match (self.local, once) {
            (true, _) => Atom::triple(if once { Role::Stated } else { Role::Local }, triple, graph),
            (false, true) => Atom::triple(Role::Triple, triple, None).seeing_below(Level::GIVEN.next()),
            (false, false) => Atom::triple(Role::Triple, triple, None),
        };
        let head = Atom::triple(self.role, triple, graph);
        let heads = [head.clone()].into_iter().chain(self.own_answer(terms, &head)).collect();
        let mut clause = Clause::new(heads, vec![self.atom(terms, columns, graph), stored], Vec::new());
        clause.set_context(graph);
        Some(clause)
    }
}
