// A list that the daemon searches and pages, with its search field, its pager and its Refresh button.

import { latestOnly, read } from "./api.js";
import { byId, onPause, tell } from "./dom.js";
import { pager } from "./pager.js";

/** @import { Paged } from "./api.js" */

/**
 * The ids of its parts begin with `noun`, and its route is the plural.
 * @template {Paged} Page
 * @param {string} noun
 * @param {(page: Page, isSearch: boolean) => string} draw Returns a remark, such as that there are none.
 * @param {() => Record<string, string>} [options]
 */
export function listing(noun, draw, options = () => ({})) {
  const [note, search] = [byId(`${noun}-note`, HTMLElement), byId(`${noun}-search`, HTMLInputElement)];
  const refresh = byId(`${noun}-refresh`, HTMLButtonElement);
  const [run, controls] = [latestOnly(note, search), pager(`${noun}s`, load)];
  let offset = 0;

  function load(from = offset) {
    offset = from;
    if (document.activeElement === refresh) search.focus();
    refresh.hidden = true;
    return run(async (signal) => {
      const parameters = { search: search.value, offset: String(from), ...options() };
      /** @type {Page} */
      const page = await read(`${noun}s`, parameters, signal);
      offset = page.offset;
      controls.update(page);
      tell(note, draw(page, search.value.trim() !== ""));
    });
  }

  refresh.after(controls.element);
  refresh.addEventListener("click", () => load());
  onPause(search, () => load(0));
  return { load, outdate: () => void (refresh.hidden = false) };
}
