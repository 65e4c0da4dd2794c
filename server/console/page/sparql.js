// A box for SPARQL queries and updates.

import { latestOnly, request } from "./api.js";
import { byId, counted, make, onSubmit, tell } from "./dom.js";
import { linkTerm } from "./facts.js";

/** @typedef {{type: string, value: string, datatype?: string, "xml:lang"?: string}} Value */

const MOST_ROWS = 200;
const MOST_CHARACTERS = 4_000_000;
/** An update is known by its first keyword after comments and declarations. */
const UPDATE = /^(?:\s|#.*(?:\n|$)|(?:prefix\s[^<]*|base\s*)<[^>]*>)*(?:insert|delete|with|load|clear|drop|create|add|move|copy)\b/i;

const query = byId("query", HTMLTextAreaElement);
const [note, result, time] = ["query-note", "query-result", "query-time"].map((id) => byId(id, HTMLElement));
const download = byId("query-download", HTMLButtonElement);
const run = latestOnly(note);
/** The query whose table is shown. */
let shown = "";

/** @param {Value} value */
function asTerm({ type, value, datatype, "xml:lang": language }) {
  if (type === "uri") return `<${value}>`;
  if (type === "bnode") return `_:${value}`;
  return JSON.stringify(value) + (language ? `@${language}` : datatype ? `^^<${datatype}>` : "");
}

/**
 * @param {string[]} variables
 * @param {Record<string, Value>[]} solutions
 */
function table(variables, solutions) {
  /** @param {Record<string, Value>} solution */
  const cells = (solution) =>
    variables.map((name) => make("td", "", Object.hasOwn(solution, name) ? linkTerm(asTerm(solution[name])) : ""));
  const head = make("thead", "", make("tr", "", ...variables.map((name) => make("th", "", `?${name}`))));
  return make("table", "", head, make("tbody", "", ...solutions.map((solution) => make("tr", "", ...cells(solution)))));
}

/** @param {Response} response */
async function boundedText({ body }) {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let piece; (piece = (await reader?.read())?.value) !== undefined; ) {
    if ((text += piece).length <= MOST_CHARACTERS) continue;
    await reader?.cancel();
    throw new Error("The result is too large to show here. Add a LIMIT.");
  }
  return text;
}

/** @param {string} text */
function showJson(text) {
  const { head, results, boolean, tx, added, removed } = JSON.parse(text);
  if (tx !== undefined) return tell(note, `Transaction ${tx}: ${counted(added.length, "conclusion")} added, ${removed.length} removed.`);
  if (!results) return tell(note, boolean ? "Yes." : "No.");
  const { length } = results.bindings;
  tell(note, counted(length, "result") + (length > MOST_ROWS ? `, of which the first ${MOST_ROWS} are shown.` : "."));
  download.hidden = length === 0;
  if (length > 0) result.append(table(head.vars, results.bindings.slice(0, MOST_ROWS)));
}

onSubmit(byId("query-form", HTMLFormElement), () =>
  run(async (signal) => {
    result.replaceChildren();
    time.textContent = "";
    download.hidden = true;
    shown = query.value;
    tell(note, "Running…");
    const headers = {
      "content-type": UPDATE.test(query.value) ? "application/sparql-update" : "application/sparql-query",
      accept: "application/sparql-results+json, text/turtle",
    };
    const began = performance.now();
    const response = await request("sparql", {}, { method: "POST", headers, body: query.value, signal });
    const text = await boundedText(response);
    time.textContent = `${Math.round(performance.now() - began).toLocaleString("en")} ms`;
    if (response.headers.get("content-type")?.includes("json")) return showJson(text);
    const lines = text.trimEnd().split("\n");
    tell(note, !text ? "No triples." : lines.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${counted(lines.length, "line")}.` : "");
    result.append(make("pre", "", lines.slice(0, MOST_ROWS).join("\n")));
  }),
);

download.addEventListener("click", () =>
  run(async (signal) => {
    const headers = { "content-type": "application/sparql-query", accept: "text/csv; profile=spreadsheet" };
    const response = await request("sparql", {}, { method: "POST", headers, body: shown, signal });
    const link = make("a", "");
    // Without a byte order mark, Excel doesn't read the file as UTF-8.
    link.href = URL.createObjectURL(new Blob(["\uFEFF", await response.blob()], { type: "text/csv" }));
    link.download = "results.csv";
    link.click();
    URL.revokeObjectURL(link.href);
    tell(note, "Saved for spreadsheets: text that starts with =, +, - or @ has an apostrophe before it.");
  }),
);
