// Takes the picture of the ward example in the documentation: `npm run screenshot [FILE WIDTH HEIGHT]`.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { ROOT, launch, serveExample } from "./harness.js";

const [path = join(ROOT, "docs/console.png"), width = "1440", height = "1080"] = process.argv.slice(2);
const read = (/** @type {string} */ name) => readFileSync(join(ROOT, "examples/ward", name), "utf8");
const [stopped] = read("changes.ndjson").split("\n");
const [daemon, browser] = [await serveExample("ward", "--fhir-rules", "terms.n3", "rules.n3"), await launch()];
try {
  const page = await browser.newPage({ viewport: { width: Number(width), height: Number(height) }, deviceScaleFactor: 1.5 });
  await page.goto(daemon.url);
  await page.waitForTimeout(1200);
  await daemon.commit(JSON.parse(read("patients.json")));
  await page.getByRole("button", { name: "Kim Example :allergyAlert" }).click();
  await page.getByRole("button", { name: "Facts", exact: true }).first().click();
  await page.getByLabel("Facts and rules").fill(JSON.stringify(JSON.parse(stopped), null, 2));
  await page.getByRole("button", { name: "Try" }).click();
  await page.getByLabel("Facts and rules").evaluate((editor) => (editor.scrollTop = 0));
  await page.waitForTimeout(3000);
  await page.mouse.move(0, 0);
  await page.screenshot({ path, fullPage: true });
} finally {
  await Promise.all([browser.close(), daemon.stop()]);
}
