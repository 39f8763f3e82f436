// Work with stored results. Expected levels are those of the simulator's scenes.
import assert from "node:assert/strict";
import { answer, assertNear, cell, fillIn, loaded, measure, number } from "./support.mjs";
import { openPage, screenshot, see, startUi, testInBrowser } from "./support.mjs";

const SCAN = { measure: "once", limit: "cispr32-b-mains", start: "150 kHz", stop: "700k" };
const MARKUP = "<img src=x> & \"L\"";

async function tick(page, ...names) {
  await page.click("[data-tab=results]");
  for (const name of names) await page.getByLabel(`Tick ${name}`, { exact: true }).check();
}

const open = (page, name) => page.locator("#stored button", { hasText: name }).first().click();

async function twoLines(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await measure(page, { source: "sim:supply", ...SCAN, label: MARKUP });
  await see(page, "#headline", "FAIL");
  await measure(page, { source: "sim:supply-filtered", label: "line N" });
  await see(page, "#headline", "PASS");
  await see(page, "#made-with", "part of its range");

  await tick(page, MARKUP);
  await page.click("#overlay");
  await see(page, "#headline", "SEVERAL RESULTS");
  await see(page, "#reasons", "line N: PASS against cispr32-b-mains");
  await see(page, "#reasons", `${MARKUP}: FAIL against cispr32-b-mains`);
  await see(page, "#legend", MARKUP);
  await page.press("#spectrum", "m");
  const markerKHz = number(await cell(page, "marker", "M1", "Frequency"));
  const [ownDb, otherDb] =
    await Promise.all(["Peak", MARKUP].map((name) => cell(page, "marker", "M1", name)));
  // The filter's contour, from −12 dB at 100 kHz to −24 dB at 1 MHz.
  assertNear(ownDb - otherDb, -12 - 12 * Math.log10(markerKHz / 100), 0.5);
  assert.equal(await page.locator("img").count(), 0);
  await screenshot(page, "overlay");

  await page.click("#together");
  await answer(page, { label: "both" });
  await see(page, "#status", "both");
  await see(page, "#headline", /^✖ FAIL$/);
  assert.ok((await cell(page, "emission", "2 × 130", "Remarks")).includes(`from ${MARKUP}`));
  assert.match(await page.textContent("#form-note"), /not those of the measurement on show/);

  await page.click("#other-limit");
  assert.equal(await answer(page), "choose the limit");
  await answer(page, { limit: "cispr32-a-mains", label: "class A" });
  await see(page, "#headline", "PASS");

  await tick(page, "line N", MARKUP);
  await page.click("#compare");
  await screenshot(page, "judging");
  await answer(page, { label: "filter" });
  const changeDb = number(await cell(page, "change", /^(260|259\.9)/, "Change"));
  assertNear(changeDb, -12 - 12 * Math.log10(2.6), 0.5);
  await see(page, "#legend", "Before, peak");
  await screenshot(page, "before-and-after");

  // An ambient that is as high as the product puts its excess in doubt.
  await open(page, "both");
  await see(page, "#status", "both");
  await page.click("#ambient");
  const ambient = await page.locator("dialog option", { hasText: MARKUP }).last()
    .getAttribute("value");
  await answer(page, { ambient });
  await see(page, "#reasons", "the ambient is less than");
  await see(page, "#headline", "INCONCLUSIVE");

  await page.fill("#search", "pass LINE n");
  await see(page, "#stored li:first-child", "filter");
  await page.fill("#search", "supply-filtered");
  assert.deepEqual(await page.locator("#stored b").allInnerTexts(), ["line N"]);
  await open(page, "line N");
  await see(page, "#status", /^line N/);
  await page.click("#rename");
  await answer(page, { label: "neutral" });
  await see(page, "#status", /^neutral/);
  await page.click("#delete");
  await answer(page);
  await see(page, "#stored-note", "None");
  await see(page, "#headline", "NO VERDICT");
}

async function setups(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  const form = () => page.locator("#settings [name]").evaluateAll((controls) =>
    controls.filter((control) => !control.closest("[hidden]"))
      .map(({ name, type, checked, value }) => [name, type === "checkbox" ? checked : value]));
  await page.click("#add-accessory");
  await answer(page, { accessory: "amplifier", db: "20 dB" });
  const settings = { "source": "sim:tone", "measure": "once", "label": "tone", "dwell": "1 s",
    "bandwidth": "10 kHz", "detectors": "pk, av" };
  await measure(page, settings);
  await see(page, "#made-with", /Bandwidth: 10 kHz · Corrections: .*\(−20.0 dB\)/);
  assertNear(number(await cell(page, "emission", "1 MHz", "Peak")), 60 - 20, 0.1);
  const [address, measured] = [page.url(), await form()];
  await page.click("#save-setup");
  await answer(page, { name: "bench" });

  await page.click("#accessories button");
  await measure(page, { source: "sim:supply", ...SCAN, bandwidth: "", detectors: "" });
  await see(page, "#headline", "FAIL");
  await page.goto(address);
  await see(page, "#status", "tone");
  await see(page, "#form-note", "These are the settings of the measurement on show");
  assert.deepEqual(await form(), measured);
  await see(page, "#accessories", "Amplifier: 20 dB");

  // A new visit starts with what was last measured with, and has the saved set-up.
  await page.goto("about:blank");
  await page.goto(address.split("#")[0]);
  await loaded(page);
  assert.equal(await page.inputValue("[name=limit]"), "cispr32-b-mains");
  assert.match(await page.innerText("[name=limit] option:checked"), /class B.*mains/);
  await page.selectOption("#setups", "bench");
  await see(page, "#accessories", "Amplifier: 20 dB");
  await fillIn(page, "#settings", { label: "tone" });
  assert.deepEqual(await form(), measured);
}

testInBrowser("stored results", {
  "two lines are overlaid, judged together, compared, found, renamed and deleted": twoLines,
  "a reopened result shows its own settings, and set-ups are kept": setups,
});
