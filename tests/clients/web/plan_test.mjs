// A whole conducted test in the browser. Expected levels are those of the simulator's scenes, or
// follow from the amplitudes written here.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { answer, assertNear, chooseFile, download, drop, loaded, number } from "./support.mjs";
import { openPage, scopeFile, screenshot, see, startProgram, startUi } from "./support.mjs";
import { stepSays, temporaryFolder, testInBrowser } from "./support.mjs";

const LIMITER = "Frequency (MHz),S21 (dB)\n0.1,-10\n30,-10\n";
const PRODUCT = "PSU <b>\"12\"";

async function fromTemplate(t, browser) {
  const store = temporaryFolder();
  const ui = await startProgram(t, "ui", "--port", "0", "--data-dir", store);
  const page = await openPage(t, browser, ui.url, { width: 1024, height: 768 });
  await page.click("[data-tab=plan]");
  await page.click("#new-plan");
  await answer(page, { template: "cispr32", product: PRODUCT });
  for (const port of ["network", "enclosure"]) {
    await page.getByLabel(`Leave out ${port}`).click();
    await answer(page);
  }
  await page.getByLabel("Set up mains").click();
  await screenshot(page, "plan-port");
  assert.match(await answer(page, { start: "soon" }), /From: cannot read/);
  assert.equal(await answer(page, { start: "150 kHz", stop: "700 kHz" }), true);
  await see(page, "#plan-verdict", /INCONCLUSIVE.*3 of 3 steps to do/s);

  for (const [step, instruction, outcome] of [
    ["ambient", `Switch ${PRODUCT} off`, "MEASURED"],
    ["L", /line L/, "PASS"],
    ["N", /line N/, "PASS"],
  ]) {
    await see(page, "#plan-verdict", "INCONCLUSIVE");
    await see(page, "#next-step", `mains/${step}`);
    await see(page, "#plan-next ol", instruction);
    await see(page, "#plan-next .warning", "Unplug the receiver");
    await screenshot(page, "plan-step");
    await page.click("#next-step");
    await stepSays(page, `mains/${step}`, outcome);
  }
  await see(page, "#plan-verdict", /PASS.*provided that.*SIMULATED/s);
  await see(page, "#reasons", "only the step mains/N");

  await page.click("text=Product details");
  await answer(page, { serial: "S-0042", operator: "bench 2", notes: "one\ntwo" });
  await chooseFile(page, "text=Add photographs", "bench.png", await page.screenshot());
  await page.locator("#plan-details img").waitFor();
  await page.reload();
  await loaded(page);
  await screenshot(page, "plan");
  const report = await download(page, "#plan-report");
  for (const words of ["PSU &lt;b&gt;", "S-0042", "bench 2", "data:image/png", "mains/N"]) {
    assert.ok(report.includes(words), words);
  }

  // The command line goes on with the saved plan.
  const path = join(temporaryFolder(), "saved.toml");
  writeFileSync(path, await download(page, "#save-plan"));
  const flags = ["--data-dir", store, "--format", "csv"];
  const options = { encoding: "utf8", stdio: "pipe" };
  const table = execFileSync(process.env.EMISCAN, ["plan", "status", path, ...flags], options);
  assert.match(table, /mains\/N,done,pass/i);

  await drop(page, { "limiter.csv": LIMITER });
  await answer(page);
  await answer(page, { accessory: "limiter" });
  await stepSays(page, "mains/L", "STALE");
  await see(page, "#plan-verdict", "INCONCLUSIVE");
}

async function openedWithFiles(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  const witness = join(temporaryFolder(), "ran");
  const plan = `[product]
name = "Lamp"
[[accessory]]
name = "limiter"
kind = "limiter"
file = "tables/limiter.csv"
[[port]]
name = "mains"
limit = "cispr32-b-mains"
chain = ["limiter"]
lines = ["L", "N"]
ambient = false
start = "500kHz"
stop = "2MHz"
source = "{line}.csv"
command = ["touch", ${JSON.stringify(witness)}]
`;
  await drop(page, { "wrong.toml": plan.replace("ambient", "ambiance") });
  assert.match(await answer(page), /wrong\.toml.*12.*ambiance/);
  await page.keyboard.press("Escape");
  await drop(page, { "old.toml": Buffer.from(plan.replace("Lamp", "Gerät"), "latin1") });
  assert.match(await answer(page), /line 2: this is not UTF-8/);
  await page.keyboard.press("Escape");
  await drop(page, { "lamp.toml": plan, "L.csv": scopeFile(40) });
  await answer(page);
  await see(page, "#plan-status .warning", "tables/limiter.csv");
  await drop(page, { "limiter.csv": LIMITER });

  await page.click("#next-step");
  await see(page, "dialog", "never runs commands");
  assert.equal(await answer(page), "say whether the record repeats");
  await answer(page, { repeats: "yes" });
  const standing = await stepSays(page, "mains/L", "FAIL");
  assertNear(number(standing.split("margin")[1]), 46 - 40 - 10, 0.1);
  await see(page, "#plan-verdict", /FAIL.*1 of 2 steps to do/s);

  await drop(page, { "tek0001.csv": scopeFile(30) });
  await answer(page);
  await see(page, "dialog h2", "mains/N");
  await answer(page);
  await stepSays(page, "mains/N", "PASS");
  await see(page, "#plan-verdict", "FAIL");
  assert.equal(existsSync(witness), false);
}

async function fileForEachStep(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  const plan = `[product]
name = "Lamp"
[[port]]
name = "mains"
limit = "cispr32-b-mains"
lines = ["L"]
ambient = false
start = "500kHz"
stop = "2MHz"
`;
  await drop(page, { "lamp.toml": plan });
  await answer(page);
  await see(page, "#next-step", "mains/L");
  const quiet = scopeFile(30);
  await drop(page, { "line.csv": quiet });
  await answer(page);
  await see(page, "dialog h2", "mains/L");
  await answer(page, { repeats: "yes" });
  await stepSays(page, "mains/L", "PASS");

  await drop(page, { "line.csv": scopeFile(60) });
  await stepSays(page, "mains/L", "line.csv has changed");
  await see(page, "#plan-verdict", "INCONCLUSIVE");
  await drop(page, { "line.csv": quiet });
  await stepSays(page, "mains/L", "PASS");

  await drop(page, { "line.csv": scopeFile(60) });
  await page.click("#next-step");
  await see(page, "dialog", "Does it repeat?");
  await answer(page);
  await stepSays(page, "mains/L", "FAIL");
}

async function pattern(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  const plan = `[product]
name = "Lamp"
[[port]]
name = "mains"
limit = "cispr32-b-mains"
lines = ["L"]
ambient = false
start = "500kHz"
stop = "2MHz"
source = "{line}-*.csv"
`;
  await drop(page, { "lamp.toml": plan, "L-1.csv": scopeFile(30), "L-2.csv": scopeFile(31) });
  await answer(page);
  await page.click("#next-step");
  await see(page, "dialog", "L-1.csv, L-2.csv");
  await answer(page, { repeats: "yes" });
  await stepSays(page, "mains/L", "PASS");
  await drop(page, { "L-3.csv": scopeFile(60) });
  await stepSays(page, "mains/L", "L-*.csv has changed");
}

async function hiddenKeys(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  const keys = ['limit-set = "pk"', "gain = 20", 'upconverter = "125MHz"'];
  await drop(page, { "ecu.toml": `[product]
name = "ECU"
[[port]]
name = "supply"
limit = "cispr25-class5-voltage"
${keys.join("\n")}
` });
  assert.equal(await answer(page), true);
  await page.getByLabel("Set up supply").click();
  assert.equal(await answer(page, { conditions: "13.5 V" }), true);
  const saved = await download(page, "#save-plan");
  for (const key of [...keys, "13.5 V"]) assert.ok(saved.includes(key), `${key} in ${saved}`);
}

async function ownAntenna(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await page.click("#equipment [value=files]");
  assert.equal(await answer(page, { template: "cispr32-radiated", product: "Box" }), true);
  await stepSays(page, "enclosure/ambient/V", "MISSING");
  await drop(page, { "bilog.csv": "Frequency (MHz),Antenna factor (dB/m)\n30,18\n1000,24\n" });
  await answer(page);
  assert.equal(await answer(page, { accessory: "antenna" }), true);
  await see(page, "#plan-details", /antenna \(.*\): bilog\.csv, at enclosure/);
  assert.equal((await download(page, "#save-plan")).match(/kind = "antenna"/g).length, 1);
}

/** The station at 1 MHz is 24 dB over the average line, and the product at 2 MHz is 4 dB over. */
async function besideAStation(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await drop(page, { "town.toml": `[product]
name = "Lamp"
[[port]]
name = "mains"
limit = "cispr32-b-mains"
lines = ["L"]
start = "500kHz"
stop = "3MHz"
periodic = true
` });
  assert.equal(await answer(page), true);
  const ambient = scopeFile(70);
  const productV = (index) => Math.SQRT2 * 1e-6 * 10 ** (50 / 20) * Math.sin(0.4 * Math.PI * index);
  const both = ambient.replace(/^(\d+)e-7,(.*)$/gm, (_, index, volts) =>
    `${index}e-7,${Number(volts) + productV(index)}`);
  for (const [step, content] of [["ambient", ambient], ["L", both]]) {
    await see(page, "#next-step", `mains/${step}`);
    await drop(page, { [`${step}.csv`]: content });
    await answer(page);
    await see(page, "dialog h2", `mains/${step}`);
    assert.equal(await answer(page), true);
  }
  await stepSays(page, "mains/L", /FAIL, margin .4\.0/);
  await see(page, "#reasons", /at 2 MHz is 4\.0 dB over/);
  await page.click("#fix");
  await see(page, "dialog", /ambient masks.*It is fitted|It is fitted.*ambient masks/s);
}

testInBrowser("plans", {
  "a failed step is shown with its ambient, and fixed for the product": besideAStation,
  "an antenna's table replaces the template's example": ownAntenna,
  "setting a port up keeps the keys that the form does not show": hiddenKeys,
  "a step is measured from the files of a pattern, and is stale when one comes": pattern,
  "a plan without a source takes files, and notices one that is saved anew": fileForEachStep,
  "a template is fitted, followed to its report, and made stale": fromTemplate,
  "a plan is opened and fed with files, and its command is not run": openedWithFiles,
});
