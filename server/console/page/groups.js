// The conclusions that are on view, by predicate, and how they are drawn. However many there are, each group holds a few.

import { button, figure, make, roving } from "./dom.js";
import { showContext, showFact, showVerb } from "./facts.js";
import { TYPE } from "./terms.js";
import { showArrival } from "./time.js";
import { open } from "./views.js";

/** @import { Paged, Row } from "./api.js" */
/** @import { Arrival } from "./time.js" */
/** @typedef {{predicate: string, class: string | null}} Kind */
/** @typedef {Kind & Paged & {rows: Row[], arrivals: (Arrival | null)[]}} SentGroup */
/** @typedef {{matching: number, byClass: boolean, groups: SentGroup[], moreGroups: number}} Sent */
/**
 * @typedef {object} Group
 * @property {Paged} page
 * @property {Map<string, [Row, Arrival | null]>} wanted What should be shown, oldest first.
 * @property {Map<string, HTMLElement>} items What is shown.
 * @property {Record<"item" | "count" | "list", HTMLElement>} parts
 */

const MOST_ROWS = 100;
const MOST_GROUPS = 60;
const FEWEST_ROWS = 3;
const LEAVING_MS = 1200;

export class Groups {
  /** @type {Map<string, Group>} */
  #groups = new Map();
  /** Rows that made room for newer ones go at once, and retracted ones are seen to go. @type {Set<string>} */
  #retracted = new Set();
  #byClass = false;
  #isWhole = true;
  #list;
  #choose;
  #restack;

  /**
   * @param {HTMLElement} list
   * @param {(kind: Kind) => void} choose Is told of a heading that is chosen.
   */
  constructor(list, choose) {
    this.#list = list;
    this.#choose = choose;
    this.#restack = roving(list);
  }

  /** The page of the first group. */
  get page() {
    return [...this.#groups.values()].at(-1)?.page ?? { matching: 0, offset: 0, size: 0 };
  }

  /** Whether a group has conclusions, and none left to show. */
  get hasRunDry() {
    return [...this.#groups.values()].some(({ page, wanted }) => page.matching > 0 && wanted.size === 0);
  }

  /** @param {Sent} sent */
  reset({ byClass, groups, moreGroups }) {
    [this.#byClass, this.#isWhole] = [byClass, moreGroups === 0];
    const hadFocus = this.#list.contains(document.activeElement);
    this.#groups.clear();
    this.#list.replaceChildren();
    for (const { rows, arrivals, matching, offset, size, ...kind } of groups.toReversed()) {
      const { wanted } = this.#create(kind, { matching, offset, size });
      rows
        .map((row, place) => ({ row, place }))
        .reverse()
        .forEach(({ row, place }) => wanted.set(row.join(" "), [row, arrivals[place]]));
    }
    this.draw(false);
    this.#list.scrollTop = 0;
    if (hadFocus) this.#list.querySelector("button")?.focus();
  }

  /**
   * @param {Kind} kind
   * @param {Paged} page
   */
  #create(kind, page) {
    const [count, list] = [make("span", "count"), make("ul", "")];
    const heading = button(
      "heading",
      () => this.#choose(kind),
      make("span", "fact", showVerb(kind.predicate, kind.class)),
      count,
    );
    /** @type {Group} */
    const group = { page, wanted: new Map(), items: new Map(), parts: { item: make("li", "", heading, list), count, list } };
    this.#groups.set(`${kind.predicate} ${kind.class}`, group);
    return group;
  }

  /** @param {Row} row */
  #find([, predicate, object]) {
    const kind = { predicate, class: this.#byClass && predicate === TYPE ? object : null };
    return { kind, group: this.#groups.get(`${kind.predicate} ${kind.class}`) };
  }

  /**
   * Returns whether the row could be counted.
   * @param {Row} row
   * @param {Arrival} arrival
   */
  add(row, arrival) {
    const found = this.#find(row);
    this.#isWhole &&= Boolean(found.group) || this.#groups.size < MOST_GROUPS;
    if (!found.group && !this.#isWhole) return false;
    const { page, wanted } = found.group ?? this.#create(found.kind, { matching: 0, offset: 0, size: MOST_ROWS });
    page.matching++;
    if (page.offset === 0) wanted.set(row.join(" "), [row, arrival]);
    const room = Math.max(FEWEST_ROWS, Math.floor(MOST_ROWS / this.#groups.size));
    if (wanted.size > room) for (const key of wanted.keys()) if (wanted.size > room) wanted.delete(key);
    return true;
  }

  /**
   * Returns whether it is known if the row was counted.
   * @param {Row} row
   * @param {boolean} matches Whether it is known to match the search.
   */
  remove(row, matches) {
    const [{ group }, key] = [this.#find(row), row.join(" ")];
    if (!group) return true;
    const wasShown = group.wanted.delete(key);
    if (group.items.has(key)) this.#retracted.add(key);
    if (wasShown || matches) group.page.matching--;
    return wasShown || matches || group.page.matching === group.wanted.size;
  }

  /** @param {HTMLElement} item */
  #discard(item) {
    const buttons = [...this.#list.querySelectorAll("button")];
    const place = item.contains(document.activeElement) ? buttons.findIndex((it) => it === document.activeElement) : -1;
    item.remove();
    if (place >= 0) (buttons.slice(place).find((it) => it.isConnected) ?? buttons.findLast((it) => it.isConnected))?.focus();
    this.#restack();
  }

  /**
   * @param {Row} row
   * @param {Arrival | null} arrival
   */
  #itemFor(row, arrival) {
    const pick = () => {
      this.#list.querySelectorAll("button").forEach((other) => (other.ariaCurrent = String(other === own)));
      open("why", row.join(" "));
    };
    const own = button("", pick, showFact(row), showArrival(arrival), showContext(row[0]));
    return make("li", "conclusion", own);
  }

  /** @param {boolean} isNews Whether what comes and goes is marked. */
  draw(isNews) {
    for (const [name, { page, wanted, items, parts }] of this.#groups) {
      for (const [key, item] of items) {
        if (wanted.has(key) && !this.#retracted.has(key)) continue;
        items.delete(key);
        item.classList.add("leaving");
        if (this.#retracted.has(key)) setTimeout(() => this.#discard(item), LEAVING_MS);
        else this.#discard(item);
      }
      for (const [key, [row, arrival]] of wanted) {
        if (items.has(key)) continue;
        const item = this.#itemFor(row, arrival);
        item.classList.toggle("arrived", isNews);
        items.set(key, item);
        parts.list.prepend(item);
      }
      const isPart = page.matching > wanted.size && this.#groups.size > 1;
      parts.count.textContent = isPart ? `${wanted.size} of ${figure(page.matching)} ›` : figure(page.matching);
      if (!parts.item.isConnected) this.#list.prepend(parts.item);
      if (page.matching > 0) continue;
      this.#groups.delete(name);
      setTimeout(() => this.#discard(parts.item), LEAVING_MS);
    }
    this.#retracted.clear();
    this.#restack();
  }

  /** How many conclusions the groups count. */
  get matching() {
    return [...this.#groups.values()].reduce((sum, { page }) => sum + page.matching, 0);
  }

  /** Whether there are more predicates than groups. */
  get hasOthers() {
    return !this.#isWhole;
  }
}
