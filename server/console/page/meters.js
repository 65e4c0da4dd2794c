// The number of graphs from the daemon's metrics, and throughput and latency from the differences between readings.

import { request } from "./api.js";
import { byId, figure } from "./dom.js";
import { duration } from "./time.js";

/** @typedef {{seconds: number, figures: Map<string, number>}} Reading */

const EVERY_MS = 1000;
/** Latency is that of the transactions within this many readings, or of all if there were none. */
const KEPT = 61;
const HISTOGRAM = "n3flow_reasoning_seconds";

/** @type {Reading[]} */
const readings = [];

/**
 * @param {string} name
 * @param {Reading} now
 * @param {Reading} [before]
 */
function growth(name, now, before) {
  return (now.figures.get(name) ?? 0) - (before?.figures.get(name) ?? 0);
}

/** @param {Reading} now */
function drawLatency(now) {
  const since = growth(`${HISTOGRAM}_count`, now, readings[0]) > 0 ? readings[0] : undefined;
  const count = growth(`${HISTOGRAM}_count`, now, since);
  if (count === 0) return;
  const buckets = [...now.figures.keys()].filter((name) => name.startsWith(`${HISTOGRAM}_bucket`));
  const bound = Number(buckets.find((name) => growth(name, now, since) >= 0.99 * count)?.split('"')[1]);
  byId("meter-mean", HTMLElement).textContent = duration(growth(`${HISTOGRAM}_sum`, now, since) / count);
  byId("meter-tail", HTMLElement).textContent = Number.isFinite(bound) ? `99% ≤ ${duration(bound)}` : "";
}

function drawThroughput() {
  const rates = readings.slice(1).map((now, place) => {
    const before = readings[place];
    return Math.max(0, growth("n3flow_transactions_total", now, before)) / (now.seconds - before.seconds);
  });
  const highest = Math.max(1, ...rates);
  const points = rates.map((rate, place) => `${KEPT - rates.length + place},${20 - (20 * rate) / highest}`);
  byId("meter-history", SVGPolylineElement).setAttribute("points", points.join(" "));
  byId("meter-rate", HTMLElement).textContent = figure(Math.round(rates.at(-1) ?? 0));
}

async function read() {
  const lines = (await (await request("metrics")).text()).split("\n").filter((line) => line.startsWith("n3flow_"));
  const figures = new Map(lines.map((line) => line.split(" ")).map(([name, value]) => [name, Number(value)]));
  const now = { seconds: performance.now() / 1000, figures };
  if (readings.push(now) > KEPT) readings.shift();
  byId("meter-graphs", HTMLElement).textContent = figure(growth("n3flow_graphs", now));
  drawLatency(now);
  drawThroughput();
}

export async function watchMeters() {
  for (;;) {
    // The status line reports a daemon that is gone, and its counters start afresh when it is back.
    if (!document.hidden) await read().catch(() => (readings.length = 0));
    await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  }
}
