// Asks which step each of several recordings is for.
import { ask } from "./dialog";
import { element, labelled, selectOf } from "./dom";
import { groupRecordings } from "./files";
import { isNamedFor } from "./plan_recordings";

export type Share = [step: string, files: File[]];

/** `steps` are those that wait, the next one first. The user confirms the guess by name. */
export function askForShares(files: File[], steps: string[], take: (shares: Share[]) => unknown) {
  const recordings = groupRecordings(files).map(([samples, metadata], index) => {
    const list = selectOf(`step-${index}`, Object.fromEntries(steps.map((one) => [one, one])));
    list.value = steps.find((step) => isNamedFor(samples.name, step)) ?? steps[0];
    return { list, files: [samples, ...metadata], row: labelled(samples.name, list) };
  });
  const help = element("small", {}, "Several files for one step are measured together.");
  ask("Which step is each file for?", [...recordings.map(({ row }) => row), help], "Go on", () => {
    const shares = steps.map((step): Share =>
      [step, recordings.filter(({ list }) => list.value === step).flatMap((one) => one.files)]);
    return take(shares.filter(([, own]) => own.length > 0));
  });
}
