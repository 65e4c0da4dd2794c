// Putting, trying and dropping a graph or FHIR resources, with a refusal shown at its place in the text.

import { Refusal, latestOnly, read, request } from "./api.js";
import { button, byId, counted, figure, make, onSubmit, reveal, roving, tell } from "./dom.js";
import { showFact } from "./facts.js";
import { asChange, isFhir, locate } from "./resources.js";
import { spell, spellName, withoutKnownPrefixes } from "./terms.js";
import { open } from "./views.js";

/** @import { Answer, Fault, Row } from "./api.js" */
/** @import { Page } from "./graphs.js" */
/** @import { Step } from "./outline.js" */

/** A larger graph would make the text area crawl. */
const MOST_TRIPLES = 5000;
/** How many characters are shown on each side of an error. */
const REACH = 40;
/** How many added and how many removed conclusions are listed. */
const MOST_ROWS = 50;

const [name, entailment] = ["name", "entailment"].map((id) => byId(id, HTMLInputElement));
const semantics = byId("semantics", HTMLSelectElement);
const data = byId("data", HTMLTextAreaElement);
const [result, regimes, changes] = ["edit-result", "entailment-field", "edit-changes"].map((id) => byId(id, HTMLElement));
const [run, restack] = [latestOnly(result), roving(changes)];

/** @type {(proof: Step, tx: number) => unknown} */
let showTriedProof;

/** @param {typeof showTriedProof} show */
export function onTriedProof(show) {
  showTriedProof = show;
}

/** A resource has its own name, and is always merged. */
function showFieldsInUse() {
  const isOwn = isFhir(data.value);
  [byId("graph-fields", HTMLElement).hidden, byId("drop", HTMLElement).hidden, name.disabled] = [isOwn, isOwn, isOwn];
  regimes.hidden = isOwn || (!/^(isolated|onlineEntail)/.test(semantics.value) && !entailment.value);
}

/**
 * Shows a graph's text and settings.
 * @param {string} term
 */
export function openGraph(term) {
  return run(async (signal) => {
    reveal(byId("editor", HTMLElement));
    changes.replaceChildren();
    if (!term.startsWith("<")) throw new Error("A graph that has no IRI can't be edited here.");
    /** @type {Page} */
    const page = await read("graphs", { name: term }, signal);
    const graph = page.graphs.at(0);
    if (!graph) throw new Error(`${spell(term)} is not a graph that was put or loaded.`);
    const isLarge = graph.triples > MOST_TRIPLES;
    const get = () => request("store", { graph: term }, { signal, headers: { accept: "text/n3" } });
    data.value = isLarge ? "" : withoutKnownPrefixes(await (await get()).text());
    [name.value, semantics.value, data.ariaInvalid] = [spellName(term), graph.semantics, null];
    entailment.value = graph.entailment.map(spellName).join(" ");
    showFieldsInUse();
    tell(result, isLarge ? `It has ${counted(graph.triples, "triple")}, too many to show. Put would replace them all.` : "");
  });
}

/**
 * Puts the cursor on the fault, and shows its line.
 * @param {Fault} fault
 */
function point({ file, line, column }) {
  const lines = data.value.split("\n");
  const isHere = file === "data" || file === `data of ${name.value.trim()}`;
  if (!line || !column) return;
  if (!isHere || line > lines.length) return result.prepend(`${file}, line ${line}: `);
  // The daemon counts characters, and a text area counts UTF-16 units.
  const characters = [...lines[line - 1]];
  const [before, rest] = [characters.slice(0, column - 1), characters.slice(column - 1)];
  const start = [...lines.slice(0, line - 1), before.join("")].join("\n").length;
  const culprit = make("mark", "", rest[0] ?? " ");
  result.prepend(`Line ${line}, column ${column}: `);
  result.append(make("pre", "", before.slice(-REACH).join(""), culprit, rest.slice(1, REACH).join("")));
  data.ariaInvalid = "true";
  data.focus();
  data.setSelectionRange(start, start + (rest[0]?.length ?? 0));
}

/** The change that the form describes, as JSON. */
function change() {
  if (isFhir(data.value)) return asChange(data.value);
  const named = entailment.value.split(/\s+/).filter(Boolean);
  const settings = { semantics: semantics.value || undefined, entailment: named.length > 0 ? named : undefined };
  return JSON.stringify({ put: name.value.trim(), data: data.value, ...settings });
}

/** @param {string} body */
async function post(body) {
  return (await request("changes", {}, { method: "POST", headers: { "content-type": "application/json" }, body })).json();
}

/**
 * Proofs cost more than the trial, so they are asked for when one is wanted.
 * @param {string} tried
 * @param {Row} row
 */
function explainTried(tried, row) {
  return run(async () => {
    /** @type {{tried: number, proofs: Step[]}} */
    const trial = await post(`{"try": ${tried}, "explain": true}`);
    const proof = trial.proofs.find(({ fact }) => fact.join(" ") === row.join(" "));
    if (!proof) throw new Error("The data have changed, and this would no longer be added. Try again.");
    await showTriedProof(proof, trial.tried);
  });
}

/**
 * @param {() => string} describe
 * @param {boolean} isTrial
 */
async function submit(describe, isTrial) {
  data.ariaInvalid = null;
  changes.replaceChildren();
  try {
    const sent = describe();
    /** @type {Answer & {tried: number, stale?: string[]}} */
    const { tx, tried, added, removed, warnings = [], stale = [] } = await post(isTrial ? `{"try": ${sent}}` : sent);
    const [more, fewer] = [counted(added.length, "conclusion"), figure(removed.length)];
    const trial = `It would add ${more} and remove ${fewer}, after transaction ${tried}. Nothing has been changed.`;
    tell(result, isTrial ? trial : `Transaction ${tx}: ${more} added, ${fewer} removed.`);
    const skipped = stale.map((graph) => `${spell(graph)} is skipped, since it has had this version or a later one.`);
    result.append(...[...skipped, ...warnings].map((warning) => make("pre", "", `Warning: ${warning}`)));
    if (!isTrial) return;
    /** @param {string} sign @param {Row[]} rows @param {(row: Row) => unknown} explain */
    const list = (sign, rows, explain) => [
      ...rows.slice(0, MOST_ROWS).map((row) =>
        make(
          "li",
          "",
          button("", () => explain(row), make("span", `tag ${sign}`, sign), showFact(row)),
        ),
      ),
      ...(rows.length > MOST_ROWS ? [make("li", "note", `and ${figure(rows.length - MOST_ROWS)} more`)] : []),
    ];
    changes.append(
      ...list("adds", added, (row) => explainTried(sent, row)),
      ...list("removes", removed, (row) => open("why", row.join(" "))),
    );
    restack();
  } catch (error) {
    tell(result, error);
    if (!(error instanceof Refusal)) return;
    const isInResource = isFhir(data.value) && error.fault.code === "syntax";
    point(isInResource ? await locate(error.fault, data.value, (line) => post(`{"try": ${line}}`)) : error.fault);
  }
}

const form = byId("edit", HTMLFormElement);
const tryOut = () => form.reportValidity() && submit(change, true);

onSubmit(form, () => submit(change, false));
byId("try", HTMLButtonElement).addEventListener("click", tryOut);
data.addEventListener("keydown", (event) => event.key === "Enter" && event.altKey && (event.preventDefault(), tryOut()));
byId("drop", HTMLButtonElement).addEventListener("click", () => {
  const graph = name.value.trim();
  if (name.reportValidity() && confirm(`Drop ${graph} and all that follows from it?`))
    submit(() => JSON.stringify({ drop: graph }), false);
});
semantics.addEventListener("change", showFieldsInUse);
data.addEventListener("input", showFieldsInUse);
