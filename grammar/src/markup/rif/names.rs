//! Gives the variables of a RIF rule distinct names that are legal in N3.

use std::rc::Rc;

use foldhash::HashSet;

use super::term::N3Term;

/// The names that the variables of a rule have in N3.
#[derive(Default)]
pub(super) struct Names {
    taken: HashSet<Rc<str>>,
    renamed: usize,
}

impl Names {
    /// A new variable, named as closely after `wish` as is possible.
    pub(super) fn fresh(&mut self, wish: &str) -> N3Term {
        N3Term::Variable(self.take(wish))
    }

    pub(super) fn take(&mut self, wish: &str) -> Rc<str> {
        let is_letter = |it: char| it.is_ascii_alphabetic() || it == '_';
        let mut stem: String =
            wish.chars().map(|it| if is_letter(it) || it.is_ascii_digit() { it } else { '_' }).collect();
        if !stem.starts_with(is_letter) {
            stem.insert(0, '_');
        }
        let mut name = Rc::<str>::from(stem.as_str());
        while !self.taken.insert(name.clone()) {
            self.renamed += 1;
            name = format!("{stem}_{}", self.renamed).into();
        }
        name
    }
}
