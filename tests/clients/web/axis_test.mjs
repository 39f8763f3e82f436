// The page's arithmetic, without a browser.
import assert from "node:assert/strict";
import test from "node:test";
import { assertNear, loadModule } from "./support.mjs";

const { FrequencyAxis, limitAt, thinByMaximum } = await loadModule("axis.ts");
const { peaksOf, withTops } = await loadModule("peaks.ts");
const { formatFrequency, parseQuantity, writeQuantity } = await loadModule("quantities.ts");

test("thinning keeps a lone emission among 30,000 bins, at its height and in its column", () => {
  const hz = Float64Array.from({ length: 30_000 }, (_, bin) => 150e3 + 995 * bin);
  for (let trial = 0; trial < 100; trial++) {
    const bin = trial === 1 ? hz.length - 1 : (trial * 7919) % hz.length;
    const levels = new Float32Array(hz.length);
    levels[bin] = 60;
    const columns = 300 + 13 * trial;
    const thinned = thinByMaximum(new FrequencyAxis(hz[0], hz.at(-1), columns), hz, levels);
    assert.equal(Math.max(...thinned), 60);
    const place = (columns * Math.log(hz[bin] / hz[0])) / Math.log(hz.at(-1) / hz[0]);
    assertNear(thinned.indexOf(60) + 0.5, place, 0.501);
  }
});

test("no line is drawn where nothing was measured", () => {
  const hz = [0, 10, 20, 70, 80, 90];
  const thinned = thinByMaximum(new FrequencyAxis(0, 100, 100), hz, [0, 10, 20, 5, NaN, 5]);
  assert.equal(thinned[5], 5.5);
  assert.deepEqual([thinned[45], thinned[75], thinned[95]], [NaN, NaN, NaN]);
});

test("a limit slopes in log frequency, and the lower applies at a step", () => {
  const segments = [
    { range: { startHz: 150e3, stopHz: 500e3 }, startDb: 66, stopDb: 56 },
    { range: { startHz: 500e3, stopHz: 5e6 }, startDb: 60, stopDb: 60 },
  ];
  assertNear(limitAt(segments, Math.sqrt(150e3 * 500e3)), 61, 1e-9);
  assert.equal(limitAt(segments, 500e3), 56);
  assert.equal(limitAt(segments, 6e6), Infinity);
});

test("quantities are read as people write them, or refused", () => {
  for (const text of ["1.4 MHz", "1400kHz", "1.4e6", " 1.4M "]) {
    assertNear(parseQuantity(text, "frequency", "From"), 1.4e6, 1e-6);
  }
  assertNear(parseQuantity("−10 dBm", "level", "L"), 96.99, 0.01);
  assert.equal(parseQuantity("50ms", "duration", "Dwell"), 0.05);
  assert.equal(parseQuantity("0,15 MHz", "frequency", "From"), 150e3);
  for (const text of ["56", "1,500 dBuV", "dBuV", "1e999 dBuV", "5 constructor"]) {
    assert.throws(() => parseQuantity(text, "level", "L"), /L: cannot read/);
  }
  assert.equal(formatFrequency(999_999.9), "1 MHz");
});

test("a quantity that the form shows is read back as it was", () => {
  for (const kind of ["frequency", "duration", "level", "number", "decibels", "distance"]) {
    for (const value of [0, -3.25, 1e-7, 0.05, 150e3, 433_920_001.5, 1.8e10]) {
      const read = parseQuantity(writeQuantity(value, kind), kind, "");
      assertNear(read, value, Math.abs(value) * 1e-12);
    }
  }
});

test("a peak stands 3 dB over its valleys; ripple on its flank is none", () => {
  assert.deepEqual(peaksOf([9, 0, 10, 8, 20, 18, 19, 0, 2, 0, NaN, 5, 6]), [0, 4, 12]);
  assert.deepEqual(peaksOf([]), []);
});

test("the bin beside an emission moves to its top, but never to another reading's level", () => {
  // A sine of 50 dBµV at 1001 kHz, through a Gaussian filter of 9 kHz.
  const frequencyHz = [997_750, 1_000_000, 1_002_250];
  const levelDb = frequencyHz.map((hz) => 50 - 6.0206 * ((hz - 1_001_000) / 4500) ** 2);
  const lifted = (topDb) => withTops({ frequencyHz, traces: [{ detector: "pk", levelDb }] },
    [{ frequencyHz: 1_001_000, levels: [{ detector: "pk", levelDb: topDb }] }]);
  assert.deepEqual([lifted(50).frequencyHz[1], lifted(50).traces[0].levelDb[1]], [1_001_000, 50]);
  assert.deepEqual([...lifted(53).frequencyHz], frequencyHz);
});

test("a file is guessed to be for the step that it is named after", async () => {
  const { isNamedFor } = await loadModule("plan_recordings.ts");
  const steps = ["mains/ambient", "mains/L", "mains/N", "mains/L/final", "mains/N/final", "e/H/1m"];
  const guess = (name) => steps.filter((step) => isNamedFor(name, step));
  assert.deepEqual(guess("n.CSV"), ["mains/N"]);
  assert.deepEqual(guess("N-final2-av.csv"), ["mains/N/final"]);
  assert.deepEqual(guess("H_1m.npy"), ["e/H/1m"]);
  assert.deepEqual([...guess("Lamp.csv"), ...guess("N-old.csv")], []);
});

test("a product's file is not guessed to be the ambient", async () => {
  const { guessStep } = await loadModule("plan_sharing.ts");
  const steps = ["e/ambient", "e/ambient/V", "e/H/1m", "e/V/1m"];
  const names = ["ambient-H.csv", "ambient-V.csv", "before.csv", "V.csv"];
  assert.deepEqual(names.map((name) => guessStep(name, steps)), steps);
});
