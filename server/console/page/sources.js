// The given facts of a proof, as one folded record for each graph that they come from.

import { button, counted, figure, folder, make } from "./dom.js";
import { openGraph } from "./editor.js";
import { linkTerm, showContext, showTerm } from "./facts.js";
import { Records } from "./records.js";

/** @import { Source } from "./outline.js" */

/** How many sources are drawn at a time, and how many graphs are named of those that state the same facts. */
const SOURCES = 20;
const GRAPHS = 3;

/**
 * @param {Source} source
 * @param {number} most
 * @param {(term: string) => HTMLElement} show
 */
export function nameSource({ graphs, isDefault }, most, show = showTerm) {
  const all = [...(isDefault ? ["the default graph"] : []), ...graphs.slice(0, most).map((graph) => show(graph))];
  const [named, others] = [all.slice(0, most), graphs.length + Number(isDefault) - most];
  return make(
    "span",
    "",
    ...named.flatMap((name, place) => (place ? [", ", name] : [name])),
    others > 0 ? ` and ${figure(others)} more` : "",
  );
}

/** @param {Source} source */
function drawSource(source) {
  const [content, [graph]] = [make("div", "excerpt"), source.graphs];
  const records = new Records([...source.rows.values()], true);
  const { toggle, unfold } = folder(content, () => content.append(records.draw(graph)));
  toggle.ariaLabel = "Facts";
  const name = make("span", "fact", nameSource(source, GRAPHS, linkTerm), " ", graph ? showContext(graph) : "");
  const tags = make("span", "tags", make("span", "tag", counted(source.rows.size, "fact")));
  if (graph?.startsWith("<")) tags.append(button("tag", () => openGraph(graph), "Edit"));
  return { item: make("li", "step given", toggle, name, tags, content), toggle, unfold, records };
}

/**
 * Fills a list. `point` then unfolds a source, and marks some of its facts.
 * @param {HTMLElement} list
 * @param {Source[]} sources
 */
export function drawSources(list, sources) {
  /** @type {Map<Source, ReturnType<typeof drawSource>>} */
  const drawn = new Map();
  const more = make("li", "");

  /** @param {Source} source */
  const cardOf = (source) => {
    const card = drawn.get(source) ?? drawSource(source);
    if (!drawn.has(source)) more.before(card.item);
    drawn.set(source, card);
    more.hidden = drawn.size === sources.length;
    return card;
  };
  const drawMore = () =>
    sources
      .filter((source) => !drawn.has(source))
      .slice(0, SOURCES)
      .map(cardOf);
  more.append(button("", () => drawMore()[0]?.toggle.focus(), "More sources"));
  list.replaceChildren(more);
  more.hidden = true;
  drawMore();

  return {
    /** @param {boolean} isOpen */
    unfoldAll: (isOpen) => drawn.forEach(({ unfold }) => unfold(isOpen)),
    /** @param {Source} source @param {string[]} keys */
    point(source, keys) {
      const { item, unfold, records } = cardOf(source);
      unfold(true);
      list.querySelectorAll(".used").forEach((element) => element.classList.remove("used"));
      keys.forEach((key) => records.places.get(key)?.classList.add("used"));
      item.scrollIntoView({ block: "nearest" });
    },
  };
}
