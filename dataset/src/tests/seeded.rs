use n3flow_model::roots::Marker;

use super::*;

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn name(&mut self) -> &'static str {
        self.pick(&[":g", ":h", ":i"])
    }

    fn triple(&mut self) -> String {
        let nodes = [":a", ":b", "_:x", "_:y", "_:g", "[]", "(_:x [])", "[ :p 1 ]"];
        match self.below(6) {
            0 => format!("{} rdf:first {}", self.pick(&nodes), self.pick(&nodes)),
            1 => format!("{} rdf:first 1 ; rdf:rest {}", self.pick(&nodes), self.pick(&["()", "()", "_:y"])),
            _ => format!("{} :p {}", self.pick(&nodes), self.pick(&nodes)),
        }
    }

    fn statement(&mut self) -> String {
        let kind = self.pick(&["quote", "quotedGraph", "unionWithDefault", "mergeWithDefault"]);
        match self.below(40) {
            0 => "not N3".to_owned(),
            1..4 => format!("{} sem:semantics sem:{kind}", self.name()),
            4..10 => format!("{} sem:{kind} {{ {} }}", self.pick(&[":g", ":h", "_:g", "[]"]), self.triple()),
            10..12 => format!("{} sem:entailment :r", self.name()),
            12..14 => format!("{{ ?v :p {} }} => {{ ?v :q [] }}", self.below(3)),
            _ => self.triple(),
        }
    }

    fn transaction(&mut self) -> Transaction {
        (0..=self.below(3)).fold(tx(), |tx, _| {
            let name = self.name();
            let data = (0..self.below(4)).map(|_| self.statement()).collect::<Vec<_>>().join(" . ");
            let kind = self.pick(&[None, None, Some(Semantics::Union), Some(Semantics::Quoted)]);
            match self.below(9) {
                0 | 1 => tx.put_as(name, data, kind, self.pick(&[&[][..], &[":r"]])),
                2 => tx.drop(name),
                3 => tx.add_to(name, data),
                4 => tx.remove_from(name, data),
                5 | 6 => tx.add(data),
                _ => tx.remove(data),
            }
        })
    }
}

/// The twin sees only the transactions that are kept and is never swept, so any trace of the rest shows as a
/// difference.
#[test]
fn changes_add_up_through_errors_undos_and_sweeps() {
    for seed in 0..12 {
        let mut random = Random(seed);
        let start = ":a :p _:x . :g sem:unionWithDefault { _:x :p [] } .";
        let (mut fixture, mut twin) = (Fixture::new(start), Fixture::new(start));
        let mut refused = 0;
        for step in 0..200 {
            let (transaction, before) = (random.transaction(), fixture.counts.clone());
            match fixture.try_apply(&transaction) {
                Err(_) => refused += 1,
                Ok(applied) if random.below(4) == 0 => {
                    fixture.dataset.undo(&fixture.terms, applied.undo);
                    assert_eq!(fixture.given(), before, "seed {seed}, step {step}");
                    fixture.counts = before;
                }
                Ok(applied) => assert_eq!(twin.apply(transaction), applied.changes.len(), "seed {seed}, step {step}"),
            }
            if step % 20 == 19 {
                fixture.dataset.origins_mut().retain(|_| false);
                fixture.terms.begin_sweep();
                assert!(DatasetScan::default().advance(&fixture.dataset, &mut Marker::new(&fixture.terms, usize::MAX)));
                fixture.terms.finish_marking();
                assert!(fixture.terms.free_unmarked(&mut { usize::MAX }));
                fixture.counts = fixture.given();
                assert_eq!(fixture.labelled(), twin.labelled(), "seed {seed}, step {step}");
            }
        }
        assert!((1..150).contains(&refused), "seed {seed}: {refused} refused");
    }
}
