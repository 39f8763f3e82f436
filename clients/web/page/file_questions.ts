// What must be known of a file before it is measured.
import { element, labelled, selectOf } from "./dom";
import { TELLING_BYTES, guessKind } from "./file_kinds";
import type { FileKind } from "./file_kinds";
import { parseQuantity, writeQuantity } from "./quantities";

export async function kindOf(files: File[]): Promise<FileKind> {
  const kinds = await Promise.all(files.map(async (file) =>
    guessKind(file.name, new Uint8Array(await file.slice(0, TELLING_BYTES).arrayBuffer()))));
  return kinds.includes("plan") ? "plan" : kinds[0];
}

/** Only the user knows, and a wrong guess either way gives wrong readings. */
export function repeatQuestion(): { rows: HTMLElement; answer: HTMLSelectElement } {
  const answer = selectOf("repeats", {
    "": "Choose…",
    "yes": "Yes, it repeats for ever",
    "no": "No, measure it as it is",
  });
  const help = "Quasi-peak and average meters need a second to settle. A shorter record gives " +
    "only its peak, unless the product does the same again and again.";
  const rows = element("div", {}, labelled("Does it repeat?", answer), element("small", {}, help));
  return { rows, answer };
}

export const CISPR = "cispr";

let lastTrace = { detector: "", bandwidth: "" };

/** It offers the last answer, since the traces of one session are mostly alike. */
export function traceQuestion(): { rows: HTMLElement; read: () => string } {
  const detector = selectOf("trace-detector",
    { "": "As the file or the plan says", "pk": "Peak", "qp": "Quasi-peak", "av": "Average",
      [CISPR]: "The detectors in its headings, in CISPR bandwidths" });
  detector.value = lastTrace.detector;
  const bandwidth = element("input",
    { name: "trace-bandwidth", value: lastTrace.bandwidth, placeholder: "if unstated: 9 kHz" });
  const bandwidthRow = labelled("Bandwidth", bandwidth);
  const refresh = (detector.onchange = (): void => {
    bandwidthRow.hidden = detector.value === CISPR;
  });
  refresh();
  const read = (): string => {
    if (detector.value === CISPR) return CISPR;
    const width = bandwidth.value.trim() &&
      writeQuantity(parseQuantity(bandwidth.value, "frequency", "Bandwidth"), "frequency");
    lastTrace = { detector: detector.value, bandwidth: bandwidth.value };
    return [detector.value, width.replace(" ", "")].filter(Boolean).join(",");
  };
  return { rows: element("div", {}, labelled("Measured with", detector), bandwidthRow), read };
}

export function isYes({ value }: HTMLSelectElement): boolean {
  if (!value) throw new Error("say whether the record repeats");
  return value === "yes";
}
