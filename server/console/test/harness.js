// A daemon with the rules of the consultation example, and a headless Chromium to look at it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** Starts the browser that CHROMIUM names, or else the one on the path. */
export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((it) => join(it, name)));
  const executablePath = process.env.CHROMIUM ?? found.find(existsSync);
  if (!executablePath) throw new Error("Chromium is not on the path; install it, or set CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/**
 * Starts the binary that N3FLOW names, or else the release build, on loopback.
 * @param {...string} options
 */
export function serve(...options) {
  return serveExample("emr", "rules.n3", ...options);
}

/**
 * The same, in the folder of any example.
 * @param {string} example
 * @param {...string} options
 */
export async function serveExample(example, ...options) {
  const binary = process.env.N3FLOW ?? join(ROOT, "target/release/n3flow");
  const listen = options.includes("--listen") ? [] : ["--listen", "127.0.0.1:0"];
  const child = spawn(binary, ["serve", ...listen, ...options], {
    cwd: join(ROOT, "examples", example),
    stdio: ["ignore", "ignore", "pipe"],
  });
  await once(child, "spawn");
  const ended = once(child, "exit");
  const said = [];
  for await (const line of createInterface(child.stderr)) {
    const url = /^listening on (\S+)/.exec(line)?.[1];
    said.push(line);
    if (!url) continue;
    child.stderr.resume();
    return {
      url,
      stop: async () => void (child.kill(), await ended),
      /** @param {object} change */
      async commit(change) {
        const headers = { "content-type": "application/json" };
        const response = await fetch(`${url}/changes`, { method: "POST", headers, body: JSON.stringify(change) });
        if (!response.ok) throw new Error(await response.text());
      },
    };
  }
  throw new Error(`the daemon did not start:\n${said.join("\n")}`);
}
