// The view of one subject: what is concluded and stated about it, and what points to it.

import { latestOnly, read } from "./api.js";
import { button, byId, counted, figure, folder, make, onSubmit, refill, tell } from "./dom.js";
import { openGraph } from "./editor.js";
import { linkTerm, showContext, showTerm, showVerb } from "./facts.js";
import { labelOf, outdateLabels } from "./labels.js";
import { pager } from "./pager.js";
import { Records } from "./records.js";
import { FHIR, readName, shortName, spellName } from "./terms.js";
import { showArrival } from "./time.js";
import { onOpen, open } from "./views.js";

/** @import { Paged, Row } from "./api.js" */
/** @import { Arrival } from "./time.js" */
/** @typedef {Paged & {graphs: {graph: string | null, semantics: string, rows: Row[]}[]}} Stated */
/** @typedef {Paged & {rows: Row[], arrivals: (Arrival | null)[], nested: Row[]}} Concluded */
/** @typedef {Paged & {key: string, concluded: boolean, class: string | null, path: string[], referrers: string[]}} Way */
/** @typedef {{tx: number, term: string, stated: Stated, concluded: Concluded, referrers: {ways: Way[], more: number}}} Reply */

const [note, body] = ["subject-note", "subject-body"].map((id) => byId(id, HTMLElement));
const field = byId("subject-name", HTMLInputElement);
const refresh = byId("subject-refresh", HTMLButtonElement);
const run = latestOnly(note, field);
let shown = "";

/**
 * A list that draws its own further pages.
 * @template {Paged} Page
 * @param {string} things
 * @param {Page} first
 * @param {Record<string, string>} parameters What asks for this part alone.
 * @param {(reply: Reply) => Page | undefined} pick
 * @param {(page: Page) => Node[]} draw
 */
function paged(things, first, parameters, pick, draw) {
  const content = make("div", "part");
  /** @param {Page | undefined} page */
  const show = (page) => {
    refill(content, ...(page ? draw(page) : [make("p", "note", "These have gone.")]));
    controls.update(page ?? { matching: 0, offset: 0, size: 0 });
  };
  const controls = pager(things, (offset) =>
    run(async (signal) => show(pick(await read("subject", { term: shown, ...parameters, offset: String(offset) }, signal)))),
  );
  show(first);
  return { content, controls: controls.element };
}

/** @param {Concluded} page */
function drawConcluded({ rows, arrivals, nested }) {
  const records = new Records(nested, false);
  const items = rows.map((row, place) => {
    const graph = row[3] ? make("span", "faint", " in ", linkTerm(row[3])) : "";
    const why = button("tag rule", () => open("why", row.join(" ")), "Why");
    const fact = make("div", "fact", showVerb(row[1]), " ", records.drawValue(row[2]), graph);
    return make("li", "", fact, showArrival(arrivals[place]), why);
  });
  return [make("ul", "lines", ...items)];
}

/** @param {Stated} page */
function drawStated({ graphs }) {
  return graphs.map(({ graph, semantics, rows }) => {
    const name = graph === shown ? "its own graph" : graph ? linkTerm(graph) : "the default graph";
    const tags = make("span", "tags", /merge|union/.test(semantics) ? "" : make("span", `tag ${semantics}`, semantics));
    if (graph?.startsWith("<")) tags.append(button("tag", () => openGraph(graph), "Edit"));
    const excerpt = make("div", "excerpt", new Records(rows, false).draw(shown));
    return make("div", "step given", make("span", "note", "In ", name), tags, excerpt);
  });
}

/** @param {Way} way */
function drawWay(way) {
  const steps = way.path.filter((step, place) => step !== `<${FHIR}link>` || place === 0);
  const path = steps.flatMap((step, place) => [place ? " › " : "", showVerb(step)]);
  const name = make("span", "fact", way.class ? showTerm(way.class) : "", " ", ...path);
  /** @param {Way} page */
  const draw = ({ referrers }) => {
    /** @type {("date" | "patient")[]} */
    const parts = labelOf(shown)?.kind === "Patient" ? ["date"] : ["date", "patient"];
    const line = (/** @type {string} */ term) => make("li", "", make("span", "fact", linkTerm(term)), showContext(term, parts));
    return [make("ul", "lines", ...referrers.map(line))];
  };
  const content = make("div", "excerpt");
  const fill = () => {
    const list = paged("referrers", way, { part: "referrers", way: way.key }, (reply) => reply.referrers.ways[0], draw);
    content.append(list.content, list.controls);
  };
  const { toggle } = folder(
    content,
    fill,
    name,
    make("span", "tag", `${figure(way.matching)}${way.concluded ? " concluded" : ""}`),
  );
  return make("div", `step way ${way.concluded ? "rule" : "given"}`, toggle, content);
}

/**
 * @param {string} title
 * @param {number} count
 * @param {{content: HTMLElement, controls?: HTMLElement}} list
 */
function part(title, count, { content, controls }) {
  const heading = make(
    "div",
    "title",
    make("h3", "", `${title} `, make("span", "note", count ? figure(count) : "nothing")),
    controls ?? "",
  );
  return count ? [heading, content] : [heading];
}

/** @param {Reply} reply */
function draw({ tx, term, stated, concluded, referrers: { ways, more } }) {
  const pointing = make(
    "div",
    "part",
    ...ways.map(drawWay),
    more ? make("p", "note", `And in ${counted(more, "other way")}.`) : "",
  );
  const name = make(
    "p",
    "note",
    showContext(term, ["kind", "patient", "date"]),
    make("span", "code", term.startsWith("_:") ? shortName(term) : term),
  );
  body.replaceChildren(
    make("div", "heading", make("h2", "", showTerm(term)), name),
    ...part(
      "Concluded",
      concluded.matching,
      paged("conclusions", concluded, { part: "concluded" }, (it) => it.concluded, drawConcluded),
    ),
    ...part(
      "Pointed to by",
      ways.reduce((sum, way) => sum + way.matching, 0),
      { content: pointing },
    ),
    ...part(
      "Stated",
      stated.matching,
      paged("statements", stated, { part: "stated" }, (it) => it.stated, drawStated),
    ),
    make("p", "note", `As of transaction ${figure(tx)}.`),
  );
}

/** @param {string} name */
function load(name) {
  return run(async (signal) => {
    field.value = name.startsWith("<") ? spellName(name) : name;
    refresh.hidden = true;
    /** @type {Reply} */
    const reply = await read("subject", { term: name }, signal).catch((error) => {
      if (!signal.aborted) [body.hidden, shown] = [true, ""];
      throw error;
    });
    shown = reply.term;
    draw(reply);
    [body.hidden, body.scrollTop] = [false, 0];
    tell(note, "");
  });
}

/** Offers to read the subject again. That takes a pass over the graphs, so no change does it by itself. */
export function outdateSubject() {
  refresh.hidden = !shown;
}

onOpen("subject", (name) => name && load(name));
onSubmit(byId("find", HTMLFormElement), () => open("subject", readName(field.value.trim())));
refresh.addEventListener("click", () => (outdateLabels(), field.focus(), load(shown)));
