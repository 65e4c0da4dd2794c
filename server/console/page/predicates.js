// How many triples are given and concluded for each predicate.

import { showConclusionsOf } from "./conclusions.js";
import { button, byId, figure, make, refill } from "./dom.js";
import { showTerm } from "./facts.js";
import { listing } from "./listing.js";
import { onOpen } from "./views.js";

/** @import { Paged } from "./api.js" */
/** @typedef {Paged & {predicates: {predicate: string, given: number, concluded: number, derived: number}[]}} Page */

const table = byId("predicate-table", HTMLTableElement);
const headings = [...table.querySelectorAll("th:has(button)")];
let order = "concluded";

/**
 * @param {Page} page
 * @param {boolean} isSearch
 */
function draw({ predicates, matching }, isSearch) {
  const rows = predicates.map(({ predicate, given, concluded, derived }) => {
    const link = button("link", () => showConclusionsOf(predicate), figure(concluded));
    const hidden = derived ? make("span", "faint", `${figure(derived)}, not reported`) : "–";
    const counts = [concluded ? link : hidden, given ? figure(given) : "–"].map((count) => make("td", "number", count));
    return make("tr", "", make("td", "fact", showTerm(predicate)), ...counts);
  });
  refill(table.tBodies[0], ...rows);
  table.hidden = matching === 0;
  return matching > 0 ? "" : isSearch ? "No predicate matches." : "There are no triples yet.";
}

const predicates = listing("predicate", draw, () => ({ order }));
export const outdatePredicates = predicates.outdate;

onOpen("predicates", () => predicates.load());
for (const heading of headings) {
  heading.addEventListener("click", () => {
    order = heading.querySelector("button")?.value ?? order;
    headings.forEach((other) => (other.ariaSort = other === heading ? "descending" : null));
    predicates.load(0);
  });
}
