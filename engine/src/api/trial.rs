//! The answer to a transaction that has been tried, and not committed.

use std::io::{self, Write};

use n3flow_explain::{Explanation, ExplanationFormat};
use n3flow_model::{JsonWriter, WithFlags};

use super::{Changes, Facts, Warning};

/// What a transaction would change.
#[derive(Clone, Debug)]
pub struct Trial {
    /// Its number is that of the latest committed transaction.
    pub(crate) changes: Changes,
    pub(crate) proofs: Option<Vec<Explanation>>,
    pub(crate) warnings: Vec<Warning>,
}

impl Trial {
    /// The number of the transaction that it was tried after.
    pub fn tx(&self) -> u64 {
        self.changes.tx()
    }

    /// The conclusions that would hold, and do not now.
    pub fn added(&self) -> &Facts {
        self.changes.added()
    }

    /// The conclusions that hold now, and would not.
    pub fn removed(&self) -> &Facts {
        self.changes.removed()
    }

    /// If proofs were asked for, one for each [added](Self::added) fact, in the order of [`Facts::iter`].
    pub fn proofs(&self) -> &[Explanation] {
        self.proofs.as_deref().unwrap_or_default()
    }

    /// The warnings that the transaction would get. The builder's handler has not been called with them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes one line of the stream protocol, line break included.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut answer = Vec::new();
        self.changes.write_json(&mut answer)?;
        out.write_all(br#"{"tried""#)?;
        out.write_all(&answer[r#"{"tx""#.len()..answer.len() - "}\n".len()])?;
        if let Some(proofs) = &self.proofs {
            out.write_all(br#", "proofs": ["#)?;
            for (number, proof) in proofs.iter().enumerate() {
                answer.clear();
                proof.write(&mut answer, ExplanationFormat::Json)?;
                out.write_all(if number == 0 { b"" } else { b", " })?;
                out.write_all(answer.trim_ascii_end())?;
            }
            out.write_all(b"]")?;
        }
        if !self.warnings.is_empty() {
            out.write_all(b", ")?;
            JsonWriter::new(&mut *out)
                .entry("warnings", Vec::from_iter(self.warnings.iter().map(|it| it.with_flags().to_string())))?;
        }
        out.write_all(b"}\n")
    }

    /// Writes it for people: a heading, sorted `-` and `+` lines with prefixed names, and the proofs as trees.
    pub fn write_text(&self, out: &mut dyn Write, colour: bool) -> io::Result<()> {
        out.write_all(b"tried after ")?;
        self.changes.write_text(out, colour)?;
        let mut trees = vec![Vec::new(); self.proofs().len()];
        self.proofs()
            .iter()
            .zip(&mut trees)
            .try_for_each(|(proof, tree)| proof.write(tree, ExplanationFormat::Text))?;
        trees.sort_unstable();
        trees.iter().try_for_each(|tree| out.write_all(tree))
    }
}
