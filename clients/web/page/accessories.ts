// What stands between the product and the receiver. Its kind decides its sign and its unit.
import { ask } from "./dialog";
import { element, fileButton, labelled, selectOf, setText } from "./dom";
import { inlineFile } from "./files";
import type { Correction, InlineFile } from "./messages";
import { enumWords, parseQuantity } from "./quantities";

/** By their names in a plan. */
export const ACCESSORY_KINDS: Record<string, [name: string, effect: string]> = {
  "lisn": ["LISN", "Its loss is added to the readings."],
  "limiter": ["Limiter", "Its loss is added to the readings."],
  "attenuator": ["Attenuator", "Its loss is added to the readings."],
  "cable": ["Cable", "Its loss is added to the readings."],
  "amplifier": ["Amplifier", "Its gain is subtracted from the readings."],
  "antenna": ["Antenna", "Its factor turns the readings into a field strength."],
  "current-probe": ["Current probe", "Its transfer impedance turns the readings into a current."],
  "clamp": ["Absorbing clamp", "Its factor turns the readings into a power."],
};

export interface Accessory {
  kind: string;
  /** Either this or `db`. */
  file?: InlineFile;
  units: string;
  db?: number;
}

export function correctionOf({ kind, file, units, db }: Accessory): Correction {
  const accessory = `ACCESSORY_${kind.toUpperCase().replace("-", "_")}` as Correction.Accessory;
  return file ? { accessory, transducer: { ...file, units } } : { accessory, constantDb: db };
}

export function describeCorrection({ accessory, transducer, path, constantDb }: Correction) {
  const kind = ACCESSORY_KINDS[enumWords(accessory ?? "").replace(" ", "-")]?.[0];
  const value = (transducer ?? path)?.name ?? `${constantDb} dB`;
  return `${kind ?? (path ? "Subtracted" : "Added")}: ${value}`;
}

/** `more` are further rows, which `take` reads. `held` is one that is to be changed. */
export function askForAccessory(
  take: (accessory: Accessory) => unknown,
  file?: InlineFile,
  more: HTMLElement[] = [],
  held?: Accessory,
): void {
  const names = Object.entries(ACCESSORY_KINDS).map(([kind, [name]]) => [kind, name]);
  const kind = selectOf("accessory", { "": "Choose…", ...Object.fromEntries(names) });
  const effect = element("small", { className: "indent" });
  kind.onchange = () => setText(effect, ACCESSORY_KINDS[kind.value]?.[1] ?? "");
  const choose = fileButton(file?.name ?? "Choose…", async ([chosen]) => {
    file = await inlineFile(chosen);
    setText(choose, file.name);
    db.value = "";
  });
  const units = element("input", { name: "units", placeholder: "if unstated: MHz,dB" });
  const db = element("input", { name: "db", placeholder: "such as 10 dB" });
  [kind.value, units.value, db.value] = [held?.kind ?? "", held?.units ?? "", `${held?.db ?? ""}`];
  db.oninput = () => {
    file = undefined;
    setText(choose, "Choose…");
  };
  const body = [
    labelled("Kind", kind),
    effect,
    labelled("Table", choose),
    labelled("Units", units),
    labelled("Or a constant", db),
    ...more,
  ];
  ask(held ? "Change an accessory" : "Add an accessory", body, held ? "Change" : "Add", () => {
    if (!kind.value) throw new Error("choose its kind");
    if (!file === !db.value.trim()) throw new Error("give either a table or a constant");
    const value = file ? { file } : { db: parseQuantity(db.value, "decibels", "The constant") };
    return take({ kind: kind.value, units: units.value.trim(), ...value });
  });
}
