// What people call terms. A term is drawn at once, and again when the daemon has told its label.
//
// A label can hold a value, such as a result that is later corrected, so those on view are asked for again after changes.

import { request } from "./api.js";

/** @typedef {{text: string | null, kind: string | null, patient: string | null, date: string | null}} Label */

/** Proxies refuse much longer addresses. */
const LONGEST_QUERY = 6000;
const MOST_KNOWN = 20_000;
const REVIEW_MS = 1500;
const LANGUAGE = navigator.language.split("-")[0].toLowerCase();

/** Each label, with the number of changes that had been seen when it was asked for. */
const known = /** @type {Map<string, {label?: Label, asked: number}>} */ (new Map());
/** @type {Map<string, ((label?: Label) => void)[]>} */
let waiting = new Map();
/** The elements that show a label. @type {{term: string, element: Element, draw: (label?: Label) => void}[]} */
let drawn = [];
let [changes, isThorough, isUnasked, isReviewDue] = [0, false, false, false];

async function review() {
  const reviewed = changes;
  drawn = drawn.filter(({ element }) => element.isConnected);
  await learnLabels(
    drawn.map(({ term }) => term),
    false,
  ).catch(() => {});
  drawn.forEach(({ term, draw }) => draw(labelOf(term)));
  if ((isReviewDue = changes > reviewed)) setTimeout(review, REVIEW_MS);
}

/** Has each label asked for again: when it is next drawn, or soon if it is on view. */
export function outdateLabels() {
  changes++;
  if (!isReviewDue) setTimeout(review, REVIEW_MS);
  isReviewDue = true;
}

/**
 * Draws what no person has asked for. Its labels are not worth a pass over the graphs.
 * @param {() => void} draw
 */
export function unasked(draw) {
  isUnasked = true;
  try {
    draw();
  } finally {
    isUnasked = false;
  }
}

/**
 * @param {string[]} terms
 * @param {boolean} thorough
 * @returns {Promise<Record<string, Label>>}
 */
async function ask(terms, thorough) {
  const queries = [];
  let length = Infinity;
  for (const term of terms) {
    const size = encodeURIComponent(term).length + "&term=".length;
    if (size > LONGEST_QUERY) continue;
    if ((length += size) > LONGEST_QUERY) {
      queries.push(new URLSearchParams(thorough ? { language: LANGUAGE, thorough: "" } : { language: LANGUAGE }));
      length = size;
    }
    queries.at(-1)?.append("term", term);
  }
  const replies = await Promise.all(queries.map(async (query) => (await request("console/labels", query)).json()));
  return Object.assign({}, ...replies.map((reply) => reply.labels));
}

/**
 * Asks for the labels that are not known to be current.
 * @param {string[]} terms
 * @param {boolean} thorough
 * @param {(term: string, label?: Label) => void} [learnt]
 */
export async function learnLabels(terms, thorough, learnt) {
  if (known.size > MOST_KNOWN) known.clear();
  const [asked, wanted] = [changes, [...new Set(terms)].filter((term) => known.get(term)?.asked !== changes)];
  /** @param {string} term @param {Label | undefined} label @param {boolean} isSure */
  const learn = (term, label, isSure) => {
    const kept = label ?? (isSure ? undefined : labelOf(term));
    known.set(term, { label: kept, asked: label || isSure ? asked : -1 });
    learnt?.(term, kept);
  };
  const near = await ask(wanted, false);
  wanted.forEach((term) => learn(term, near[term], false));
  const others = thorough ? wanted.filter((term) => !near[term]?.text) : [];
  const far = await ask(others, true);
  others.forEach((term) => learn(term, far[term], true));
}

/** @param {string} term */
export function labelOf(term) {
  return known.get(term)?.label;
}

function askForWaiting() {
  const [batch, thorough] = [waiting, isThorough];
  [waiting, isThorough] = [new Map(), false];
  /** @param {string} term */
  const redraw = (term) => batch.get(term)?.forEach((draw) => draw(labelOf(term)));
  [...batch.keys()].filter((term) => known.get(term)?.asked === changes).forEach(redraw);
  // Without its label a term still shows its name, and the status line reports a daemon that is gone.
  learnLabels([...batch.keys()], thorough, redraw).catch(() => {});
}

/**
 * Calls `draw` with what is known of an IRI or a blank node, and again when more is.
 * @param {string} term
 * @param {Element} element What `draw` fills.
 * @param {(label?: Label) => void} draw
 */
export function withLabel(term, element, draw) {
  if (!/^(<[^<]|_:)/.test(term)) return;
  let shown = "";
  /** Drawing the same again would end a selection of its text. @param {Label} [label] */
  const update = (label) => shown !== (shown = JSON.stringify(label ?? null)) && draw(label);
  update(labelOf(term));
  drawn.push({ term, element, draw: update });
  if (known.get(term)?.asked === changes) return;
  if (waiting.size === 0) setTimeout(askForWaiting);
  isThorough ||= !isUnasked;
  if (!waiting.get(term)?.push(update)) waiting.set(term, [update]);
}
