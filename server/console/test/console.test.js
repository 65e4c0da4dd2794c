// The console in a real browser, against a real daemon.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";

import { serve } from "./harness.js";
import { open, put, row, step } from "./page.js";

const ALLERGY = { put: ":record1", data: ":visit1 :patient :kim ; :allergy :Penicillins ." };
const PRESCRIPTION = { put: ":record2", data: ":visit2 :patient :kim ; :prescription :amoxicillin ." };
const LABEL = "http://www.w3.org/2000/01/rdf-schema#label";
const ALERT = ":visit2 :allergyAlert :amoxicillin";

test("an alert arrives with its graph, has a proof, and goes with its graph", async (context) => {
  const { daemon, page } = await open(context);
  await daemon.commit(ALLERGY);
  await put(page, PRESCRIPTION);
  await row(page, "Conclusions", ALERT).click();
  await step(page, "rule", ALERT).getByRole("button", { name: "rules.n3:13" }).click();
  await step(page, "rule", "?visit :allergyAlert ?drug").waitFor();
  await step(page, "given", ":record1").getByRole("button", { name: "Edit" }).click();
  await page.waitForFunction(() => document.querySelector("textarea")?.value.includes(":allergy"));

  await page.getByRole("button", { name: "Drop" }).click();
  await row(page, "Conclusions", ALERT).waitFor({ state: "detached" });
  await row(page, "Graphs", ":record1").waitFor({ state: "detached" });
  await step(page, "failed", ":allergy :Penicillins").waitFor();
  await page.locator("#meter-mean", { hasText: /\d m?s/ }).waitFor();
});

test("users' text is shown as text", async (context) => {
  const { page } = await open(context);
  const markup = "<script>alert(1)</script><img src=x onerror=alert(2)>";
  await put(page, {
    put: ":notes",
    data: `:a :note "${markup}" ; <${LABEL}> "${markup}" . { :a :note ?text } => { :a :shown ?text } .`,
  });
  await row(page, "Conclusions", markup).click();
  await page.getByRole("button", { name: "Unfold all" }).click();
  await step(page, "given", markup).waitFor();
  await page.getByLabel("A SPARQL query").fill("SELECT ?text { :a :shown ?text }");
  await page.getByRole("button", { name: "Run" }).click();
  await page.getByRole("cell", { name: markup }).waitFor();
  await put(page, { put: ":notes", data: `:a :note ] "${markup}" .` });
  await page.locator("#edit-result", { hasText: "<script>alert(1)</script>" }).waitFor();
  assert.equal(await page.locator("main script, main img").count(), 0);
});

test("a downloaded table holds no formula", async (context) => {
  const { page } = await open(context);
  await page.getByLabel("A SPARQL query").fill("SELECT ?text { VALUES ?text { '=1+1' -1 } }");
  await page.getByRole("button", { name: "Run" }).click();
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Download CSV" }).click()]);
  assert.equal(await readFile(await file.path(), "utf8"), `\uFEFFtext\r\n"'=1+1"\r\n-1\r\n`);
});

test("an error is shown at its place, and the cursor is put there", async (context) => {
  const { page } = await open(context);
  await put(page, { put: ":bad", data: ':a :b :c .\n:a :b "😀" ] .' });
  await page.getByText("Line 2, column 11").waitFor();
  const selected = await page.evaluate(() => {
    const field = document.activeElement;
    return field instanceof HTMLTextAreaElement && field.value.slice(field.selectionStart, field.selectionEnd);
  });
  assert.equal(selected, "]");
});

test("many graphs and conclusions are paged and searched", async (context) => {
  const { daemon, page } = await open(context);
  const numbers = Array.from({ length: 300 }, (_, number) => 1000 + number);
  const visits = numbers.map((n) => ({ put: `:g${n}`, data: `:v${n} :patient :kim ; :prescription :amoxicillin .` }));
  await daemon.commit([ALLERGY, ...visits, { put: ":case", data: ":a :b :c .", semantics: "isolated" }]);
  await row(page, "Conclusions", ":allergyAlert 50 of 300").click();
  await page.getByRole("button", { name: "Next page of conclusions" }).click();
  await page.getByText("101–200 of 300").waitFor();
  await row(page, "Conclusions", ":v1100 :allergyAlert").waitFor();
  await page.getByRole("button", { name: "All predicates" }).click();
  await page.getByText("1–20 of 302").waitFor();
  await page.getByRole("button", { name: "Next page of graphs" }).click();
  await row(page, "Graphs", ":g1019").waitFor();
  await page.getByLabel("Search the graphs").fill("isolated");
  await row(page, "Graphs", ":case 1 triple isolated").waitFor();
  await page.getByLabel("Search the conclusions").fill("V1234 alert");
  await page.waitForFunction(() => document.querySelectorAll(".conclusion").length === 1);
  await row(page, "Conclusions", ":v1234 :allergyAlert").waitFor();
  await page.setViewportSize({ width: 360, height: 740 });
  await row(page, "Conclusions", ":v1234 :allergyAlert").click();
  await step(page, "given", ":g1234").first().waitFor();
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});

test("it asks for the token, and works by keyboard", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "n3flow-console-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const token = "a-token-that-is-long-enough-to-pass";
  writeFileSync(join(folder, "token"), token, { mode: 0o600 });
  const { page } = await open(context, "--token-file", join(folder, "token"));
  /** @param {string} id */
  const tabTo = async (id) => {
    for (let presses = 0; !(await page.evaluate((id) => !!document.activeElement?.closest(id), id)); presses++) {
      assert.ok(presses < 30, `Tab does not reach ${id}`);
      await page.keyboard.press("Tab");
    }
  };
  await page.getByRole("dialog").waitFor();
  await page.keyboard.type("wrong\n");
  await page.getByText("That token was not accepted.").waitFor();
  await page.keyboard.type(`${token}\n`);
  await page.getByText("Live at transaction 0").waitFor();

  await tabTo("#name");
  await page.keyboard.type(":both");
  await tabTo("#data");
  await page.keyboard.type(`${ALLERGY.data} ${PRESCRIPTION.data}`);
  await page.keyboard.press("Control+Enter");
  await row(page, "Conclusions", ALERT).waitFor();
  await page.getByLabel("Search the conclusions").focus();
  await tabTo("#conclusion-list");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.locator(".conclusion [aria-current=true]").waitFor();
  await step(page, "given", ":both").first().waitFor();

  await tabTo("#tabs");
  await page.keyboard.press("ArrowRight");
  await tabTo("#subject-name");
  await page.keyboard.type(":kim\n");
  await page.getByRole("heading", { name: "Pointed to by 2" }).waitFor();
  await tabTo("#subject-body");
  await page.keyboard.press("Enter");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: ":visit1" }).waitFor();
  assert.equal(await page.evaluate(() => document.activeElement?.id), "subject");
});

test("it catches up with a daemon that has been restarted", async (context) => {
  const { daemon, page } = await open(context);
  await page.getByText("Live at transaction 0").waitFor();
  await daemon.stop();
  await page.getByText("Reconnecting").waitFor();
  const again = await serve("--listen", new URL(daemon.url).host);
  context.after(again.stop);
  await again.commit([ALLERGY, PRESCRIPTION]);
  await row(page, "Conclusions", ALERT).waitFor();
});
