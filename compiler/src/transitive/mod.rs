//! Linear transitive closure: extends paths by single edges, whichever way the rules are written.
//!
//! A transitive rule derives a path once for each node inside it, so a chain costs the cube of its length. It is enough
//! to put one edge in front of a path. An *edge* is any triple that is not a *shortcut*, which is one that transitivity
//! has derived first. [`Pace`] lets the level of a triple tell the two apart.
//!
//! ```text
//! ?a :in ?c :- ?a :in ?b, ?b :in ?c.      becomes      edge(?a, ?b) :- ?a :in ?b (no shortcut).
//!                                                      ?a :in ?c    :- edge(?a, ?b), ?b :in ?c.
//! ```
//!
//! The same goes for every rule that only *propagates* facts along such a relation (`propagation.rs`): membership along
//! subclasses, or the replacement of a term by its equals. Transitivity is the case in which a relation is propagated
//! along itself.
//!
//! Nothing is lost, by induction on the level of the link. If the link from `x` to `y` is a shortcut, there are links of
//! lower levels from `x` to some `m`, and from `m` to `y`. So what holds of `x` reaches `m`, and then `y`. Each
//! derivation is still one of the rule as it was written, from premises of lower levels, so proofs need no translation.
//!
//! A rule that pairs up terms, such as one that equates the records with the same key, can make every pair of a class an
//! edge. Its conclusions are therefore [staggered](Pace::Staggered).

mod closures;
mod edges;
mod propagation;

pub(crate) use closures::Closures;

use n3flow_terms::{TermId, Terms};

use crate::ir::{Atom, Clause, Library, Operand, Pace, Relation};
use crate::rewriting::Rewriting;
use propagation::{Propagation, implied_transitivity, is_shortcut};

/// A table of triples, or with `None`, whichever table a variable predicate names.
type Table = (Relation, Option<TermId>);

fn table_of(atom: &Atom) -> Table {
    (atom.relation, atom.tag())
}

/// What the clauses of one rule have to do with transitive tables.
#[derive(Default)]
struct Involvement {
    /// The tables that they make transitive.
    closes: Vec<Table>,
    /// The tables for which they would be rewritten, if some rule made those transitive.
    awaits: Vec<Table>,
}

/// Rewrites the clauses of one rule.
struct Rewriter<'a> {
    terms: &'a Terms,
    library: &'a Library,
    /// Whether another rule makes this table transitive. For `None`, whether one does so through a variable predicate.
    is_closed: &'a dyn Fn(Table) -> bool,
    involvement: Involvement,
}

impl Rewriter<'_> {
    fn rewrite(mut self, clauses: &mut Vec<Clause>) -> Involvement {
        let is_concerned = |clause: &Clause| clause.atoms.len() > 1 && clause.heads.iter().any(Atom::is_of_closure);
        let implied: Vec<_> = clauses.iter().filter(|it| is_concerned(it)).filter_map(implied_transitivity).collect();
        clauses.extend(implied);
        let mut added = Vec::new();
        for clause in clauses.iter_mut().filter(|clause| is_concerned(clause)) {
            let propagation = Propagation::of(self.terms, clause);
            let paces: Vec<Pace> = clause.heads.iter().map(|head| self.pace(clause, head)).collect();
            let is_transitive = paces.contains(&Pace::Shortcut);
            let propagation = propagation.filter(|it| is_transitive || self.is_worth_it(&clause.atoms[it.link]));
            for (head, pace) in clause.heads.iter_mut().zip(paces) {
                let trails = propagation.as_ref().is_some_and(|it| it.may_add_links(&clause.atoms, head));
                head.pace = if trails && pace != Pace::Shortcut { Pace::AfterShortcuts } else { pace };
            }
            if let Some(propagation) = propagation {
                added.extend(edges::follow_edges(self.terms, clause, &propagation));
            }
        }
        clauses.extend(added);
        self.involvement
    }

    fn pace(&mut self, clause: &Clause, head: &Atom) -> Pace {
        if is_shortcut(clause, head) {
            self.involvement.closes.push(table_of(head));
            Pace::Shortcut
        } else if self.library.rewrites(Rewriting::Equality) && pairs_up(clause, head) && self.awaits(table_of(head)) {
            Pace::Staggered
        } else {
            head.pace
        }
    }

    /// Without shortcuts, the table of edges would only be a copy of the links.
    fn is_worth_it(&mut self, link: &Atom) -> bool {
        self.library.rewrites(Rewriting::Propagation)
            && link.tag().is_some()
            && (self.awaits(table_of(link)) || self.awaits((link.relation, None)))
    }

    /// Whether a table is transitive. If it isn't, the rule has to be rewritten again when it becomes so.
    fn awaits(&mut self, table: Table) -> bool {
        let is_closed = (self.is_closed)(table);
        self.involvement.awaits.extend((!is_closed).then_some(table));
        is_closed
    }
}

/// Whether a head relates two variables that no one premise has, so that it can hold for every pair of some terms.
fn pairs_up(clause: &Clause, head: &Atom) -> bool {
    let [Operand::Const(_), subject @ Operand::Var(_), object @ Operand::Var(_), ..] = head.args[..] else {
        return false;
    };
    let has = |end: Operand| clause.atoms.iter().filter(move |atom| atom.args.contains(&end));
    head.is_of_closure() && has(object).next().is_some() && {
        has(subject).next().is_some() && has(subject).all(|atom| !atom.args.contains(&object))
    }
}
