// Asks which step each of several recordings is for.
import { ask } from "./dialog";
import { element, labelled, selectOf } from "./dom";
import { groupRecordings } from "./files";
import { isNamedFor } from "./plan_recordings";

export type Share = [step: string, files: File[]];

export const isOfAmbient = (name: string): boolean => /ambient|off/i.test(name);

/** The product's file is guessed to be the ambient only if no other step waits. */
export function guessStep(name: string, steps: string[]): string {
  const alike = steps.filter((step) => /\/ambient(\/|$)/.test(step) === isOfAmbient(name));
  const stem = name.replace(/\.[^.]*$/, "").toLowerCase();
  return steps.find((step) => isNamedFor(name, step)) ??
    alike.find((step) => step.toLowerCase().split("/").includes(stem)) ?? alike[0] ?? steps[0];
}

/** `steps` are those that wait, the next one first. The user confirms the guess by name. */
export function askForShares(files: File[], steps: string[], take: (shares: Share[]) => unknown) {
  const recordings = groupRecordings(files).map(([samples, metadata], index) => {
    const list = selectOf(`step-${index}`, Object.fromEntries(steps.map((one) => [one, one])));
    list.value = guessStep(samples.name, steps);
    return { list, files: [samples, ...metadata], row: labelled(samples.name, list) };
  });
  const help = element("small", {}, "Several files for one step are measured together.");
  ask("Which step is each file for?", [...recordings.map(({ row }) => row), help], "Go on", () => {
    const shares = steps.map((step): Share =>
      [step, recordings.filter(({ list }) => list.value === step).flatMap((one) => one.files)]);
    return take(shares.filter(([, own]) => own.length > 0));
  });
}
