// The steps of a proof or a why-not, as a tree. Parts are drawn when they are unfolded, since a proof can be of any size.

import { read } from "./api.js";
import { button, counted, figure, folder, make } from "./dom.js";
import { linkTerm, showFact } from "./facts.js";
import { nameSource } from "./sources.js";

/** @import { Row } from "./api.js" */
/** @import { Branch, Source, Step } from "./outline.js" */

/** How many premises are drawn at a time, and how many sources a step names. */
const PREMISES = 40;
const SOURCES = 4;
/** "Unfold all" stops at this many steps, and at this depth. */
const MOST_UNFOLDED = 500;
const DEEPEST_UNFOLDED = 20;

/** @type {Record<string, string>} */
const CAPTIONS = {
  builtin: "builtin",
  absent: "nothing matches",
  collected: "collected",
  document: "read from a document",
  accepted: "its graph is accepted",
  reported: "reported of an equal",
  regime: "from a regime",
  formula: "from a formula",
  unproved: "does not hold",
  matched: "holds",
  failed: "fails",
  unreached: "not reached",
};

/**
 * The rule's place, which opens its text: as it was written, if one rule begins there.
 * @param {HTMLElement} card
 * @param {string} place
 * @param {Row} statement
 */
function citation(card, place, statement) {
  const text = make("pre", "fact");
  const fill = async () => {
    card.append(text);
    const page = await read("rules", { place }).catch(() => undefined);
    text.append(page?.matching === 1 ? page.rules[0].text : showFact(statement));
  };
  const { toggle } = folder(text, fill, `by ${place === "derived" ? "a derived rule" : place.replace(/^\S*\//, "")}`);
  [toggle.className, toggle.title] = ["tag", place];
  return toggle;
}

/** @param {Branch} branch */
function headline({ step: { kind, fact, premises = [] }, children }) {
  const matched = premises.filter((premise) => premise.kind === "matched").length;
  if (kind === "attempt") return make("span", "fact", `${matched} of ${premises.length} premises match`);
  if (kind === "group") return make("span", "fact", `${counted(children.length, "fact")} by one rule`);
  if (kind === "absent" && fact[2].startsWith("{")) return make("span", "fact", "not ", linkTerm(fact[2]));
  return kind === "unasked" ? make("span", "fact", "Nothing asks this backward rule") : showFact(fact, linkTerm);
}

export class StepTree {
  /** @type {Map<Branch, {card: HTMLElement, unfold: (isOpen: boolean) => void, drawMore: () => unknown}>} */
  #drawn = new Map();
  #root;
  #point;

  /**
   * Only the premises of the conclusion itself start unfolded, and in a why-not those of the nearest rule.
   * @param {HTMLElement} list
   * @param {Branch} root
   * @param {(source: Source, keys: string[]) => void} point Shows given facts in their source.
   */
  constructor(list, root, point) {
    this.#root = root;
    this.#point = point;
    list.replaceChildren(this.#draw(root));
    this.#drawn.get(root)?.unfold(true);
    if (root.step.kind === "unproved") this.#drawn.get(root.children[0])?.unfold(true);
  }

  /** @param {boolean} isOpen */
  unfoldAll(isOpen) {
    if (!isOpen) return this.#drawn.forEach(({ unfold }, branch) => unfold(branch === this.#root));
    let level = [this.#root];
    for (let depth = 0; depth < DEEPEST_UNFOLDED; depth++) {
      level.forEach((branch) => this.#drawn.size < MOST_UNFOLDED && this.#drawn.get(branch)?.unfold(true));
      level = level.flatMap((branch) => branch.children).filter((child) => this.#drawn.has(child));
    }
  }

  /**
   * Unfolds the way to some steps, and marks them.
   * @param {Branch[]} branches
   */
  #pointAt(branches) {
    this.#drawn.forEach(({ card }) => card.classList.remove("used"));
    for (const branch of branches.slice(0, PREMISES)) {
      const path = [branch];
      for (let above = branch.parent; above; above = above.parent) path.unshift(above);
      path.slice(1).forEach((child, place) => {
        const parent = this.#drawn.get(path[place]);
        parent?.unfold(true);
        while (parent && !this.#drawn.has(child)) parent.drawMore();
      });
      this.#drawn.get(branch)?.card.classList.add("used");
    }
    this.#drawn.get(branches[0])?.card.scrollIntoView({ block: "nearest" });
  }

  /**
   * Where a step's premises are, other than below it.
   * @param {Branch} branch
   */
  #uses({ step, given, shared }) {
    const uses = make("span", "uses");
    for (const [source, keys] of [...given].slice(0, SOURCES)) {
      const count = step.kind === "given" ? "given" : counted(keys.length, "fact");
      uses.append(button("tag given", () => this.#point(source, keys), `${count} in `, nameSource(source, 1)));
    }
    if (given.size > SOURCES) uses.append(make("span", "tag given", `and ${counted(given.size - SOURCES, "more source")}`));
    if (shared.length > 0)
      uses.append(button("tag", () => this.#pointAt(shared), `${counted(shared.length, "premise")} shown elsewhere`));
    if (step.kind === "unproved" && step.graphs?.length) {
      uses.append(
        make("span", "tag", "stated only in ", nameSource({ graphs: step.graphs, isDefault: false, rows: new Map() }, SOURCES)),
      );
    }
    return uses;
  }

  /** @param {Branch} branch */
  #draw(branch) {
    const [{ step, children }, tags, list] = [branch, make("span", "tags"), make("ul", "")];
    const card = make("div", `step ${step.kind}`, headline(branch), tags, this.#uses(branch));
    if (step.rule && step.statement) tags.append(citation(card, step.rule, step.statement));
    if (step.kind in CAPTIONS) tags.append(make("span", "tag", CAPTIONS[step.kind]));

    let count = 0;
    const more = button("", () => drawMore()[0]?.querySelector("button")?.focus());
    const last = make("li", "", more);
    const drawMore = () => {
      const items = children.slice(count, (count += PREMISES)).map((child) => this.#draw(child));
      last.remove();
      list.append(...items, ...(count < children.length ? [last] : []));
      more.textContent = `${figure(children.length - count)} more`;
      return items;
    };
    const { toggle, unfold } = folder(list, drawMore);
    toggle.ariaLabel = "Premises";
    if (children.length > 0) card.prepend(toggle);
    this.#drawn.set(branch, { card, unfold, drawMore });
    return make("li", "", card, list);
  }
}
