// Whole jobs, from the page's opening question. Class B's average limit is 46 dBµV from 0.5 to
// 5 MHz, and the template's LISN loses 0.3 dB.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { answer, assertNear, cell, download, drop, fillIn, number, openPage } from "./support.mjs";
import { scopeFile, screenshot, see, startUi, stepSays, testInBrowser } from "./support.mjs";

const LAPTOP = { width: 1366, height: 768 };
const BENCH = `
import sys
from standins import scenes, standin
with standin.serve(sys.argv[1]) as served:
    print(served.resource, flush=True)
    for line in sys.stdin:
        served.device.scene = scenes.parse(line.strip())
        print(flush=True)
`;

const marginOf = async (page, step, outcome) =>
  number((await stepSays(page, step, outcome)).split("margin")[1]);

/** A narrow span keeps the test quick. */
async function narrow(page, values, port = "mains") {
  await page.getByLabel(`Set up ${port}`).click();
  assert.equal(await answer(page, values), true);
}

/** Gives its address, and a way to set what is at its input. */
async function standIn(t, model) {
  const bench = spawn("/usr/bin/python3", ["-Bc", BENCH, model],
    { cwd: fileURLToPath(new URL("../../support", import.meta.url)), stdio: ["pipe", "pipe", 2] });
  t.after(() => bench.kill());
  const address = String(await once(bench.stdout, "data")).trim();
  return [address, (scene) => (bench.stdin.write(`${scene}\n`), once(bench.stdout, "data"))];
}

async function measureNext(page, step) {
  await see(page, "#next-step", step);
  await page.click("#next-step");
}

async function oscilloscope(t, browser, channels) {
  const [address, connect] = await standIn(t, "rtb2004");
  const page = await openPage(t, browser, (await startUi(t)).url, LAPTOP);
  await page.evaluate(() => {
    window.clicks = 0;
    document.addEventListener("click", ({ isTrusted }) => (window.clicks += isTrusted), true);
  });
  await screenshot(page, "start");
  await page.click("#equipment [value=oscilloscope]");
  await fillIn(page, "dialog[open]", { product: "PSU", address, loss: "10 dB", column: channels });
  await screenshot(page, "new-plan");
  assert.equal(await answer(page), true);
  await narrow(page, { start: "0,55 MHz", stop: "1.3 MHz", rate: "4 MHz", conditions: "120 V" });
  await page.evaluate(() => (window.clicks -= 2));

  const lines = channels ? ["mains/L+N"] : ["mains/L", "mains/N"];
  const measureLines = async (levelDbuv, outcome) => {
    await connect([600e3, 800e3, 1e6, 1.2e6].map((hz, n) => `${hz}:${levelDbuv - 2 * n}`));
    for (const line of lines) {
      await measureNext(page, line);
      assertNear(await marginOf(page, line, outcome), 46 - levelDbuv - 10.3, 0.5);
    }
  };
  await screenshot(page, "first-step");
  await measureLines(44, /FAIL/);
  await connect("1e6:-40");
  await measureNext(page, "mains/ambient");
  await stepSays(page, "mains/ambient", /MEASURED/);
  await see(page, "#causes", /switches at 200 kHz/);
  if (channels) assert.match(await cell(page, "emission", "600", "Mode"), /common|differential/);
  await screenshot(page, `failed${channels}`);

  await page.click("#plan-fix");
  await page.locator("#fix-parts input").first().waitFor();
  await screenshot(page, "filter");
  await page.click("#fitted");
  await measureLines(28, /PASS/);
  await see(page, "#plan-verdict", /PASS/);
  await see(page, "#legend", "Before");
  assert.match(await cell(page, "emission", /^(599|600)/, "Remarks"), /steady/);
  await screenshot(page, "passed");
  const report = await download(page, "#plan-report");
  for (const words of ["120 V", "Before and after", "Fitted at the port mains"]) {
    assert.ok(report.includes(words), words);
  }
  assert.ok(await page.evaluate(() => window.clicks) <= 10);

  await page.getByLabel(`What changed in ${lines[0]}`).click();
  assertNear(number(await cell(page, "change", "600", "Change")), 28 - 44, 0.5);
  await screenshot(page, "changes");
}

async function startWithFiles(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url, LAPTOP);
  await page.click("#equipment [value=files]");
  assert.equal(await answer(page, { product: "Lamp", ambient: false }), true);
  await narrow(page, { start: "1 MHz", stop: "2 MHz" });
  return page;
}

async function files(t, browser) {
  const page = await startWithFiles(t, browser);
  await narrow(page, { start: "500 kHz" });
  await drop(page, { "N.csv": scopeFile(30), "L.csv": scopeFile(50) });
  await answer(page);
  await screenshot(page, "steps-of-files");
  await answer(page);
  for (const [line, answers] of [["L", { repeats: "yes" }], ["N", {}]]) {
    await see(page, "dialog h2", `mains/${line}`);
    assert.equal(await answer(page, answers), true);
  }
  assertNear(await marginOf(page, "mains/L", /FAIL/), 46 - 50 - 0.3, 0.15);
  assertNear(await marginOf(page, "mains/N", /PASS/), 46 - 30 - 0.3, 0.15);

  await drop(page, { "L.csv": scopeFile(35) });
  await stepSays(page, "mains/L", /STALE/);
  await page.click("#next-step");
  await answer(page);
  await see(page, "#plan-verdict", /PASS/);
  assert.match(await download(page, "#save-plan"), /^periodic = true/m);
  assert.match(await download(page, "#plan-report"), /Lamp/);
}

async function twoChannels(t, browser) {
  const page = await startWithFiles(t, browser);
  await narrow(page, { start: "500 kHz" });
  await drop(page, { "both.csv": scopeFile(50, 40) });
  await answer(page);
  assert.equal(await answer(page, { column: "1,2", repeats: "yes" }), true);
  assertNear(await marginOf(page, "mains/L", /FAIL/), 46 - 50 - 0.3, 0.15);
  assert.equal(await cell(page, "emission", "1 MHz", "Mode"), "common");
  await measureNext(page, "mains/N");
  await see(page, "dialog", "both.csv");
  assert.equal(await answer(page), true);
  assertNear(await marginOf(page, "mains/N", /PASS/), 46 - 40 - 0.3, 0.15);
}

async function twoChannelAmbient(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url, LAPTOP);
  await page.click("#equipment [value=files]");
  assert.equal(await answer(page, { product: "Lamp" }), true);
  await narrow(page, { start: "500 kHz", stop: "2 MHz" });
  await drop(page, { "off.csv": scopeFile(0, 0) });
  await answer(page);
  assert.equal(await answer(page, { column: "1,2", repeats: "yes" }), true);
  await stepSays(page, "mains/ambient", /MEASURED/);
  assert.doesNotMatch(await download(page, "#save-plan"), /off\.csv/);
}

/** A sweep from 1 to 2 MHz, with an emission in its middle. */
function sweepFile(levelDbuv) {
  const rows = Array.from({ length: 501 }, (_, n) =>
    `${1e6 + 2000 * n},${Math.max(20 + (n % 3), levelDbuv - 6.02 * ((n - 250) / 2.25) ** 2)}`);
  return `Frequency (Hz),Level (dBuV)\n${rows.join("\n")}\n`;
}

async function layLaboratoryOver(page, table, row, changeDb, toleranceDb) {
  await drop(page, { "lab.csv": `Frequency (MHz),QP (dBµV),AV (dBµV),Margin (dB)\n${table}\n` });
  assert.equal(await page.locator("dialog [name=kind]").inputValue(), "laboratory");
  assert.equal(await answer(page), true);
  await see(page, "#change-pane", row);
  assertNear(number(await cell(page, "change", row, "Difference")), changeDb, toleranceDb);
  await see(page, "#legend", "Quasi-peak in the table");
  await see(page, "#headline", "PASS");
}

async function savedSweeps(t, browser) {
  const page = await startWithFiles(t, browser);
  await narrow(page, { lines: "L" });
  await drop(page, { "L.csv": sweepFile(50) });
  await answer(page);
  assert.equal(await answer(page, { "trace-detector": "pk", "trace-bandwidth": "9 kHz" }), true);
  await stepSays(page, "mains/L", /INCONCLUSIVE.*average detector/s);
  await screenshot(page, "undecided");
  await page.click("#add-finals");
  await measureNext(page, "mains/L/final");
  await see(page, "dialog ol", /peak detector.*finals cover 1\.4\d\d? MHz to 1\.5\d\d? MHz/s);
  await page.keyboard.press("Escape");
  const finals = "Frequency (MHz),PK (dBµV),QP (dBµV),AV (dBµV)\n1.5,50,47,38\n";
  await drop(page, { "finals.csv": finals });
  await answer(page);
  assert.equal(await answer(page, { "trace-detector": "cispr" }), true);
  await see(page, "#plan-verdict", /PASS/);
  await page.click('#plan-status .entry:has(b:text-is("mains/L"))');
  await see(page, "#legend", "CISPR-average");
  await screenshot(page, "settled");
  await see(page, "#headline", "PASS");
  await see(page, "#reasons", "38.3 dBµV at 1.5 MHz");
  assert.equal(await page.locator("#warnings li").count(), 0);
  await screenshot(page, "finals");
}

async function liveAnalyser(t, browser) {
  const [address, connect] = await standIn(t, "dsa815");
  await connect([600e3, 900e3, 1.2e6].map((hz) => `${hz}:50:common:2e-3:${1 / 120}`));
  const page = await openPage(t, browser, (await startUi(t)).url, LAPTOP);
  await page.click("#equipment [value=analyser]");
  assert.equal(await answer(page, { product: "Lamp", address, ambient: false }), true);
  await narrow(page, { start: "550 kHz", stop: "1.3 MHz", lines: "L" });
  await measureNext(page, "mains/L");
  await see(page, "#plan-verdict", /PASS/);
  await see(page, "#headline", "PASS");
  await screenshot(page, "analyser");
  const quasiPeakDbuv = number(await cell(page, "emission", /^(89\d|900)/, "Quasi-peak"));
  await layLaboratoryOver(page, `0.9,${quasiPeakDbuv + 2},39,5`, "900 kHz", -2, 0.2);
  await screenshot(page, "laboratory");
}

/** In the medium-wave band, class 5 allows an average of 34 dBµV and of 6 dBµA. */
async function converter(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url, LAPTOP);
  await page.click("#equipment [value=files]");
  assert.equal(await answer(page, { product: "Buck", template: "cispr25", ambient: false }), true);
  await narrow(page, { "limit-bands": "mw" }, "supply");
  await page.getByLabel("Change network").click();
  assert.equal(await answer(page, { db: "1", model: "AN-5" }), true);
  await page.click("text=Add a port");
  const harness = { name: "harness", limit: "cispr25-class5-current", "limit-bands": "mw" };
  assert.equal(await answer(page, harness), true);
  await page.click("#plan-details >> text=Add an accessory");
  await page.getByLabel("Use at harness").check();
  assert.equal(await answer(page, { accessory: "current-probe", db: "14" }), true);
  for (const [step, levelDbuv, outcome, marginDb] of [
    ["supply/plus", 40, /FAIL/, 34 - 40 - 1], ["supply/return", 30, /PASS/, 34 - 30 - 1],
    ["harness/scan", 15, /PASS/, 6 - (15 - 14)],
  ]) {
    await see(page, "#next-step", step);
    await drop(page, { [`${levelDbuv}.csv`]: scopeFile(levelDbuv) });
    await answer(page);
    assert.equal(await answer(page, step === "supply/return" ? {} : { repeats: "yes" }), true);
    assertNear(await marginOf(page, step, outcome), marginDb, 0.3);
  }
  await screenshot(page, "converter");
  await page.click("#plan-fix");
  await see(page, "#fix-summary", /dB/);
  await fillIn(page, "#fix-it", { "line-voltage": "9 V", "input-power": "60" });
  await page.click("#fix-it >> text=Propose again");
  await see(page, "#fix-notes", "1.35 Ω at 9 V");
  await page.keyboard.press("Escape");
  const report = await download(page, "#plan-report");
  for (const words of ["dBµA", "1.35 Ω at 9 V"]) assert.ok(report.includes(words), words);
}

/** At 3 m, class B allows 40 dBµV/m here. The antenna and its cable add 16.5 dB/m. */
async function town(t, browser) {
  if (!process.env.EMISCAN_PRIVATE_NETWORK) return t.skip("cannot make a network namespace");
  const radio = (...tones) => "soapy:driver=virtual,pace=off,noise=-20dBuV" + tones
    .map(([mhz, dbuv], n) => `,signal${n ? n + 1 : ""}=tone/frequency:${mhz}MHz/level:${dbuv}dBuV`)
    .join("");
  const station = [100.3, 45];
  const [generator, ambient, horizontal, vertical] = [radio([100, 60], [102, 60]), radio(station),
    radio(station, [101.5, 21]), radio(station, [101.5, 17])];
  const ui = await startUi(t, ...[generator, ambient, horizontal, vertical].flatMap((one) =>
    ["--radio", one]));
  const page = await openPage(t, browser, ui.url, LAPTOP);
  await page.click("#equipment [value=radio]");
  await fillIn(page, "dialog[open]", { product: "Hub", template: "cispr32", radio: generator });
  await page.click("dialog >> text=Calibrate…");
  await fillIn(page, "dialog[open]:last-of-type",
    { level: "60 dBµV", frequencies: "100 MHz, 102 MHz", gains: "20" });
  await screenshot(page, "calibrate");
  assert.equal(await answer(page), true);
  for (const words of ["100 MHz", "102 MHz"]) {
    await see(page, "dialog", `generator to ${words}`);
    assert.equal(await answer(page), true);
  }
  assert.equal(await answer(page, { radio: horizontal }), true);
  for (const port of ["mains", "network"]) {
    await page.getByLabel(`Leave out ${port}`).click();
    await answer(page);
  }
  await page.getByLabel("Set up enclosure").click();
  await screenshot(page, "antenna-port");
  const places = { start: "100 MHz", stop: "102 MHz", heights: "1", azimuths: "" };
  assert.equal(await answer(page, places), true);

  for (const [step, source] of [["ambient", ambient], ["H/1m", "own"], ["V/1m", vertical],
    ["H/1m/final", "own"], ["V/1m/final", vertical]]) {
    await see(page, "#next-step", `enclosure/${step}`);
    await page.getByLabel(`Measure enclosure/${step}`, { exact: true }).click();
    assert.equal(await answer(page, { source }), true);
    await stepSays(page, `enclosure/${step}`, /MEASURED|INCONCLUSIVE/);
  }
  assertNear(await marginOf(page, "enclosure/H/1m", /ambient/), 40 - 21 - 16.5, 0.5);
  assertNear(number((await see(page, "#plan-verdict", /margin/)).split("margin")[1]), 2.5, 0.5);
  await page.click('#plan-status .entry:has(b:text-is("enclosure/H/1m"))');
  assert.doesNotMatch(await see(page, "#reasons", /all that the ambient does not mask passes/),
    /recording/);
  await screenshot(page, "town");
}

async function traces(t, browser) {
  const page = await startWithFiles(t, browser);
  const measuredWith = { "trace-detector": "pk", "trace-bandwidth": "9 kHz" };
  for (const [line, levelDbuv, answers] of [["L", 40, measuredWith], ["N", 38, {}]]) {
    await drop(page, { [`${line}.csv`]: sweepFile(levelDbuv) });
    await answer(page);
    assert.equal(await answer(page, answers), true);
    assertNear(await marginOf(page, `mains/${line}`, /PASS/), 46 - levelDbuv - 0.3, 0.15);
  }
  await see(page, "#plan-verdict", /PASS/);
}

async function everyTemplate(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await page.click("#equipment [value=analyser]");
  const templates = await page.locator("[name=template]").elementHandle()
    .then((list) => list.evaluate(({ options }) => [...options].map(({ value }) => value)));
  await page.keyboard.press("Escape");
  await page.click("[data-tab=plan]");
  for (const template of templates) {
    await page.click("#new-plan");
    const values = { template, product: template, equipment: "files", loss: "6" };
    assert.equal(await answer(page, values), true, template);
    assert.deepEqual(await page.locator("#plan-status .problem").allTextContents(), [], template);
    assert.doesNotMatch(await download(page, "#save-plan"), /^(source|periodic) =/m, template);
  }
}

testInBrowser("whole jobs", {
  "a product fails on an oscilloscope, gets a filter, and passes, in ten clicks": (t, browser) =>
    oscilloscope(t, browser, ""),
  "with a channel for each line, the modes are shown too": (t, browser) =>
    oscilloscope(t, browser, "1,2"),
  "one file holds both lines": twoChannels,
  "an ambient's two channels are not taken for the product's": twoChannelAmbient,
  "a saved sweep is settled by finals": savedSweeps,
  "an analyser settles its own sweep, and a laboratory's table is laid over it": liveAnalyser,
  "a converter is tested to CISPR 25, with a current probe": converter,
  "a radio is calibrated, and measures among broadcast stations": town,
  "both lines are dropped together, and one is saved anew": files,
  "what a trace was measured with is asked, and offered for the next": traces,
  "no template keeps a simulated source for a real product": everyTemplate,
});
