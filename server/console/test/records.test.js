// The views for medical records: labels, folded proofs, subjects, times, rules, counts and trials.

import assert from "node:assert/strict";
import { test } from "node:test";

import { open, put, row, step } from "./page.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

const RULES = {
  put: ":rules",
  data: `@prefix fhir: <http://hl7.org/fhir/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix list: <http://www.w3.org/2000/10/swap/list#> . @prefix math: <http://www.w3.org/2000/10/swap/math#> .
{ ?r fhir:subject [ fhir:link ?p ] } => { ?r :about ?p } .
{ ?r :about [] ; fhir:code [ fhir:coding [ list:member [ fhir:code [ fhir:v "2823-3" ] ] ] ] } => { ?r a :Potassium } .
{ ?r a :Potassium ; :about ?p ; fhir:value [ fhir:value [ fhir:v ?v ] ] . ?v math:greaterThan 5.5 } => { ?p :high ?r } .
:Potassium rdfs:label "Potassium result" .`,
};
const KIM = { resourceType: "Patient", id: "kim", name: [{ given: ["Kim"], family: "Lee" }] };
const ALERT = "Kim Lee :high Potassium: 6.1 mmol/L";

/**
 * @param {string} id
 * @param {number} value
 */
const potassium = (id, value, day = "2024-03-01") => ({
  resourceType: "Observation",
  id,
  status: "final",
  code: { coding: [{ system: "http://loinc.org", code: "2823-3", display: "Potassium" }] },
  subject: { reference: "Patient/kim" },
  effectiveDateTime: day,
  valueQuantity: { value, unit: "mmol/L" },
});

/** @param {TestContext} context */
async function openWard(context) {
  const { daemon, page } = await open(context);
  await daemon.commit([RULES, KIM, potassium("k1", 6.1)]);
  await row(page, "Conclusions", ALERT).waitFor();
  return { daemon, page };
}

/** @param {Page} page */
const panel = (page) => page.getByRole("tabpanel");

test("a proof starts folded, has each premise once, and shows records", async (context) => {
  const { page } = await openWard(context);
  await row(page, "Conclusions", ALERT).click();
  await step(page, "rule", "Potassium result").getByRole("button", { name: "1 premise shown elsewhere" }).click();
  await page.locator(".step.used", { hasText: ":about" }).waitFor();
  assert.equal(await page.locator(".excerpt:visible").count(), 0);

  await page.getByRole("button", { name: "Unfold all" }).click();
  assert.equal(await step(page, "rule", ":about").count(), 1);
  assert.equal(await step(page, "given", "").count(), 1);
  const text = await panel(page).innerText();
  assert.match(text, /code › coding › code\s+2823-3/);
  assert.match(text, /subject › link\s+Kim Lee/);
  assert.doesNotMatch(text, /_:b/);

  await page.getByLabel("Labels").uncheck();
  await row(page, "Conclusions", "Patient/kim :high Observation/k1").waitFor();
});

test("a subject has its conclusions, its record and what points to it", async (context) => {
  const { daemon, page } = await openWard(context);
  await row(page, "Conclusions", ALERT).click();
  await panel(page).getByRole("link", { name: "Kim Lee" }).first().click();
  await page.getByRole("heading", { name: "Concluded 1" }).waitFor();
  assert.match(await step(page, "given", "its own graph").innerText(), /family Lee/);

  await daemon.commit(Array.from({ length: 25 }, (_, n) => potassium(`n${n}`, 4, `2024-04-${String(n + 1).padStart(2, "0")}`)));
  await panel(page).getByRole("button", { name: "Refresh" }).click();
  await panel(page).getByRole("button", { name: "fhir:Observation fhir:subject 26" }).click();
  await page.locator(".way li:first-child", { hasText: "2024-04-25" }).waitFor();
  await page.getByRole("button", { name: "Next page of referrers" }).click();
  await page.locator(".way").getByRole("link", { name: "Potassium: 6.1 mmol/L" }).click();
  await page.getByRole("heading", { name: "Potassium: 6.1 mmol/L" }).waitFor();
  await page.setViewportSize({ width: 360, height: 740 });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

  await page.goBack();
  await page.getByRole("heading", { name: "Kim Lee" }).waitFor();
  await page.getByLabel("A subject to show").fill("Patient/nobody");
  await page.keyboard.press("Enter");
  await page.getByText("no fact mentions this subject").waitFor();
});

test("the time of a conclusion outlasts a reload", async (context) => {
  const began = Date.now();
  const { daemon, page } = await openWard(context);
  const ended = Date.now();
  await daemon.commit(potassium("k2", 4));
  await row(page, "Conclusions", ALERT).click();
  await page.reload();
  await page.getByText(/Concluded on .*, in transaction 1\./).waitFor();
  const time = Date.parse((await row(page, "Conclusions", ALERT).locator("time").getAttribute("datetime")) ?? "");
  assert.ok(began <= time && time <= ended);
});

test("a label follows a correction that changes no conclusion", async (context) => {
  const { daemon, page } = await openWard(context);
  await daemon.commit({ ...potassium("k1", 7.4), status: "entered-in-error" });
  await row(page, "Conclusions", "Kim Lee :high Potassium: 7.4 mmol/L [entered-in-error]").waitFor();
  await row(page, "Graphs", "Potassium: 7.4 mmol/L").waitFor();
});

test("a search finds labels, and follows the changes that match", async (context) => {
  const { daemon, page } = await openWard(context);
  await page.getByLabel("Search the conclusions").fill("lee high");
  await page.waitForFunction(() => document.querySelectorAll(".conclusion").length === 1);
  await daemon.commit(potassium("k2", 7.2));
  await row(page, "Conclusions", "Kim Lee :high Potassium: 7.2 mmol/L").waitFor();
  assert.equal(await page.locator(".conclusion").count(), 2);
  await page.getByLabel("Search the graphs").fill("kim 7.2");
  await page.waitForFunction(() => document.querySelectorAll("#graph-list li").length === 1);
});

test("rules have their work and warnings, and predicates their counts", async (context) => {
  const { page } = await openWard(context);
  await put(page, {
    put: ":typo",
    data: "{ ?a :b ?c . ?c <http://www.w3.org/2000/10/swap/math#lesThan> 1 } => { ?a :low true }",
  });
  await page.getByText("Transaction 2:").waitFor();
  await page.getByRole("tab", { name: "Rules" }).click();
  await page.locator("#rule-list > li:first-child", { hasText: /:low.*did you mean/s }).waitFor();
  await page.getByLabel("Search the rules").fill("5.5");
  await row(page, "Rules", ":low").waitFor({ state: "detached" });
  await row(page, "Rules", ":high").click();
  await step(page, "rule", "?v math:greaterThan 5.5").filter({ hasText: "1 derivation" }).waitFor();

  await page.getByRole("tab", { name: "Predicates" }).click();
  await page.getByRole("row", { name: "fhir:value – 2" }).waitFor();
  await page.getByRole("row", { name: ":high 1 –" }).getByRole("button").click();
  await row(page, "Conclusions", ":about").first().waitFor({ state: "detached" });
  await row(page, "Conclusions", ALERT).waitFor();
});

test("the editor tries and puts FHIR, with its decimals as they are written", async (context) => {
  const { page } = await openWard(context);
  const editor = page.getByLabel("Facts and rules");
  const text = JSON.stringify(potassium("k2", 7.25), null, 2).replace("7.25", "7.250");
  await editor.fill(text.replace('"final",', '"final"'));
  await page.getByRole("button", { name: "Try" }).click();
  await page.getByText("Line 5, column 3").waitFor();

  await editor.fill(text);
  await page.getByRole("button", { name: "Try" }).click();
  await page.getByText("It would add 3 conclusions and remove 0").waitFor();
  await row(page, "What would change", ":high Observation/k2").click();
  await step(page, "builtin", "7.250 math:greaterThan 5.5").waitFor();
  await page.getByText("Live at transaction 1").waitFor();

  await editor.fill([KIM, { ...KIM, id: "lee", gender: 3 }, KIM].map((it) => JSON.stringify(it)).join("\n"));
  await page.getByRole("button", { name: "Try" }).click();
  await page.getByText(/Line 2, column \d+: Patient.gender/).waitFor();

  await editor.fill([potassium("k1", 4), potassium("k3", 8)].map((it) => JSON.stringify(it)).join("\n"));
  await page.getByRole("button", { name: "Put" }).click();
  await page.getByText("Transaction 2: 3 conclusions added, 1 removed.").waitFor();
  await row(page, "Conclusions", "Kim Lee :high Potassium: 8 mmol/L").waitFor();
});

test("a change makes no view of a large dataset read it again", async (context) => {
  const { daemon, page } = await openWard(context);
  await daemon.commit(Array.from({ length: 2100 }, (_, n) => ({ put: `:g${n}`, data: `:a${n} :b :c` })));
  await page.getByText("1–20 of 2,103").waitFor();
  await row(page, "Conclusions", ALERT).click();
  await panel(page).getByRole("link", { name: "Kim Lee" }).first().click();
  await page.getByRole("heading", { name: "Concluded 1" }).waitFor();
  await page.waitForTimeout(1000);
  /** @type {string[]} */
  const asked = [];
  page.on("request", (request) => asked.push(request.url()));
  await daemon.commit(potassium("k2", 7.2));
  await row(page, "Conclusions", "Kim Lee :high Potassium: 7.2 mmol/L").waitFor();
  await page.locator("#graph-refresh").waitFor();
  assert.deepEqual(
    asked.filter((url) => /thorough/.test(url) || !/\/(metrics|console\/labels)\?/.test(url)),
    [],
  );
});
