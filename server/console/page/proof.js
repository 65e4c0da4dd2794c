// The view of why a fact holds or doesn't: its steps, its sources, and when it came.

import { latestOnly, read, request } from "./api.js";
import { byId, figure, onSubmit, tell } from "./dom.js";
import { outline } from "./outline.js";
import { drawSources } from "./sources.js";
import { StepTree } from "./steps.js";
import { spellFact } from "./terms.js";
import { describeArrival } from "./time.js";
import { onOpen, open } from "./views.js";

/** @import { Answer } from "./api.js" */
/** @import { Step } from "./outline.js" */

const [note, time, body] = ["proof-note", "proof-time", "proof-body"].map((id) => byId(id, HTMLElement));
const field = byId("fact", HTMLInputElement);
const unfold = byId("unfold", HTMLButtonElement);
const run = latestOnly(note, field);

/** The fact that is shown, as it was asked for and as a row. */
let shown = { text: "", row: "" };
/** @type {{unfoldAll: (isOpen: boolean) => void}[]} */
let parts = [];

/**
 * @param {Step} top
 * @param {string} state The state that it is about.
 * @param {string} remark
 */
function draw(top, state, remark) {
  const { root, sources } = outline(top);
  const cards = drawSources(byId("source-list", HTMLElement), sources);
  parts = [new StepTree(byId("proof-tree", HTMLElement), root, cards.point), cards];
  byId("sources-title", HTMLElement).hidden = sources.length === 0;
  byId("proof-tx", HTMLElement).textContent = state;
  [body.hidden, body.scrollTop, time.textContent, unfold.textContent] = [false, 0, "", "Unfold all"];
  tell(note, [top.limited ? "The search stopped at its limit, so there may be a better answer." : "", remark].join(" ").trim());
}

/** @param {string} text */
function explain(text) {
  return run(async (signal) => {
    const response = await request("explain", { "why-not": text }, { signal }).catch((error) => {
      if (!signal.aborted) body.hidden = true;
      throw error;
    });
    /** @type {Step} */
    const top = await response.json();
    shown = { text, row: top.fact.join(" ") };
    if (text === shown.row) field.value = spellFact(top.fact);
    const unproved = top.premises?.length
      ? "The nearest match of each rule that could conclude it:"
      : "No rule could conclude it.";
    draw(top, `As of transaction ${figure(Number(response.headers.get("n3flow-tx")))}.`, top.kind === "unproved" ? unproved : "");
    if (top.kind === "unproved" || top.kind === "given") return;
    const { arrival } = await read("arrival", { fact: shown.row }, signal);
    if (arrival) time.textContent = describeArrival(arrival);
  });
}

/**
 * Shows the proof of a conclusion that a trial would add.
 * @param {Step} top
 * @param {number} tx
 */
export function showTriedProof(top, tx) {
  return run(async () => {
    [shown, field.value] = [{ text: "", row: "" }, ""];
    draw(
      top,
      `Tried after transaction ${figure(tx)}.`,
      "This would follow from the change that you tried. Labels are those of the data as they are.",
    );
    await open("why", "");
  });
}

/**
 * Asks again when the fact that is shown has come or gone.
 * @param {Answer} answer
 */
export function reviewProof({ added, removed }) {
  if (shown.text && [added, removed].some((rows) => rows.some((row) => row.join(" ") === shown.row))) explain(shown.text);
}

onOpen("why", (text) => text && ((field.value = text), explain(text)));
onSubmit(byId("ask", HTMLFormElement), () => open("why", field.value));
unfold.addEventListener("click", () => {
  const isOpen = unfold.textContent === "Unfold all";
  parts.forEach((part) => part.unfoldAll(isOpen));
  unfold.textContent = isOpen ? "Fold all" : "Unfold all";
});
