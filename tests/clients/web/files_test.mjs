// Files that are dropped on the page. Expected levels follow from the amplitudes written here.
import assert from "node:assert/strict";
import { answer, assertNear, cell, drop, measure, number, openPage } from "./support.mjs";
import { scopeFile, screenshot, see, startUi, testInBrowser } from "./support.mjs";

/** Two seconds of a tone at 1.01 MHz, as a SigMF pair. Over 1.0 it clips. */
function toneFiles(amplitude) {
  const samples = Int16Array.from({ length: 400_000 }, (_, index) => {
    const value = amplitude * Math.cos(Math.PI * (0.2 * (index >> 1) - (index % 2) / 2));
    return Math.round(32767 * Math.max(-1, Math.min(1, value)));
  });
  const metadata = {
    global: { "core:datatype": "ci16_le", "core:sample_rate": 1e5, "core:version": "1.0.0" },
    captures: [{ "core:sample_start": 0, "core:frequency": 1e6 }],
    annotations: [],
  };
  return { "tone.sigmf-data": samples.buffer, "tone.sigmf-meta": JSON.stringify(metadata) };
}

async function recording(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await drop(page, toneFiles(0.1));
  await answer(page, { label: "line L" });
  assert.equal(await page.innerText("#status"), "");
  await measure(page, {});
  await see(page, "#headline", "MEASURED");
  await see(page, "#warnings", /NOT CALIBRATED.*“Full scale”/);
  await see(page, "#spectrogram-key", "dBFS");
  assertNear(number(await cell(page, "emission", "1.01 MHz", "Peak")), -20, 0.2);
  await page.dblclick("#emissions tr");
  await see(page, "#zero-span-note", "Steady");

  // A network analyser writes a limiter's loss as a negative S21.
  await drop(page, { "limiter.csv": "Frequency (MHz),S21 (dB)\n0.1,-10\n30,-10\n" });
  assert.equal(await page.inputValue("dialog [name=kind]"), "table");
  await answer(page);
  assert.equal(await answer(page), "choose its kind");
  await answer(page, { accessory: "limiter" });
  await see(page, "#accessories", "Limiter: limiter.csv");
  await see(page, "#form-note", "for the next measurement");
  assert.match(await page.innerText("#made-with"), /Corrections: none/);
  await measure(page, { "full-scale": "100 dBµV" });
  await see(page, "#made-with", "Bandwidth: 9 kHz · Corrections: limiter.csv (+10.0 dB)");
  assertNear(number(await cell(page, "emission", "1.01 MHz", "Peak")), 100 - 20 + 10, 0.2);

  await drop(page, toneFiles(1.5));
  await answer(page);
  await measure(page, {});
  await see(page, "#warnings", "OVERLOAD");
  await see(page, "#headline", "INCONCLUSIVE");
  await see(page, "#status", /^tone · /);

  await drop(page, { "notes.bin": "\0\0\0" });
  await answer(page, { repeats: "no" });
  assert.equal(await page.inputValue("[name=full-scale]"), "");
  await measure(page, {});
  assert.doesNotMatch(await see(page, "#error", "notes.bin"), /--\w/);
  await see(page, "#headline", /^NO VERDICT$/);
  await measure(page, { start: "1,500 MHz" });
  await see(page, "#error", 'From: cannot read "1,500 MHz"');
}

async function oscilloscope(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await drop(page, { "scope.csv": scopeFile(60) });
  assert.equal(await answer(page), "say whether the record repeats");
  await screenshot(page, "dropped");
  await answer(page, { repeats: "no" });
  await measure(page, { limit: "cispr32-b-mains", start: "500 kHz", stop: "2 MHz" });
  await see(page, "#headline", "INCONCLUSIVE");
  await see(page, "#warnings", "“Repeats” if the signal repeats");
  assert.doesNotMatch(await page.innerText("main"), /--\w/);
  assert.match(await cell(page, "emission", "1 MHz", "QP margin"), /^−4\.0 by peak/);
  assert.deepEqual(await page.locator("#emission-headings th").allTextContents(),
    ["Frequency", "Peak", "Average", "QP margin", "AV margin", "Remarks"]);
  assert.doesNotMatch(await see(page, "#legend", "Peak"), /Quasi-peak(?! limit)|CISPR/);
  await screenshot(page, "unsettled");

  await measure(page, { periodic: true });
  await see(page, "#headline", "FAIL");
  assertNear(number(await cell(page, "emission", "1 MHz", "Quasi-peak")), 60, 0.1);
}

async function several(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  await drop(page, { "first.csv": scopeFile(30), "second.csv": scopeFile(60) });
  await answer(page, { repeats: "yes" });
  await measure(page, { start: "500 kHz", stop: "2 MHz" });
  await see(page, "#headline", "MEASURED");
  assertNear(number(await cell(page, "emission", "1 MHz", "Peak")), 60, 0.1);
}

async function trace(t, browser) {
  const page = await openPage(t, browser, (await startUi(t)).url);
  const rows = Array.from({ length: 501 }, (_, n) =>
    `${1e6 + 2000 * n},${Math.max(20 + (n % 3), 40 - 6.02 * ((n - 250) / 2.25) ** 2)}`);
  await drop(page, { "sweep.csv": `Frequency (Hz),Level (dBuV)\n${rows.join("\n")}\n` });
  assert.equal(await page.inputValue("dialog [name=kind]"), "trace");
  await answer(page);
  await measure(page, { limit: "cispr32-b-mains", start: "1 MHz", stop: "2 MHz" });
  await see(page, "#error", "“Measured with” pk,9kHz");
  await measure(page, { trace: "pk,9kHz" });
  await see(page, "#headline", "PASS");
  assertNear(number(await cell(page, "emission", "1.5 MHz", "AV margin")), 46 - 40, 0.1);

  await drop(page, { "house.csv": "Frequency (MHz),Peak limit (dBuV)\n1,35\n2,35\n" });
  assert.equal(await page.inputValue("dialog [name=kind]"), "limit");
  await answer(page);
  await measure(page, {});
  await see(page, "#headline", "FAIL");
}

testInBrowser("dropped files", {
  "a recording waits for Start, and its faults are shown": recording,
  "an oscilloscope's record shows no meter until it is said to repeat": oscilloscope,
  "several files are the acquisitions of one measurement": several,
  "a trace and a limit are taken for what they are": trace,
});
