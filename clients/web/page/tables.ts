// The tables under the spectrum: the emissions, and before and after.
import { byId, element, fill, fillText, setText } from "./dom";
import type { Assessment, Emission, Judgement, Margin } from "./messages";
import { detectorName, enumWords, formatChange, formatDb } from "./quantities";
import { formatFrequency, unitName } from "./quantities";
import { offerTab, showTab } from "./tabs";

const STANDING_WORDS: Record<string, string> = {
  STANDING_OVER: " ▲ over",
  STANDING_IN_DOUBT: " ? in doubt",
  STANDING_UNSETTLED: " ? undecided",
};

const MODE_WORDS: Record<string, string> = {
  MODE_COMMON: "common",
  MODE_DIFFERENTIAL: "differential",
  MODE_BOTH: "both",
};

const SHORT_NAMES: Record<string, string> = { DETECTOR_QUASI_PEAK: "QP", DETECTOR_AVERAGE: "AV" };

export const isOwnDetector = ({ line, detector }: Margin): boolean =>
  detector === line || (line === "DETECTOR_AVERAGE" && detector === "DETECTOR_CISPR_AVERAGE");

function marginText(margin: Margin | undefined): string {
  if (!margin) return formatDb(undefined);
  const by = isOwnDetector(margin) ? "" : ` by ${detectorName(margin.detector).toLowerCase()}`;
  return formatDb(margin.marginDb) + by + (STANDING_WORDS[margin.standing] ?? "");
}

function remarks({ timing, harmonic, fundamentalHz, ambient, origin }: Emission): string {
  return [
    origin && `from ${origin}`,
    ambient && "ambient",
    harmonic > 0 && `${harmonic} × ${formatFrequency(fundamentalHz, 4)}`,
    timing !== "TIMING_UNSPECIFIED" && enumWords(timing),
  ].filter(Boolean).join(", ");
}

/** `onPick` is told whether the user asked for zero span too. */
export function showEmissions(
  judgement: Judgement | undefined,
  unit: string,
  onPick: (hz: number, watch: boolean) => void,
): void {
  const emissions = judgement?.emissions ?? [];
  const read = new Set(emissions.flatMap((e) => e.levels.map((l) => l.detector)));
  read.delete("DETECTOR_MIN_HOLD");
  if (read.has("DETECTOR_CISPR_AVERAGE")) read.delete("DETECTOR_AVERAGE");
  const detectors = [...read];
  const lines = [...new Set(emissions.flatMap((e) => e.margins.map((m) => m.line)))];
  const ofMargins = lines.length > 0 ? "; margins in dB under the limit" : "";
  setText(byId("units"), unit && `Levels in ${unitName(unit)}${ofMargins}`);
  const margins = lines.map((line) => `${SHORT_NAMES[line] ?? detectorName(line)} margin`);
  const hasModes = emissions.some((e) => e.mode in MODE_WORDS);
  const headings = ["Frequency", ...detectors.map(detectorName), ...margins,
    ...hasModes ? ["Mode"] : [], "Remarks"];
  const causes = [...judgement?.series ?? [], ...judgement?.shortfalls ?? []];
  setText(byId("causes"), causes.map((one) => `${one.description}.`).join(" "));
  fillText(byId("emission-headings"), "th", emissions.length > 0 ? headings : []);
  fill(byId("emissions"), emissions, () => element("tr", { tabIndex: 0 }), (row, emission) => {
    fillText(row, "td", [
      formatFrequency(emission.frequencyHz),
      ...detectors.map((d) => formatDb(emission.levels.find((l) => l.detector === d)?.levelDb)),
      ...lines.map((line) => marginText(emission.margins.find((m) => m.line === line))),
      ...hasModes ? [MODE_WORDS[emission.mode] ?? ""] : [],
      remarks(emission),
    ]);
    row.classList.toggle("over", emission.margins.some((m) => m.standing === "STANDING_OVER"));
    row.onclick = ({ detail }) => onPick(emission.frequencyHz, detail > 1);
    row.onkeydown = ({ key }) => key !== "Enter" || onPick(emission.frequencyHz, true);
  });
}

/** The changes between two runs, or else the differences from a laboratory's table. */
export function showChanges(assessment: Assessment | undefined): void {
  const isTable = Boolean(assessment?.table.length);
  const changes = (isTable ? assessment?.table : assessment?.changes) ?? [];
  offerTab("change-pane", changes.length > 0, "emission-pane");
  if (changes.length > 0) showTab("change-pane");
  setText(byId("change-tab"), isTable ? "Against the table" : "Before and after");
  const sides = isTable ? ["Table", "Scan", "Difference, dB"] : ["Before", "After", "Change, dB"];
  fillText(byId("change-headings"), "th", ["Frequency", "Detector", ...sides, "Remarks"]);
  const wasAt = isTable ? "in the table at" : "was at";
  fill(byId("changes"), changes, () => element("tr"), (row, change) =>
    fillText(row, "td", [
      formatFrequency(change.frequencyHz),
      detectorName(change.detector),
      formatDb(change.beforeDb),
      formatDb(change.afterDb),
      formatChange(change.afterDb - change.beforeDb),
      [
        change.harmonic > 0 && `harmonic ${change.harmonic}`,
        change.beforeHz > 0 && `${wasAt} ${formatFrequency(change.beforeHz)}`,
        change.afterIsPeak && "the scan has only its peak here",
      ].filter(Boolean).join(", "),
    ]));
}
