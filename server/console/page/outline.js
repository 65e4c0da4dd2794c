// Rearranges a proof so that no premise is in it twice: a tree of what is derived, and the given facts by their source.

import { SWAP } from "./terms.js";

/** @import { Row } from "./api.js" */
/**
 * A step as `/explain` sends it.
 * @typedef {object} Step
 * @property {Row} fact
 * @property {string} kind
 * @property {string} [rule]
 * @property {Row} [statement]
 * @property {Step[]} [premises]
 * @property {string[]} [graphs]
 * @property {boolean} [default]
 * @property {boolean} [limited]
 * @property {number} [id]
 * @property {number} [see]
 */
/**
 * The facts that the same graphs state.
 * @typedef {{graphs: string[], isDefault: boolean, rows: Map<string, Row>}} Source
 */
/**
 * @typedef {object} Branch
 * @property {Step} step
 * @property {Branch} [parent]
 * @property {Branch[]} children The premises that are shown below it.
 * @property {Branch[]} shared Those that are shown below another step.
 * @property {Map<Source, string[]>} given The keys of its given premises in each source.
 */

/** This many premises by one rule are folded into one. */
const GROUPED_FROM = 4;
/** The parts of a why-not say how one rule fares, so each rule keeps its own. */
const UNSHARED = new Set(["attempt", "unasked", "matched", "failed", "unreached"]);
const ITEM_OF = new Map([
  [`<${SWAP}list#member>`, 0],
  [`<${SWAP}list#in>`, 2],
]);

/**
 * @param {Step} step
 * @param {Branch} [parent]
 * @returns {Branch}
 */
function branchOf(step, parent) {
  return { step, parent, children: [], shared: [], given: new Map() };
}

/**
 * The large parts, which are sent once and then referred to, and the objects of the given facts.
 * @param {Step} top
 */
function survey(top) {
  const [parts, objects] = [/** @type {Map<number, Step>} */ (new Map()), new Set()];
  for (let stack = [top], step; (step = stack.pop());) {
    if (step.id !== undefined) parts.set(step.id, step);
    if (step.kind === "given") objects.add(step.fact[2]);
    step.premises?.forEach((premise) => stack.push(premise));
  }
  return { parts, objects };
}

/** @param {Branch} branch */
function groupByRule(branch) {
  /** @type {Map<string | Branch, Branch[]>} */
  const groups = new Map();
  for (const child of branch.children) {
    const key = (child.step.kind === "rule" && child.step.rule !== "derived" && child.step.rule) || child;
    if (!groups.get(key)?.push(child)) groups.set(key, [child]);
  }
  branch.children = [...groups.values()].flatMap((children) => {
    if (children.length < GROUPED_FROM) return children;
    const group = { ...branchOf({ ...children[0].step, kind: "group" }, branch), children };
    children.forEach((child) => (child.parent = group));
    return [group];
  });
}

/**
 * Goes breadth first, so that a premise is shown where it is nearest to the conclusion.
 * @param {Step} top
 */
export function outline(top) {
  const { parts, objects } = survey(top);
  const [sources, seen] = [/** @type {Map<string, Source>} */ (new Map()), /** @type {Map<string, Branch>} */ (new Map())];

  /** @param {Branch} branch @param {Step} step */
  const noteGiven = (branch, { fact, graphs = [], default: inDefault }) => {
    const [isDefault, key] = [Boolean(inDefault) || graphs.length === 0, fact.slice(0, 3).join(" ")];
    const name = `${isDefault} ${graphs.join(" ")}`;
    const source = sources.get(name) ?? { graphs, isDefault, rows: new Map() };
    sources.set(name, source);
    source.rows.set(key, fact.slice(0, 3));
    if (!branch.given.get(source)?.push(key)) branch.given.set(source, [key]);
  };
  /** A record shows its nested nodes in their lists already. @param {Step} step */
  const isNesting = ({ kind, fact }) => {
    const list = ITEM_OF.get(fact[1]);
    return kind === "builtin" && list !== undefined && objects.has(fact[list]) && fact[2 - list].startsWith("_:");
  };

  const branches = [branchOf(top)];
  if (top.kind === "given") noteGiven(branches[0], top);
  for (const branch of branches) {
    const own = new Set();
    for (const sent of branch.step.premises ?? []) {
      const step = parts.get(sent.see ?? -1) ?? sent;
      const key = `${step.kind} ${step.fact.join(" ")}`;
      const known = seen.get(key);
      if (step.kind === "given") noteGiven(branch, step);
      else if (known) branch.shared.push(known);
      else if (!isNesting(step) && !(step.kind === "matched" && own.has(key))) {
        const child = branchOf(step, branch);
        if (!UNSHARED.has(step.kind)) seen.set(key, child);
        own.add(key);
        branch.children.push(child);
        branches.push(child);
      }
    }
    groupByRule(branch);
  }
  return { root: branches[0], sources: [...sources.values()] };
}
