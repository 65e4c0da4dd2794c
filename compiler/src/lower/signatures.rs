//! The clauses that implement `sem:signedBy`.
//!
//! They make two kinds of request to the engine, to verify a warrant's signature and to hash a graph, and join the
//! replies on the digest. So a change to a graph costs one new digest, and no signature has to be verified again.

use n3flow_terms::vocab;

use super::shorthand::{GRAPH, O, OTHER, P, S, rule};
use crate::ir::{Atom, Call, Clause, Kind, Operand, RequestKind, Role, Var};

pub(super) fn signatures() -> Vec<Clause> {
    let (warrant, stance, digest, key, claim) = (S, P, O, OTHER, Operand::Var(Var(5)));
    let request = |question: RequestKind, input| Atom::new(Role::Request, [question.tag().into(), input]);
    let reply = |question: RequestKind, input, output| Atom::new(Role::Reply, [question.tag().into(), input, output]);
    let claimed = || Atom::new(Role::Claimed, [stance, GRAPH, warrant, key, digest]);
    let signed = |graph| Atom::new(Role::Signed, [vocab::SEM_SIGNED_BY.into(), graph, key]);
    let signature = Atom::triple(Role::Member, [warrant, vocab::SWP_SIGNATURE.into(), P], Some(warrant));
    let parts = Call::new(Kind::List, [GRAPH, stance, digest, key, claim]);
    let verified = vec![Atom::new(Role::Signed, [stance, GRAPH, warrant, key]), signed(GRAPH), signed(warrant)];
    vec![
        rule(request(RequestKind::Warrant, warrant), [signature]),
        Clause::new(
            vec![claimed(), request(RequestKind::Digest, GRAPH)],
            vec![reply(RequestKind::Warrant, warrant, claim)],
            vec![parts],
        ),
        Clause::new(verified, vec![claimed(), reply(RequestKind::Digest, GRAPH, digest)], Vec::new()),
    ]
}
