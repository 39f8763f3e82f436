// A radio's calibration: choose its table, or make one with a signal generator.
import { call, saveFile } from "./api";
import { ask } from "./dialog";
import { button, element, fileButton, labelled, setText } from "./dom";
import { itemsOf } from "./fields";
import { inlineFile } from "./files";
import type { CalibrateRequest, CalibrateResponse, InlineFile, Source } from "./messages";
import { formatFrequency, parseQuantity } from "./quantities";

const HELP = "Put a signal generator in place of the antenna or the LISN. Give a frequency at " +
  "each end of the span, and more where the loss changes quickly.";

/** Only what sets up the radio itself. */
function radioOf({ radio, sampleRateHz, usableFraction, radioOptions = {} }: Source): Source {
  const { antenna, channel, clock, upconverterHz, ppm, settleS } = radioOptions;
  const options = { antenna, channel, clock, upconverterHz, ppm, settleS };
  return { radio, sampleRateHz, usableFraction, radioOptions: options };
}

/** A frequency that fails is asked for again, and those before it are kept. */
function askForCarrier(
  request: CalibrateRequest, [hz, ...later]: number[], typedLevel: string,
  name: string, take: (table: InlineFile) => unknown,
): void {
  const level = element("input", { name: "level", value: typedLevel });
  const words = `Set the generator to ${formatFrequency(hz, 9)}, without modulation.`;
  ask("Calibrate", [element("p", {}, words), labelled("Its level", level)], "Measure", async () => {
    const levelDbuv = parseQuantity(level.value, "level", "Its level");
    const { table } =
      await call<CalibrateResponse>("Calibrate", { ...request, frequencyHz: [hz], levelDbuv });
    await take({ name, content: table });
    // The table now says which gains the level suits.
    const next = { ...request, table, gainDb: undefined };
    if (later.length > 0) return askForCarrier(next, later, level.value, name, take);
    saveFile(new Blob([Uint8Array.from(atob(table), (letter) => letter.charCodeAt(0))]), name);
  });
}

export function askToCalibrate(
  source: Source, take: (table: InlineFile) => unknown, tableName = "radio.csv",
): void {
  if (!source.radio) throw new Error("choose the radio first");
  const input = (name: string, placeholder: string) => element("input", { name, placeholder });
  const level = input("level", "into 50 Ω, such as 60 dBµV");
  const frequencies = input("frequencies", "30 MHz, 100 MHz, 300 MHz, 1 GHz");
  const gains = input("gains", "automatic, or 20, 30, 40");
  const includes = input("includes", "none, or such as: pad, preamp");
  const body = [element("p", {}, HELP), labelled("Its level", level),
    labelled("Frequencies", frequencies), labelled("Radio's gains", gains),
    labelled("Before the radio", includes)];
  ask("Calibrate the radio", body, "Begin", () => {
    parseQuantity(level.value, "level", "Its level");
    const allHz = itemsOf(frequencies.value).map((hz) =>
      parseQuantity(hz, "frequency", "Frequencies"));
    if (allHz.length === 0) throw new Error("give the frequencies");
    const request = {
      source: radioOf(source),
      gainDb: itemsOf(gains.value).map((db) => parseQuantity(db, "decibels", "Radio's gains")),
      includes: itemsOf(includes.value),
    };
    askForCarrier(request, allHz, level.value, tableName, take);
  });
}

/** For a dialog of a plan. */
export class CalibrationRow {
  /** The one that was chosen or made here, if any. */
  table: InlineFile | undefined;
  readonly row: HTMLElement;

  /** A new table is called `newName`, so that it replaces no other port's. */
  constructor(name: string, source: () => Source, newName?: string) {
    const take = (table: InlineFile): void => {
      this.table = table;
      setText(choose, table.name);
    };
    const choose = fileButton(name || "Choose…", async ([file]) => take(await inlineFile(file)));
    const make = button("Calibrate…", () => askToCalibrate(source(), take, newName));
    this.row = element("p", { className: "field" }, "Calibration",
      element("span", {}, choose, " ", make));
  }
}
