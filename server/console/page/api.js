// Requests to the daemon, with the token if it wants one.

import { byId, tell } from "./dom.js";

/** @typedef {string[]} Row Subject, predicate, object and perhaps a graph, spelled as in N-Triples. */
/** @typedef {{tx: number, added: Row[], removed: Row[], warnings?: string[]}} Answer */
/** @typedef {{matching: number, offset: number, size: number}} Paged One page of a list. */
/** @typedef {{message: string, code?: string, help?: string, file?: string, line?: number, column?: number}} Fault */

const KEY = "n3flow-token";
const dialog = byId("sign-in", HTMLDialogElement);
const field = byId("token", HTMLInputElement);
const change = byId("change-token", HTMLButtonElement);

export class Refusal extends Error {
  /** @param {Fault} fault */
  constructor(fault) {
    super(fault.help ? `${fault.message}\n${fault.help}` : fault.message);
    this.fault = fault;
  }
}

/** Settles when a token has been entered. */
function askForToken() {
  change.hidden = false;
  if (!dialog.open) dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("submit", resolve, { once: true }));
}

byId("sign-in-form", HTMLFormElement).addEventListener("submit", () => {
  sessionStorage.setItem(KEY, field.value.trim());
  field.value = "";
});
change.addEventListener("click", askForToken);
change.hidden = !sessionStorage.getItem(KEY);

/**
 * A read that lacks a good token waits for one. Any other failure is thrown.
 * @param {string} path
 * @param {Record<string, string> | URLSearchParams} parameters
 * @param {RequestInit & {headers?: Record<string, string>}} options
 * @returns {Promise<Response>}
 */
export async function request(path, parameters = {}, options = {}) {
  for (;;) {
    const token = sessionStorage.getItem(KEY);
    const headers = token ? { ...options.headers, authorization: `Bearer ${token}` } : options.headers;
    const response = await fetch(`${path}?${new URLSearchParams(parameters)}`, { ...options, headers }).catch((error) => {
      throw options.signal?.aborted ? error : new Error("The daemon can't be reached.");
    });
    if (response.ok) return response;
    if (response.status !== 401 || options.method === "POST") {
      const body = await response.json().catch(() => ({}));
      throw new Refusal(body.error ?? { message: `The daemon answered ${response.status} ${response.statusText}.` });
    }
    if (token !== sessionStorage.getItem(KEY)) continue;
    if (token) tell(byId("sign-in-note", HTMLElement), new Error("That token was not accepted."));
    await askForToken();
  }
}

/**
 * What one of the console's own routes replies.
 * @param {string} view
 * @param {Record<string, string>} parameters
 * @param {AbortSignal} [signal]
 */
export async function read(view, parameters, signal) {
  return (await request(`console/${view}`, parameters, { signal })).json();
}

/**
 * Runs tasks of which only the latest matters: each calls off the one before. Failures are shown in `place`.
 * @param {HTMLElement} place
 * @param {HTMLElement} [field] It is marked as busy while a task runs.
 */
export function latestOnly(place, field) {
  let running = new AbortController();
  /** @param {(signal: AbortSignal) => Promise<void>} task */
  return async (task) => {
    running.abort();
    const { signal } = (running = new AbortController());
    field?.setAttribute("aria-busy", "true");
    await task(signal).catch((error) => signal.aborted || tell(place, error));
    if (!signal.aborted) field?.removeAttribute("aria-busy");
  };
}

/**
 * Follows the answers after a transaction, until the feed ends or can't go on from there.
 * An EventSource would do this, but it can't send a token.
 * @param {number} tx
 * @param {AbortSignal} signal
 * @param {(answer: Answer) => void} take
 */
export async function follow(tx, signal, take) {
  const { body } = await request("changes", { after: String(tx) }, { signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let begun = "";
  for (let piece; (piece = (await reader?.read())?.value) !== undefined;) {
    const lines = piece.split("\n");
    lines[0] = begun + lines[0];
    begun = lines.pop() ?? "";
    for (const line of lines) {
      if (line.startsWith("event:")) return reader?.cancel();
      if (line.startsWith("data:")) take(JSON.parse(line.slice("data:".length)));
    }
  }
}
