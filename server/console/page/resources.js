// FHIR JSON as a change. It is sent as it is written, since printing it again would change its decimals.

import { Refusal } from "./api.js";

/** @import { Fault } from "./api.js" */

/**
 * No N3 begins with a string and a colon in braces.
 * @param {string} text
 */
export function isFhir(text) {
  return /^\s*\{\s*"[^"]*"\s*:(\s|["{[\d])/.test(text);
}

/**
 * The whole text, or each line of NDJSON, with the lines above it and its indentation.
 * @param {string} text
 */
function documents(text) {
  const lines = text.split("\n").map((line, above) => ({ json: line.trimStart(), above, indent: line.search(/\S/) }));
  const filled = lines.filter(({ json }) => json);
  return filled.every(({ json }) => json.startsWith("{")) ? filled : [{ ...filled[0], json: text.trimStart() }];
}

/**
 * @param {Fault} fault At a place in the document.
 * @param {{above: number, indent: number}} document
 */
function moved(fault, { above, indent }) {
  return fault.line && fault.column
    ? { ...fault, line: above + fault.line, column: fault.column + (fault.line === 1 ? indent : 0) }
    : fault;
}

/**
 * A line of the stream protocol. What is not JSON is refused here, where its place in the text is known.
 * @param {string} text
 */
export function asChange(text) {
  const all = documents(text);
  for (const document of all) {
    try {
      JSON.parse(document.json);
    } catch (error) {
      const [, message, position] = /^(.*?)(?: at position (\d+).*)?$/s.exec(error instanceof Error ? error.message : "") ?? [];
      const before = document.json.slice(0, Number(position ?? 0)).split("\n");
      const at = position || all.length > 1 ? { line: before.length, column: [...(before.at(-1) ?? "")].length + 1 } : {};
      throw new Refusal(moved({ message, file: "data", ...at }, document));
    }
  }
  return `[${all.map(({ json }) => json).join(",\n")}]`;
}

/**
 * The place in the text of a fault that the daemon has found in one resource. Trials of halves tell in which.
 * @param {Fault} fault
 * @param {string} text
 * @param {(change: string) => Promise<unknown>} tryOut
 */
export async function locate(fault, text, tryOut) {
  let suspects = documents(text);
  while (suspects.length > 1) {
    const half = suspects.slice(0, suspects.length / 2);
    const isFaulty = (/** @type {unknown} */ error) => error instanceof Refusal && error.fault.code === "syntax";
    const hasFault = await tryOut(`[${half.map(({ json }) => json).join(",")}]`).then(() => false, isFaulty);
    suspects = hasFault ? half : suspects.slice(half.length);
  }
  return moved(fault, suspects[0]);
}
