// The rules, with the work that each has done and its warnings.

import { byId, counted, figure, folder, make, refill } from "./dom.js";
import { showVerb } from "./facts.js";
import { listing } from "./listing.js";
import { duration } from "./time.js";
import { onOpen } from "./views.js";

/** @import { Paged } from "./api.js" */
/** @typedef {{derivations: number, lookups: number, outsideDomain: number, seconds: number}} Work */
/**
 * @typedef {object} Rule
 * @property {string | null} place
 * @property {string} text
 * @property {{predicate: string, class: string | null}[]} concludes
 * @property {Work | null} work
 * @property {boolean} family
 * @property {string[]} warnings
 */
/** @typedef {Paged & {total: number, steps: number, seconds: number | null, rules: Rule[], warnings: string[]}} Page */

const list = byId("rule-list", HTMLUListElement);

/** @param {string} text */
const showWarning = (text) => make("pre", "warning", text);

/**
 * @param {Rule} rule
 * @param {Page} page
 */
function showCost({ work, family }, { steps, seconds }) {
  if (!work) return make("span", "cost note", "Not counted by itself: nothing asks it, or it runs with others of its form.");
  const share = (seconds === null ? (work.derivations + work.lookups) / steps : work.seconds / seconds) || 0;
  const bar = make("meter", "");
  [bar.value, bar.ariaLabel] = [share, "Share of the work"];
  const percent = share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
  const parts = [
    percent,
    seconds === null ? "" : duration(work.seconds),
    counted(work.derivations, "derivation"),
    counted(work.lookups, "lookup"),
  ];
  return make("span", "cost note", bar, [...parts, family ? "with others of its form" : ""].filter(Boolean).join(" · "));
}

/**
 * @param {Rule} rule
 * @param {Page} page
 */
function itemFor(rule, page) {
  const text = make("pre", "fact");
  const heads = rule.concludes.flatMap((head, place) => [place ? ", " : "", showVerb(head.predicate, head.class)]);
  const place = make("span", "tag", rule.place?.replace(/^\S*\//, "") ?? "derived");
  place.title = rule.place ?? "";
  const name = make("span", "fact", ...(heads.length > 0 ? heads : [rule.text.replace(/\s+/g, " ").slice(0, 80)]));
  const { toggle } = folder(text, () => text.append(rule.text), name, place);
  const refused = rule.work?.outsideDomain;
  const doubts = refused ? [`${counted(refused, "call")} of a builtin outside its domain, where the rule can't match.`] : [];
  const warnings = [...rule.warnings, ...doubts].map(showWarning);
  return make("li", `step way ${warnings.length > 0 ? "doubted" : "rule"}`, toggle, showCost(rule, page), ...warnings, text);
}

/**
 * @param {Page} page
 * @param {boolean} isSearch
 */
function draw(page, isSearch) {
  const others = page.offset === 0 && !isSearch ? page.warnings : [];
  refill(
    list,
    ...others.map((text) => make("li", "step doubted", showWarning(text))),
    ...page.rules.map((rule) => itemFor(rule, page)),
  );
  if (page.matching === 0) return page.total > 0 ? "No rule matches." : "There are no rules yet.";
  const timing = page.seconds === null ? " With --profile it is timed too." : "";
  return `${figure(page.matching)} of ${counted(page.total, "rule")}, by their work since the daemon started.${timing}`.replace(
    /^(\S+) of \1 /,
    "$1 ",
  );
}

const rules = listing("rule", draw);
export const outdateRules = rules.outdate;

onOpen("rules", () => rules.load());
