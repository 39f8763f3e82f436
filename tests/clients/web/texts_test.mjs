// How the page reads and writes text, without a browser.
import assert from "node:assert/strict";
import test from "node:test";
import { loadModule } from "./support.mjs";

const { guessKind } = await loadModule("file_kinds.ts");
const { parseQuantity } = await loadModule("quantities.ts");

test("a file's kind is guessed from its start, in any common encoding", () => {
  const kinds = {
    recording: ["Time (s),CH1 (V)\n0,1\n", "0,1\n1e-9,2\n2e-9,1\n", "0.5\n0.7\n", "\0\x01freq"],
    trace: ["Frequency (Hz),Level (dBµV)\n", "RBW;9000;Hz\nSweep Time;1;s\n", "MHz,dBm\n1,-60\n",
      "Frequency (MHz),PK (dBuV),QP (dBuV),AV (dBuV)\n", "MHz;QuasiPeak;Limit;Margin (dB)\n"],
    table: ["Frequency (MHz),Factor (dB/m)\n", "9000\t0,1\n2000000\t0,2\n", "Limiter\nHz;dB\n"],
    limit: ["frequency_hz,qp_limit_dbuv\n", "MHz,Quasi-peak,Average\n", "MHz,PK limit,QP limit\n",
      "# Class B, with a margin\nMHz,QP,AV\n"],
    calibration: ["frequency_hz,gain_db,full_scale_dbuv\n"],
  };
  for (const [kind, texts] of Object.entries(kinds)) {
    for (const text of texts) {
      const saved = [[text, "utf8"], [text, "latin1"], [`\ufeff${text}`, "utf16le"]];
      for (const [content, encoding] of saved) {
        assert.equal(guessKind("a.CSV", Buffer.from(content, encoding)), kind, text + encoding);
      }
    }
  }
  assert.equal(guessKind("Cable.S2P", Buffer.from("")), "table");
});

test("a decimal comma is read, unless it may mark thousands", () => {
  const read = { "0,15 MHz": 150e3, "1,5MHz": 1.5e6, "0,150 MHz": 150e3, "12,3456 kHz": 12345.6 };
  for (const [text, hz] of Object.entries(read)) {
    assert.ok(Math.abs(parseQuantity(text, "frequency", "From") - hz) < 1e-6, text);
  }
  for (const text of ["1,500 kHz", "150,000", "1,000,000", "1,5.2 MHz"]) {
    assert.throws(() => parseQuantity(text, "frequency", "From"), /cannot read/, text);
  }
});
