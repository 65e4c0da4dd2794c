// Triples as records: a blank node that one statement leads to is drawn inside that statement, without its name.

import { button, counted, make } from "./dom.js";
import { linkTerm, showTerm, showVerb } from "./facts.js";
import { FHIR, TYPE, itemsOf, pieces } from "./terms.js";

/** @import { Row } from "./api.js" */
/** @typedef {{content: HTMLElement, isSimple: boolean}} Drawn A simple value fits in a line. */

/** A deeper node starts a record of its own. */
const MOST_DEPTH = 24;
/** How many records are drawn at a time. */
const RECORDS = 200;
const LONGEST_TEXT = 160;
const [VALUE, DISPLAY] = [`<${FHIR}v>`, `<${FHIR}display>`];

/** @param {string} names */
const elements = (names) => names.split(" ").map((name) => `<${FHIR}${name}>`);
/** What a reader looks for comes first, and the bookkeeping of a resource last. */
const FIRST = [TYPE, VALUE, ...elements("link name display value unit code medication status subject patient")];
const LAST = elements("system reference identifier extension text id meta nodeRole");

/** @param {Row} row */
function rank([, predicate]) {
  return FIRST.includes(predicate) ? FIRST.indexOf(predicate) - FIRST.length : LAST.indexOf(predicate) + 1;
}

/** @param {string} predicate */
function showKey(predicate) {
  const element = predicate.startsWith(FHIR, 1) && predicate.slice(FHIR.length + 1, -1);
  const key = element ? make("span", "verb", element) : showVerb(predicate);
  key.title = predicate;
  return key;
}

/**
 * The value of a FHIR primitive, without quotes. A long one, such as a narrative, starts cut short.
 * @param {string} term
 */
function showPrimitive(term) {
  const [{ lexical }] = pieces(term);
  if (lexical === undefined) return linkTerm(term);
  const text = lexical.replace(/\\(["\\n])/g, (_, escaped) => (escaped === "n" ? " " : escaped));
  const shown = make("span", "literal", text.slice(0, LONGEST_TEXT));
  if (text.length > LONGEST_TEXT) shown.append(button("tag", () => shown.replaceChildren(text), "show all"));
  return shown;
}

export class Records {
  /** The element that shows each row, by the row's text. @type {Map<string, HTMLElement>} */
  places = new Map();
  /** The rows that are not drawn yet, by subject. @type {Map<string, Row[]>} */
  #left = new Map();
  /** How many statements lead to each blank node. @type {Map<string, number>} */
  #mentions = new Map();
  #isExcerpt;

  /**
   * @param {Row[]} rows
   * @param {boolean} isExcerpt Whether these are only the rows that a proof uses.
   */
  constructor(rows, isExcerpt) {
    this.#isExcerpt = isExcerpt;
    for (const row of rows) {
      if (!this.#left.get(row[0])?.push(row)) this.#left.set(row[0], [row]);
      row[2].match(/_:\w+/g)?.forEach((node) => this.#mentions.set(node, (this.#mentions.get(node) ?? 0) + 1));
    }
  }

  /**
   * One record for each subject that is not nested in another.
   * @param {string} [obvious] A subject that needs no heading.
   */
  draw(obvious) {
    const order = (/** @type {string} */ subject) => (subject === obvious ? 0 : this.#isNested(subject) ? 2 : 1);
    const shown = make("div", "records fact");
    const drawMore = () => {
      more.remove();
      for (const subject of [...this.#left.keys()].sort((a, b) => order(a) - order(b)).slice(0, RECORDS)) {
        if (!this.#left.has(subject)) continue;
        const fields = this.#fields(this.#take(subject), 0);
        if (subject !== obvious) shown.append(make("div", "about", linkTerm(subject)));
        shown.append(this.#table(fields));
      }
      if (this.#left.size > 0) shown.append(more);
    };
    const more = button("tag", () => (drawMore(), more.focus({ preventScroll: true })), "More records");
    drawMore();
    return shown;
  }

  /**
   * Whether a term is a node to draw in its place. One that several statements lead to needs its name.
   * @param {string} term
   */
  #isNested(term) {
    return this.#left.has(term) && (this.#mentions.get(term) ?? 0) === 1;
  }

  /**
   * A term, with what is nested in it.
   * @param {string} term
   */
  drawValue(term) {
    term.match(/_:\w+/g)?.forEach((node) => this.#mentions.set(node, 1));
    return this.#value(term, 0).content;
  }

  /** @param {string} subject */
  #take(subject) {
    const rows = this.#left.get(subject) ?? [];
    this.#left.delete(subject);
    return rows.sort((a, b) => rank(a) - rank(b));
  }

  /**
   * A chain of nodes that have one statement each is one field, whose key is the path.
   * @param {Row[]} rows
   * @param {number} depth
   */
  #fields(rows, depth) {
    return rows.map((row) => {
      const [key, path] = [make("span", "key", showKey(row[1])), [row]];
      let object = row[2];
      for (let node; (node = this.#soleNode(object)) && this.#isNested(node) && this.#left.get(node)?.length === 1;) {
        if (this.#left.get(node)?.[0][1] === VALUE) break;
        const [next] = this.#take(node);
        key.append(make("span", "faint", " › "), showKey(next[1]));
        path.push(next);
        object = next[2];
      }
      const value = row[1] === VALUE ? { content: showPrimitive(object), isSimple: true } : this.#value(object, depth + 1);
      // The class of a coding has its `display` for a label, which is shown beside it.
      if (row[1] === TYPE && rows.some((other) => other[1] === DISPLAY)) value.content.classList.add("names");
      path.forEach((step) => this.places.set(step.join(" "), key));
      return { key, ...value };
    });
  }

  /**
   * The blank node that a term is, or that is the only item of its list.
   * @param {string} term
   */
  #soleNode(term) {
    return /^\(? ?(_:\w+) ?\)?$/.exec(term)?.[1];
  }

  /** @param {(Drawn & {key: HTMLElement})[]} fields */
  #table(fields) {
    const rows = fields.map(({ key, content }) => make("div", "", make("dt", "", key), make("dd", "", content)));
    return make("dl", "record", ...rows);
  }

  /**
   * @param {string} term
   * @param {number} depth
   * @returns {Drawn}
   */
  #value(term, depth) {
    const items = term.includes("_:") && depth < MOST_DEPTH ? itemsOf(term) : undefined;
    if (items) return this.#list(items, depth);
    if (!this.#isNested(term) || depth >= MOST_DEPTH) return { content: linkTerm(term), isSimple: true };
    const rows = this.#take(term);
    const primitive = rows.find(([, predicate]) => predicate === VALUE);
    if (primitive && rows.every((row) => row === primitive || row[1] === TYPE)) {
      const content = showPrimitive(primitive[2]);
      rows.forEach((row) => this.places.set(row.join(" "), content));
      return { content, isSimple: true };
    }
    const fields = this.#fields(rows, depth);
    if (!fields.every(({ isSimple }) => isSimple)) return { content: this.#table(fields), isSimple: false };
    const inline = fields.map(({ key, content }) => make("span", "", key, " ", content));
    return { content: make("span", "inline", ...inline), isSimple: false };
  }

  /**
   * @param {string[]} items
   * @param {number} depth
   * @returns {Drawn}
   */
  #list(items, depth) {
    const isUnused = (/** @type {string} */ item) => this.#isExcerpt && item.startsWith("_:") && !this.#left.has(item);
    const used = items.filter((item) => !isUnused(item));
    if (used.length === 0) return { content: showTerm(`(${items.join(" ")})`), isSimple: true };
    const drawn = used.map((item) => this.#value(item, depth + 1));
    if (items.length === 1) return drawn[0];
    const list = make("ol", "items", ...drawn.map(({ content }) => make("li", "", content)));
    if (used.length < items.length) list.append(make("li", "note", `and ${counted(items.length - used.length, "other item")}`));
    return { content: list, isSimple: false };
  }
}
