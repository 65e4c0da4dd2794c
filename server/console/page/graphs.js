// The named graphs, a page at a time.

import { button, byId, counted, make, refill, roving } from "./dom.js";
import { openGraph } from "./editor.js";
import { showContext, showTerm } from "./facts.js";
import { labelOf, unasked } from "./labels.js";
import { listing } from "./listing.js";
import { open } from "./views.js";

/** @import { Paged } from "./api.js" */
/** @typedef {{name: string, semantics: string, triples: number, entailment: string[]}} Graph */
/** @typedef {Paged & {total: number, graphs: Graph[]}} Page */

/** Listing takes a pass over all graphs. Of more than this many, it is done only when a person asks. */
const MOST_FOLLOWED = 2000;
const REST_MS = 300;

const list = byId("graph-list", HTMLUListElement);
const restack = roving(list);

let [total, drawn] = [0, ""];
let [isResting, isStale] = [false, false];

/** @param {Graph} graph */
function itemFor({ name, semantics, triples }) {
  const choose = () => {
    openGraph(name);
    if (labelOf(name)?.kind) open("subject", name);
  };
  const parts = [make("span", "fact", showTerm(name)), make("span", "note size", counted(triples, "triple"))];
  return make("li", "", button("", choose, ...parts, make("span", `tag ${semantics}`, semantics), showContext(name)));
}

/** @param {Page} page */
function draw(page) {
  total = page.total;
  if (drawn !== (drawn = JSON.stringify(page.graphs))) unasked(() => refill(list, ...page.graphs.map(itemFor)));
  restack();
  return page.matching > 0 ? "" : total > 0 ? "No graph matches." : "There are no graphs yet.";
}

const graphs = listing("graph", draw);

/** Reads the page again soon, or offers to, since the graphs may have changed. */
export async function outdateGraphs() {
  isStale = true;
  if (isResting) return;
  for (isResting = true; isStale && total <= MOST_FOLLOWED;) {
    isStale = false;
    await graphs.load();
    await new Promise((resolve) => setTimeout(resolve, REST_MS));
  }
  if (isStale) graphs.outdate();
  isResting = false;
}
