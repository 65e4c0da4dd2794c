// What the tests do with the console's page.

import assert from "node:assert/strict";
import { after } from "node:test";

import { launch, serve } from "./harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

const browser = await launch();
after(() => browser.close());

/**
 * Opens the console of a new daemon. The test fails if the page throws, breaks its policy or asks another host.
 * @param {TestContext} context
 * @param {...string} options
 */
export async function open(context, ...options) {
  const [daemon, page] = [await serve(...options), await browser.newPage({ viewport: { width: 1280, height: 800 } })];
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(`${daemon.url}/`) || faults.push(request.url()));
  page.on("dialog", (dialog) => (dialog.type() === "confirm" || faults.push(dialog.message()), dialog.accept()));
  context.after(async () => {
    await page.close();
    await daemon.stop();
    assert.deepEqual(faults, []);
  });
  page.setDefaultTimeout(20_000);
  await page.goto(daemon.url);
  return { daemon, page };
}

/**
 * @param {Page} page
 * @param {{put: string, data: string}} graph
 */
export async function put(page, { put, data }) {
  await page.getByRole("textbox", { name: "Name", exact: true }).fill(put);
  await page.getByLabel("Facts and rules").fill(data);
  await page.getByRole("button", { name: "Put" }).click();
}

/**
 * @param {Page} page
 * @param {string} list
 * @param {string} text
 */
export const row = (page, list, text) => page.getByRole("list", { name: list }).getByRole("button", { name: text });

/**
 * @param {Page} page
 * @param {string} kind
 * @param {string} text
 */
export const step = (page, kind, text) => page.locator(`.step.${kind}`, { hasText: text });
