// The conclusions: a first page from the daemon, kept up to date from its feed. However fast they change, the page
// redraws a few times a second, and never has the daemon list them again unless a person asks.

import { follow, latestOnly, read } from "./api.js";
import { byId, figure, onPause, reveal, tell } from "./dom.js";
import { Groups } from "./groups.js";
import { labelOf, learnLabels, unasked } from "./labels.js";
import { pager } from "./pager.js";
import { nodesOf, spell, usePrefixes } from "./terms.js";

/** @import { Answer, Row } from "./api.js" */
/** @import { Kind, Sent } from "./groups.js" */
/** @typedef {Sent & {tx: number, now: number, total: number, prefixes: Record<string, string>}} Page */

const REDRAW_MS = 150;
const RETRY_MS = 1000;
/** A daemon whose feed keeps running ahead is asked for the list this many times less often than it could answer. */
const RESTRAINT = 20;
/** A search takes the labels of each new row, so it follows only this many between two redraws. */
const MOST_SEARCHED = 300;

const [note, status] = ["conclusion-note", "status"].map((id) => byId(id, HTMLElement));
const search = byId("conclusion-search", HTMLInputElement);
const [pause, all, refresh] = ["pause", "all-conclusions", "conclusion-refresh"].map((id) => byId(id, HTMLButtonElement));
const groups = new Groups(byId("conclusion-list", HTMLUListElement), (kind) => load(kind));
const controls = pager("conclusions", (offset) => load(only, offset));
const run = latestOnly(note);

/** The predicate that has been chosen, if any. @type {Kind | undefined} */
let only;
/** @type {(answer?: Answer) => void} */
let changed;
const counts = { tx: 0, total: 0 };
let isLive = false;

/**
 * The same test as the daemon's, with the labels that are known here.
 * @param {Row} row
 * @param {string[]} words
 */
function matches(row, words) {
  if (words.length === 0) return true;
  const labels = row.flatMap(nodesOf).flatMap((node) => Object.values(labelOf(node) ?? {}));
  const [text, iris] = [[...row.map(spell), ...labels], row.filter((term) => term[0] === "<")].map((it) =>
    it.join(" ").toLowerCase(),
  );
  return words.every((word) => text.includes(word) || (word.includes("/") && iris.includes(word)));
}

/** @param {Row} row */
const isChosen = ([, predicate, object]) => !only || (predicate === only.predicate && object === (only.class ?? object));

function drawCounts() {
  byId("meter-conclusions", HTMLElement).textContent = figure(counts.total);
  if (isLive) status.textContent = `Live at transaction ${figure(counts.tx)}`;
  controls.update(only ? groups.page : { matching: 0, offset: 0, size: 0 });
  if (groups.hasRunDry) refresh.hidden = false;
  const none = search.value.trim() || only ? "No conclusion matches." : "Nothing is concluded yet.";
  tell(note, groups.hasOthers ? "There are more predicates. Search, or see the tab Predicates." : groups.matching ? "" : none);
}

function redraw() {
  if (pause.ariaPressed !== "true") unasked(() => groups.draw(true));
  drawCounts();
}

/**
 * What takes in the answers that follow a page.
 * @param {Page} page
 * @param {string[]} words
 * @param {AbortSignal} signal
 */
function follower(page, words, signal) {
  const skew = page.now - Date.now();
  /** The answers that a search has yet to look at. @type {(Answer & {time: number})[]} */
  let waiting = [];
  let isDue = false;

  /** @param {Answer & {time: number}} answer */
  const apply = ({ tx, time, added, removed }) => {
    for (const row of removed) if (!groups.remove(row, matches(row, words))) refresh.hidden = false;
    for (const row of added) if (matches(row, words)) groups.add(row, { known: "at", tx, time });
  };
  const catchUp = async () => {
    const answers = waiting;
    waiting = [];
    const nodes = answers.flatMap((answer) => answer.added.flat().flatMap(nodesOf));
    await learnLabels(nodes, false).catch(() => (refresh.hidden = false));
    if (signal.aborted) return;
    unasked(() => answers.forEach(apply));
    redraw();
    if ((isDue = waiting.length > 0)) setTimeout(catchUp, REDRAW_MS);
  };

  /** @param {Answer} answer */
  return (answer) => {
    counts.tx = answer.tx;
    counts.total += answer.added.length - answer.removed.length;
    changed(answer);
    const own = {
      tx: answer.tx,
      time: Date.now() + skew,
      added: answer.added.filter(isChosen),
      removed: answer.removed.filter(isChosen),
    };
    const searched = () => [...waiting, own].reduce((sum, { added, removed }) => sum + added.length + removed.length, 0);
    if (words.length === 0) unasked(() => apply(own));
    else if (searched() > MOST_SEARCHED) refresh.hidden = false;
    else if (own.added.length + own.removed.length > 0) waiting.push(own);
    if (!isDue) setTimeout(catchUp, REDRAW_MS);
    isDue = true;
  };
}

/** @param {boolean} now */
function connected(now) {
  status.classList.toggle("live", (isLive = now));
  if (!now) status.textContent = "Reconnecting";
}

/**
 * @param {Kind | undefined} kind
 * @param {number} offset
 */
function load(kind, offset = 0) {
  only = kind;
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const parameters = {
    search: search.value,
    offset: String(offset),
    ...(kind && { predicate: kind.predicate }),
    ...(kind?.class && { class: kind.class }),
  };
  return run(async (signal) => {
    while (!signal.aborted) {
      let rest = RETRY_MS;
      try {
        const began = performance.now();
        search.ariaBusy = "true";
        /** @type {Page} */
        const page = await read("conclusions", parameters, signal).finally(() => signal.aborted || (search.ariaBusy = null));
        rest = Math.min(Math.max(rest, RESTRAINT * (performance.now() - began)), 10 * RETRY_MS);
        usePrefixes(page.prefixes);
        const hasMissed = !isLive || page.tx !== counts.tx;
        Object.assign(counts, { tx: page.tx, total: page.total });
        if (hasMissed) changed();
        if ([all, refresh].some((it) => it === document.activeElement)) search.focus();
        [all.hidden, refresh.hidden] = [!kind, true];
        groups.reset(page);
        connected(true);
        drawCounts();
        await follow(page.tx, signal, follower(page, words, signal));
      } catch (error) {
        if (!signal.aborted) tell(note, error);
      }
      if (!signal.aborted) connected(false);
      await new Promise((resolve) => setTimeout(resolve, rest));
    }
  });
}

/** @param {string} predicate */
export function showConclusionsOf(predicate) {
  search.value = "";
  load({ predicate, class: null });
  reveal(byId("conclusions", HTMLElement));
}

/**
 * Starts following. `listener` is told of each transaction, or with no answer that anything may have changed.
 * @param {(answer?: Answer) => void} listener
 */
export function watchConclusions(listener) {
  changed = listener;
  load(undefined);
}

all.after(controls.element);
pause.addEventListener("click", () => {
  pause.ariaPressed = String(pause.ariaPressed !== "true");
  redraw();
});
all.addEventListener("click", () => load(undefined));
refresh.addEventListener("click", () => load(only, groups.page.offset));
onPause(search, () => load(only));
