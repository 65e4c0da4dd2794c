//! The format of `tests/cases/*.cases`.
//!
//! A case starts at `=== name`, and is made of `--- keyword value` lines, each with the text below it:
//!
//! | Section | Meaning |
//! |---|---|
//! | `args ...` | The arguments. The case runs in a fresh folder, with 1 worker and again with 3 |
//! | `file NAME` | A file. Line 1 holds the usual prefixes, so the text starts on line 2 |
//! | `stdin` | Standard input, after the same line of prefixes |
//! | `expect` | The N3 that is printed, or all that `stream` has added and not removed so far |
//! | `send JSON` | A line for `stream`, which must be answered before the next is sent |
//! | `try JSON` | A line that tries this change. The next `expect` is what would then hold |
//! | `refused CODE` | That answer is an error with this code |
//! | `write NAME` | Replaces a file while `stream` runs |
//! | `exit N` | The exit status, if not 0 |
//! | `stdout REGEX`, `stderr REGEX` | The output holds a match |

const PREFIXES: [(&str, &str); 14] = [
    ("", "http://example.org/t#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
    ("ent", "http://www.w3.org/ns/entailment/"),
    ("sem", "https://example.org/ns/semantics#"),
    ("nng", "http://nng.io/"),
    ("swp", "http://www.w3.org/2004/03/trix/swp-2/"),
    ("log", "http://www.w3.org/2000/10/swap/log#"),
    ("math", "http://www.w3.org/2000/10/swap/math#"),
    ("list", "http://www.w3.org/2000/10/swap/list#"),
    ("string", "http://www.w3.org/2000/10/swap/string#"),
    ("time", "http://www.w3.org/2000/10/swap/time#"),
];

const KEYWORDS: [&str; 11] =
    ["args", "file", "stdin", "expect", "send", "try", "refused", "write", "exit", "stdout", "stderr"];

/// The usual prefixes, as one line.
pub(crate) fn preamble() -> String {
    PREFIXES.map(|(name, iri)| format!("@prefix {name}: <{iri}> .")).join(" ") + "\n"
}

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) sections: Vec<Section>,
}

pub(crate) struct Section {
    pub(crate) keyword: String,
    pub(crate) value: String,
    pub(crate) body: String,
}

impl Case {
    pub(crate) fn all(&self, keyword: &'static str) -> impl Iterator<Item = &Section> {
        self.sections.iter().filter(move |section| section.keyword == keyword)
    }
}

/// Text before the first case, or between a name and its first section, is comment.
pub(crate) fn parse(file: &str, text: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for line in text.lines() {
        if let Some(name) = line.strip_prefix("=== ") {
            cases.push(Case { name: format!("{file}/{name}"), sections: Vec::new() });
        } else if let Some(case) = cases.last_mut() {
            if let Some(heading) = line.strip_prefix("--- ") {
                let (keyword, value) = heading.split_once(' ').unwrap_or((heading, ""));
                assert!(KEYWORDS.contains(&keyword), "{}: unknown section `{keyword}`", case.name);
                case.sections.push(Section { keyword: keyword.into(), value: value.into(), body: String::new() });
            } else if let Some(section) = case.sections.last_mut() {
                section.body.extend([line, "\n"]);
            }
        }
    }
    cases
}
