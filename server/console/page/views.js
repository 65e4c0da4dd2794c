// The tabs of the middle panel, and the way back through what they have shown.
//
// What is shown is kept in the state of a history entry and not in the address, since it may name a patient.

import { byId, reveal } from "./dom.js";

/** @typedef {"why" | "subject" | "rules" | "predicates"} View */

const tabs = [...byId("tabs", HTMLElement).querySelectorAll("button")];
/** What draws each view, given what it is to show. @type {Partial<Record<View, (topic?: string) => unknown>>} */
const drawers = {};

/**
 * @param {View} view
 * @param {(topic?: string) => unknown} draw Without a topic, the view has only been brought to the front.
 */
export function onOpen(view, draw) {
  drawers[view] = draw;
}

/**
 * @param {View} view
 * @param {string} [topic]
 */
function show(view, topic) {
  const panelOf = (/** @type {HTMLElement} */ tab) => byId(tab.getAttribute("aria-controls") ?? "", HTMLElement);
  const hadFocus = tabs.some((tab) => panelOf(tab).contains(document.activeElement));
  for (const tab of tabs) {
    const [panel, isChosen] = [panelOf(tab), panelOf(tab).id === view];
    [tab.ariaSelected, tab.tabIndex, panel.hidden] = [String(isChosen), isChosen ? 0 : -1, !isChosen];
  }
  // A link that has been followed is about to go, and the keyboard must not lose its place with it.
  if (hadFocus && !(document.activeElement instanceof HTMLInputElement)) byId(view, HTMLElement).focus({ preventScroll: true });
  return drawers[view]?.(topic);
}

/**
 * Shows a view, as a step that the browser's Back button takes back.
 * @param {View} view
 * @param {string} [topic]
 */
export async function open(view, topic) {
  if (history.state?.view !== view || history.state?.topic !== topic) history.pushState({ view, topic }, "");
  await show(view, topic);
  if (topic !== undefined) reveal(byId("details", HTMLElement));
}

/** Shows what the current entry of the history had, as after a reload. */
export function restoreView() {
  show(history.state?.view ?? "why", history.state?.topic);
}

addEventListener("popstate", restoreView);
tabs.forEach((tab, place) => {
  tab.addEventListener("click", () => open(/** @type {View} */ (tab.getAttribute("aria-controls"))));
  tab.addEventListener("keydown", (event) => {
    const next = { ArrowRight: place + 1, ArrowLeft: place - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    tabs.at(next % tabs.length)?.focus();
    tabs.at(next % tabs.length)?.click();
  });
});
