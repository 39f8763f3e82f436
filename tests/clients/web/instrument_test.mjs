// An oscilloscope from the page. Its stand-in has 36 dBµV on channel 1 and 50 dBµV on channel 2, at
// 1 MHz, where the average limit is 46 dBµV.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { answer, download, fillIn, measure, openPage, screenshot, see } from "./support.mjs";
import { startUi, testInBrowser } from "./support.mjs";

const SPAN = { start: "0.9 MHz", stop: "1.1 MHz" };

async function startOscilloscope(t) {
  const child = spawn("/usr/bin/python3",
    ["-Bm", "standins", "dsox1204", "--scene", "1e6:36:L,1e6:50:N"],
    { cwd: fileURLToPath(new URL("../../support", import.meta.url)),
      stdio: ["ignore", "pipe", 2] });
  t.after(() => child.kill());
  return String(await once(child.stdout, "data")).trim();
}

async function scan(t, browser) {
  const address = await startOscilloscope(t);
  const page = await openPage(t, browser, (await startUi(t)).url);
  await measure(page, { source: "instrument", address: "scope" });
  await see(page, "#error", "VISA resource");
  await see(page, "#address-rows .warning", "surge");
  await fillIn(page, "#settings", { address: "ASRL/nowhere/tty::INSTR" });
  await page.click("#start");
  await see(page, "#error", "--instrument");
  await measure(page,
    { address, column: "2", captures: "1", measure: "once", limit: "cispr32-b-mains", ...SPAN });
  await see(page, "#verdict", "FAIL");
  await see(page, "#status", "1204");
  await screenshot(page, "instrument");
  assert.equal(await page.inputValue("#settings [name=address]"), address);
}

async function plan(t, browser) {
  const address = await startOscilloscope(t);
  const page = await openPage(t, browser, (await startUi(t)).url);
  await page.click("[data-tab=plan]");
  await page.click("#new-plan");
  await answer(page, { template: "cispr32-mains", product: "PSU" });
  await page.getByLabel("Set up mains").click();
  await fillIn(page, "dialog[open]", { source: "instrument", address, captures: "1", ...SPAN });
  await page.getByLabel("Channel of L").fill("2");
  await page.getByLabel("Channel of N").fill("1");
  assert.equal(await answer(page), true);
  await see(page, "#next-step", "mains/L");
  await see(page, "#plan-next .warning", "LISN");
  await page.click("#next-step");
  await see(page, "#plan-status li:has(b:text-is('mains/L'))", "FAIL");
  assert.match(await download(page, "#save-plan"), /step\.N\.column = "1"/);
}

testInBrowser("an instrument", { scan, plan });
