//! Reads documents, imports, groups and rules.

use foldhash::HashSet;

use super::condition::{Branch, Translator};
use super::term::{N3Term, Output, Pattern, terms_of};
use super::{LOG_SEMANTICS, NAMESPACE, PROFILES};
use crate::error::{Fault, quote};
use crate::markup::xml::{self, Element, Reader};
use crate::markup::{fault, quads};
use crate::vocabulary::{LOG_IMPLIES, XSD_STRING, usual_namespace};
use crate::{Prefixes, Sink, Span};

/// How many terms the disjunctions of a document may copy, beyond one for each of its bytes.
const COPIES: usize = 1 << 20;

struct Translation<'a> {
    out: Output<'a>,
    budget: usize,
}

pub(crate) fn read(text: &str, base: &str, sink: &mut dyn Sink) -> Result<Prefixes, Fault> {
    let (mut reader, root) = Reader::start(text, base)?;
    if *root.namespace != *NAMESPACE {
        return Err(root.unexpected(&format!("`<Document xmlns=\"{NAMESPACE}\">`")));
    }
    let root = reader.element(root)?;
    let mut translation = Translation { out: Output::new(sink), budget: COPIES + text.len() };
    match root.kind() {
        "Document" => translation.document(&root)?,
        "Group" | "Forall" | "Implies" => translation.sentence(&root)?,
        _ => translation.query(&root, base)?,
    }
    let usual = ["rdf", "rdfs", "xsd", "log", "math", "string", "list", "time"];
    let usual = usual.into_iter().filter_map(|name| Some((name, usual_namespace(name)?)));
    let declared = root.tag.attributes.iter().filter_map(|(key, iri)| Some((xml::declared_prefix(key)?, &**iri)));
    Ok(usual.chain(declared.filter(|(name, iri)| *iri != NAMESPACE && quads::is_usable_prefix(name, iri))).collect())
}

impl Translation<'_> {
    fn document(&mut self, document: &Element) -> Result<(), Fault> {
        document.allow(&["directive", "payload"])?;
        document.roles("directive").try_for_each(|directive| self.import(directive.filler()?))?;
        document.parts("payload")?.iter().try_for_each(|group| self.sentence(group))
    }

    /// Without a profile, what is imported is another document of rules, which is read in the same way.
    fn import(&mut self, import: &Element) -> Result<(), Fault> {
        if import.kind() != "Import" {
            return Err(import.refuse("`<Import>`"));
        }
        import.allow(&["location", "profile"])?;
        let location = import.role("location")?;
        self.include(&location.tag.iri(location.content()?)?, location.tag.span);
        let Some(profile) = import.optional_role("profile")? else { return Ok(()) };
        let iri = profile.tag.iri(profile.content()?)?;
        match iri.strip_prefix(PROFILES).or(iri.strip_prefix("http://www.w3.org/2007/rif-import-profile#")) {
            Some("Simple") => {}
            Some(regime @ ("RDF" | "RDFS")) => self.include(&format!("{PROFILES}{regime}"), profile.tag.span),
            _ => {
                let help = format!("the profiles are Simple, RDF and RDFS, in <{PROFILES}>");
                return Err(fault(profile.tag.span, format!("the profile <{iri}> is not supported")).with_help(help));
            }
        }
        Ok(())
    }

    /// States `{ <document> log:semantics ?graph } => ?graph`.
    fn include(&mut self, document: &str, span: Span) {
        let graph = N3Term::Variable("graph".into());
        let triple = [N3Term::Iri(document.into()), N3Term::Iri(LOG_SEMANTICS.into()), graph.clone()];
        self.out.state(&implies(vec![Pattern { triple, span }], graph, span));
    }

    fn sentence(&mut self, sentence: &Element) -> Result<(), Fault> {
        if sentence.kind() == "Group" {
            sentence.allow(&["sentence"])?;
            return sentence.roles("sentence").try_for_each(|role| self.sentence(role.filler()?));
        }
        let (mut translator, mut clause) = (Translator::new(false, &mut self.budget), sentence);
        while clause.kind() == "Forall" {
            translator.declare(clause)?;
            clause = clause.part("formula")?;
        }
        let (branches, conclusion) = if clause.kind() == "Implies" {
            clause.allow(&["if", "then"])?;
            (translator.condition(clause.part("if")?)?, clause.part("then")?)
        } else {
            (vec![Branch::default()], clause)
        };
        let mut head = Branch::default();
        conclude(&mut translator, conclusion, &mut head)?;
        translator.spend(&head, branches.len().saturating_sub(1), sentence)?;
        for Branch { atoms, calls } in branches {
            check_safety(&head, terms_of(&atoms).chain(terms_of(&calls)), conclusion)?;
            let premise = [atoms, calls, head.calls.clone()].concat();
            if premise.is_empty() && clause.kind() != "Implies" {
                head.atoms.iter().for_each(|fact| self.out.state(fact));
            } else {
                self.out.state(&implies(premise, N3Term::Formula(head.atoms[..].into()), sentence.tag.span));
            }
        }
        Ok(())
    }

    /// A condition on its own asks whether it holds, so it concludes what it has matched.
    fn query(&mut self, condition: &Element, base: &str) -> Result<(), Fault> {
        let span = condition.tag.span;
        for Branch { atoms, calls } in Translator::new(true, &mut self.budget).condition(condition)? {
            let yes = N3Term::Literal("true".into(), XSD_STRING.into());
            let yes = [Pattern { triple: [N3Term::Iri(base.into()), N3Term::builtin("log#outputString"), yes], span }];
            let answer = N3Term::Formula(if atoms.is_empty() { &yes } else { &atoms[..] }.into());
            self.out.state(&implies([atoms, calls].concat(), answer, span));
        }
        Ok(())
    }
}

fn implies(premise: Vec<Pattern>, conclusion: N3Term, span: Span) -> Pattern {
    Pattern { triple: [N3Term::Formula(premise.into()), N3Term::Iri(LOG_IMPLIES.into()), conclusion], span }
}

fn conclude(translator: &mut Translator, formula: &Element, head: &mut Branch) -> Result<(), Fault> {
    match formula.kind() {
        "And" => {
            formula.allow(&["formula"])?;
            formula.roles("formula").try_for_each(|role| conclude(translator, role.filler()?, head))
        }
        kind @ ("Or" | "Exists" | "Equal" | "External") => {
            Err(fault(formula.tag.span, format!("RIF Core does not allow `<{kind}>` in a fact or a conclusion")))
        }
        _ => translator.atomic(formula, head),
    }
}

/// Rejects a conclusion with a variable that the premise doesn't bind. In RIF it would be universally quantified, which
/// N3 would not preserve.
fn check_safety<'a>(head: &'a Branch, premise: impl Iterator<Item = &'a N3Term>, place: &Element) -> Result<(), Fault> {
    let (mut bound, mut unbound) = (HashSet::default(), None);
    for term in premise.chain(terms_of(&head.calls)) {
        term.walk(&mut |term| bound.extend(if let N3Term::Variable(name) = term { Some(name) } else { None }));
    }
    for term in terms_of(&head.atoms) {
        term.walk(&mut |term| match term {
            N3Term::Variable(name) if !bound.contains(name) => unbound = unbound.or(Some(name)),
            _ => {}
        });
    }
    unbound.map_or(Ok(()), |name| {
        Err(fault(place.tag.span, format!("the rule is not safe: its premise does not always bind {}", quote(name))))
    })
}
