// The controls of a list that comes a page at a time.

import { button, figure, make } from "./dom.js";

/** @import { Paged } from "./api.js" */

/**
 * A range with buttons for the previous and the next page. It is hidden while all fits on one.
 * @param {string} things What the list holds, for those who can't see which list it belongs to.
 * @param {(offset: number) => unknown} turnTo
 */
export function pager(things, turnTo) {
  /** @type {Paged} */
  let shown = { matching: 0, offset: 0, size: 0 };
  const range = make("span", "note");
  const previous = button("", () => previous.ariaDisabled === "true" || turnTo(Math.max(0, shown.offset - shown.size)), "‹");
  const next = button("", () => next.ariaDisabled === "true" || turnTo(shown.offset + shown.size), "›");
  [previous.ariaLabel, next.ariaLabel] = [`Previous page of ${things}`, `Next page of ${things}`];
  const element = make("span", "pager", range, previous, next);
  element.hidden = true;

  /** @param {Paged} page */
  const update = (page) => {
    const { matching, offset, size } = (shown = page);
    element.hidden = offset === 0 && matching <= size;
    range.textContent = `${figure(offset + 1)}–${figure(Math.min(offset + size, matching))} of ${figure(matching)}`;
    [previous.ariaDisabled, next.ariaDisabled] = [String(offset === 0), String(offset + size >= matching)];
  };
  return { element, update };
}
