//! Generates the reference page, `docs/builtins.md`, from the introduction in `reference.md` and the tables of
//! builtins.

use crate::entry::{Body, Entry};
use crate::families::FAMILIES;
use crate::limits::Limit;
use crate::unknown::{FOREIGN, REFUSALS};

pub(crate) fn page() -> String {
    let mut page = include_str!("reference.md").to_owned();
    page += "\n## Limits\n\nPassing one of these is an error, so that a runaway rule stops.\n\n";
    page += "| What | At most |\n|---|---|\n";
    for limit in Limit::ALL {
        let (what, unit) = limit.describe();
        page += &format!("| {what} | {} {unit} |\n", limit.size());
    }
    for family in FAMILIES.iter().filter(|family| !family.tables.is_empty()) {
        page += &format!("\n## {}:\n\n`<{}>`\n\n", family.prefix, family.namespace);
        page += "| Name | Modes | Meaning |\n|---|---|---|\n";
        for entry in family.entries() {
            page += &format!("| `{}:{}` | {} | {} |\n", family.prefix, entry.name, modes(entry), entry.summary);
        }
    }
    page += "\n## Refused\n\nThese builtins of EYE and cwm are left out on purpose.\n\n| Names | Why |\n|---|---|\n";
    for (reason, names) in REFUSALS {
        page += &format!("| `{}` | {reason} |\n", names.replace(' ', "`, `"));
    }
    page += "\n## Without effect\n\nThese predicates are plain data here. Wherever one stands, it gets a warning.\n\n";
    page += "| Names | Elsewhere |\n|---|---|\n";
    for (meaning, names) in FOREIGN {
        page += &format!("| `{}` | {meaning} |\n", names.replace(' ', "`, `"));
    }
    page
}

fn modes(entry: &Entry) -> String {
    let main = match entry.body {
        Body::Test(_) => "`+ +`",
        Body::Function(_) | Body::Relation(_) => "`+ ?`",
        Body::Measure(_) => "`+ =`",
        Body::Compiled => "compiler",
    };
    match entry.other {
        Some((mode, _)) => format!("{main}, `{}`", mode.notation),
        None => main.to_owned(),
    }
}
