// When a conclusion came, in words that claim no more than the daemon knows.

import { make } from "./dom.js";

/**
 * It came `at` that time, or `by` then, or it held at the daemon's `start`.
 * @typedef {{known: "at" | "by" | "start", tx: number, time: number}} Arrival
 */

const IN_FULL = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "long" });
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

/** @param {number} seconds */
export function duration(seconds) {
  return seconds >= 1 ? `${Number(seconds.toPrecision(2))} s` : `${Number((seconds * 1000).toPrecision(2))} ms`;
}

/** @param {Arrival} arrival */
export function describeArrival({ known, tx, time }) {
  const moment = IN_FULL.format(time);
  if (known === "at") return `Concluded on ${moment}, in transaction ${tx}.`;
  if (known === "by") return `Concluded no later than ${moment}. The daemon has not kept the exact time.`;
  return `It already held when the daemon started, on ${moment}.`;
}

/** @param {Arrival | null} arrival */
export function showArrival(arrival) {
  if (!arrival) return "";
  const date = new Date(arrival.time);
  const moment = (date.toDateString() === new Date().toDateString() ? CLOCK : DAY).format(date);
  const shown = make("time", "note", { at: moment, by: `by ${moment}`, start: "since start" }[arrival.known]);
  [shown.dateTime, shown.title] = [date.toISOString(), describeArrival(arrival)];
  return shown;
}
