//! Shared regimes: the regimes that isolated graphs have in common are held and closed once.
//!
//! Each set of regimes that some context has is a *base*. A base has tables of its own ([`Role::Shared`]), which hold
//! its regimes' triples and all that follows from them alone by monotone rules. That is true in every context that has
//! the base. So a context holds only what it adds, and each of its tables stands for the union of its own rows and its
//! base's. A fact may be in both.
//!
//! A join of unions is a union of joins. So each clause gets a *variant* for each choice of atoms that read the base:
//!
//! ```text
//! ?x a ?d in ?g        :- ?x a ?c in ?g,        ?c :sub ?d in ?g.                     as lowered
//! ?x a ?d in ?g        :- ?x a ?c in ?g,        ?c :sub ?d in base ?b, base(?g, ?b).
//! ?x a ?d in ?g        :- ?x a ?c in base ?b,   ?c :sub ?d in ?g,      base(?g, ?b).
//! ?x a ?d in base ?b   :- ?x a ?c in base ?b,   ?c :sub ?d in base ?b.                once for all contexts
//! ```
//!
//! Every variant but the last needs a row of the context's own, so a new context costs what it adds. Most variants read
//! some table that is empty, and are never planned.
//!
//! A context may derive a fact that its base has. If it kept that, a recursive rule would join it with the base, and so
//! derive ever more of the base again: under RDFS, all of it. So the variants of such a rule look their conclusions up in
//! the base first. That negation needs no stratum, since the union is the same whatever it finds.
//!
//! A negation or a collection is never decided in a base, since what a context adds can change it. It is asked in each
//! context, and the variants of its matches see both sides. Made-up nodes and fuses name their context, and so are also
//! derived in each.
//!
//! [`Role::Shared`]: crate::Role::Shared

mod bases;
mod variants;

pub(crate) use bases::{LOOKUP_ROUNDS, axioms};
pub(crate) use variants::{RegimeSizes, variants};
