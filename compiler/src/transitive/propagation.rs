//! Recognises the clauses that propagate facts along a relation, and those that make one transitive.
//!
//! ```text
//! ?x a ?d :- ?c rdfs:subClassOf ?d, ?x a ?c, ?c ≠ ?d.
//! ```
//!
//! Here the first atom is the *link*, from the *source* `?c` to the *target* `?d`. The second is *carried*: the head is
//! that atom with the target for the source. A link may be replaced by a path of shorter links only if the clause would
//! fire at every node of that path. So its other atoms and calls may say next to nothing about the two ends.

use n3flow_terms::{TermId, Terms};

use crate::ir::{Atom, Call, Clause, Kind, Level, Operand};

const LOG: &str = "http://www.w3.org/2000/10/swap/log#";

/// How a clause propagates facts.
pub(super) struct Propagation {
    /// The place of the link among the atoms.
    pub(super) link: usize,
    pub(super) source: Operand,
    pub(super) target: Operand,
    /// If the clause needs an end to be an IRI or a blank node, a call of `log:rawType` with which it checks that.
    pub(super) type_test: Option<Call>,
}

impl Propagation {
    pub(super) fn of(terms: &Terms, clause: &Clause) -> Option<Self> {
        let links = clause.atoms.iter().enumerate().filter(|(_, atom)| is_link(atom));
        let ends =
            |subject, object| links.clone().map(move |(link, atom)| (link, atom.args[subject], atom.args[object]));
        // With an edge in front of each path, paths are looked up by their subjects, which needs no index.
        ends(2, 1).chain(ends(1, 2)).find_map(|(link, source, target)| {
            let candidate = Self { link, source, target, type_test: None };
            candidate.carries_atoms(clause).then_some(candidate)?.passing_calls(terms, clause)
        })
    }

    /// Whether the heads say of the target all that the other atoms ask of the source.
    fn carries_atoms(&self, clause: &Clause) -> bool {
        let others = || clause.atoms.iter().enumerate().filter(|(place, _)| *place != self.link).map(|(_, atom)| atom);
        let mut carried = others().filter(|atom| atom.args.contains(&self.source)).peekable();
        carried.peek().is_some()
            && carried.all(|atom| clause.heads.contains(&substituted(atom, self.source, self.target)))
            && others().all(|atom| !atom.args.contains(&self.target))
            && clause.heads.iter().all(|head| !head.args.contains(&self.source))
    }

    /// Itself, if each call that looks at an end would pass at the nodes inside a shortcut.
    fn passing_calls(mut self, terms: &Terms, clause: &Clause) -> Option<Self> {
        let ends = [self.source, self.target];
        // If the middle of a path is one of the ends of the conclusion, that conclusion is a part of the path.
        let own_ends = match &clause.heads[..] {
            [head] if is_shortcut(clause, head) => &head.args[1..3],
            _ => &[],
        };
        for call in clause.calls.iter().filter(|call| call.args.iter().any(|arg| ends.contains(arg))) {
            // The middle of a shortcut is neither of its ends, or a part would be the shortcut at a lower level.
            let is_harmless = |arg: &Operand| ends.contains(arg) || own_ends.contains(arg);
            if is_inequality(call) && call.args.iter().all(is_harmless) {
                continue;
            }
            let is_type_test = is_log(call, "rawType") && accepts_resources(terms, clause, call.args[1]);
            self.type_test = Some(is_type_test.then(|| call.clone())?);
        }
        Some(self)
    }

    /// Whether a head may be a link itself, as the replacement of equals in `owl:sameAs` triples is.
    pub(super) fn may_add_links(&self, atoms: &[Atom], head: &Atom) -> bool {
        let (link, tag) = (&atoms[self.link], head.args[0]);
        head.relation == link.relation && tag != self.target && (tag.var().is_some() || tag == link.args[0])
    }
}

/// The `log:rawType` of IRIs and blank nodes.
pub(super) fn resource_type(terms: &Terms) -> TermId {
    terms.iri(&format!("{LOG}Other"))
}

/// Whether the result of a `log:rawType` is only tested, in a way that IRIs and blank nodes pass.
fn accepts_resources(terms: &Terms, clause: &Clause, raw_type: Operand) -> bool {
    let resource = Operand::from(resource_type(terms));
    let excludes_another = |call: &&Call| {
        is_inequality(call)
            && call.args.contains(&raw_type)
            && call.args.iter().any(|arg| arg.var().is_none() && *arg != resource)
    };
    let uses = clause.operands().filter(|operand| **operand == raw_type).count();
    raw_type == resource || raw_type.var().is_some() && uses == 1 + clause.calls.iter().filter(excludes_another).count()
}

/// Whether the call is of this `log:` builtin, on two terms.
fn is_log(call: &Call, name: &str) -> bool {
    use crate::ir::Form::Term;
    matches!(&call.function.0, Kind::Builtin(builtin, Term, Term) if builtin.0.iri().strip_prefix(LOG) == Some(name))
}

fn is_inequality(call: &Call) -> bool {
    call.function.0 == Kind::Distinct || is_log(call, "notEqualTo")
}

/// Whether an atom reads the whole closure, and its subject and object are variables that it has nowhere else.
fn is_link(atom: &Atom) -> bool {
    let is_free = |end: &Operand| end.var().is_some() && atom.args.iter().filter(|arg| *arg == end).count() == 1;
    atom.is_of_closure() && atom.below == Level::NEVER && atom.args[1..3].iter().all(is_free)
}

fn substituted(atom: &Atom, old: Operand, new: Operand) -> Atom {
    Atom { args: atom.args.iter().map(|arg| if *arg == old { new } else { *arg }).collect(), ..atom.clone() }
}

/// Whether a head joins two of the clause's atoms end to end.
pub(super) fn is_shortcut(clause: &Clause, head: &Atom) -> bool {
    let goes_on = |first: &Atom| {
        let middle = first.args[2];
        *first == substituted(head, head.args[2], middle)
            && clause.atoms.contains(&substituted(head, head.args[1], middle))
    };
    is_link(head) && clause.atoms.iter().filter(|atom| is_link(atom)).any(goes_on)
}

/// If a clause with a variable predicate is transitive for one predicate that it names, the clause for that predicate.
///
/// `?s ?p ?y :- ?s ?p ?x, ?x owl:sameAs ?y` makes `owl:sameAs` transitive, whether or not another rule says so.
pub(super) fn implied_transitivity(clause: &Clause) -> Option<Clause> {
    let variable = Some(clause.heads[0].args[0]).filter(|tag| tag.var().is_some())?;
    clause.atoms.iter().filter(|atom| is_link(atom) && atom.tag().is_some()).find_map(|link| {
        let (predicate, mut special) = (link.args[0], clause.clone());
        special.operands_mut().filter(|(_, operand)| **operand == variable).for_each(|(_, it)| *it = predicate);
        let never_holds = special.calls.iter().any(|call| is_inequality(call) && call.args[0] == call.args[1]);
        (!never_holds && is_shortcut(&special, &special.heads[0])).then_some(special)
    })
}
