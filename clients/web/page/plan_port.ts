// The dialogs that add a port to a plan, set it up, and leave it out.
import { CalibrationRow } from "./calibration";
import { ask } from "./dialog";
import { element, labelled, selectOf } from "./dom";
import { LIMIT_FIELDS, PROCEDURE_FIELDS, SOURCE_FIELDS } from "./field_list";
import type { Field } from "./field_list";
import { FieldSet, itemsOf } from "./fields";
import { LimitChooser } from "./limit_chooser";
import type { InlineFile, Source } from "./messages";
import type { Change } from "./plan_folder";
import type { PlanText } from "./plan_text";
import { withPoint } from "./quantities";
import { AddressRows, INSTRUMENT, knownSources, sourceKindOf } from "./sources";

const USUAL_KEYS =
  ["start", "stop", "periodic", "column", "terminator", "trace", "gain", "upconverter"];

const BOTH_AMBIENTS = "ambient-both-polarisations";

const PORT_FIELDS: Field[] = [
  ...[...SOURCE_FIELDS, ...PROCEDURE_FIELDS]
    .filter(({ isPortKey, options }) => isPortKey && !options)
    .map((field) => ({ ...field, isRare: !USUAL_KEYS.includes(field.name) })),
  { name: "lines", caption: "Lines", isList: true, when: "conducted",
    hint: "the standard's, or L1, L2, L3, N" },
  { name: "polarisations", caption: "Polarisations", isList: true, when: "radiated", hint: "H, V" },
  { name: "heights", caption: "Heights", isList: true, when: "radiated", hint: "in m: 1, 2, 3, 4" },
  { name: "azimuths", caption: "Azimuths", isList: true, when: "radiated",
    hint: "in degrees: 0, 90, 180, 270" },
  { name: BOTH_AMBIENTS, caption: "Two ambients", kind: "check", when: "radiated",
    hint: "one in each polarisation" },
  { name: "finals", caption: "Finals", kind: "check", hint: "measure the worst emissions again" },
  { name: "conditions", caption: "Conditions", hint: "for the report: 230 V, probe at 50 mm" },
  { name: "instrument", caption: "Instrument", when: "recording",
    hint: "for the report: model, serial number" },
  { name: "uncertainty", caption: "Uncertainty", kind: "decibels", hint: "dB, for the report",
    isRare: true },
];

const CHANNEL_FIELDS: Field[] = ["L", "N"].map((line) => ({ name: `step.${line}.column`,
  caption: `Channel of ${line}`, when: INSTRUMENT, hint: "if each line has its own" }));

export function leaveOutAmbient(plan: PlanText, port: number): void {
  plan.setFalse("port", port, "ambient");
  plan.set("port", port, BOTH_AMBIENTS, false);
}

/** Only what the user has changed, so that the rest stays as it was written. */
function write(plan: PlanText, port: number, from: FieldSet, fields: Field[]): void {
  for (const { name, kind, isList } of fields) {
    const typed = from.text(name);
    const held = plan.get("port", port, name);
    if (kind === "check" ? (typed !== "") === (held === "true") : typed === held) continue;
    const value = isList ? itemsOf(typed) : kind ? withPoint(typed) : typed;
    plan.set("port", port, name, kind === "check" ? typed !== "" : value);
  }
}

function writeLimit(plan: PlanText, port: number, limit: LimitChooser): void {
  const choice = limit.read();
  if (!choice) return;
  const isSame = (choice.id ?? choice.file?.name) === plan.get("port", port, "limit");
  write(plan, port, limit.parameters, LIMIT_FIELDS.filter(({ name }) =>
    !isSame || limit.parameters.isShown(name)));
  plan.set("port", port, "limit", choice.id ?? choice.file?.name ?? "");
  plan.set("port", port, "limit-units", choice.file?.units ?? "");
}

const filesOf = (limit: LimitChooser): InlineFile[] => [limit.read()?.file ?? []].flat();

/** A box for each accessory of the plan. */
function chainRows(text: PlanText, chain: string[]): { rows: HTMLElement; read: () => string[] } {
  const boxes = Array.from({ length: text.count("accessory") }, (_, index) => {
    const value = text.get("accessory", index, "name");
    return element("input", { type: "checkbox", value, checked: chain.includes(value) });
  });
  const labels = boxes.map((box) => element("label", {}, box, ` ${box.value} `));
  const rows = element("p", { className: "field", hidden: boxes.length === 0 }, "Accessories",
    element("span", {}, ...labels));
  const read = (): string[] => {
    const ticked = boxes.filter(({ checked }) => checked).map(({ value }) => value);
    return [...new Set([...chain.filter((name) => ticked.includes(name)), ...ticked])];
  };
  return { rows, read };
}

/** It is measured with the equipment of the first. */
export function askToAddPort(text: PlanText, change: Change): void {
  const name = element("input", { name: "name", required: true, placeholder: "such as harness" });
  const limitBox = element("div");
  const limit = new LimitChooser(limitBox, "Choose…");
  const chain = chainRows(text, []);
  const help = element("small", {}, "A new probe or antenna comes next, under Accessories.");
  ask("Add a port", [labelled("Name", name), limitBox, chain.rows, help], "Add", () => {
    if (!limit.read()) throw new Error("choose its limit");
    return change((plan) => {
      const first = (key: string): string => plan.get("port", 0, key);
      const isShared = ["radio", INSTRUMENT].includes(sourceKindOf(first("source")));
      const shared = isShared ? { source: first("source"), calibration: first("calibration") } : {};
      plan.append("port", { name: name.value.trim(), chain: chain.read(), ...shared });
      if (first("ambient") === "false") plan.setFalse("port", plan.count("port") - 1, "ambient");
      writeLimit(plan, plan.count("port") - 1, limit);
    }, filesOf(limit));
  });
}

export function askForPort(text: PlanText, port: number, change: Change): void {
  const get = (key: string): string => text.get("port", port, key).replace(/^false$/, "");
  const [limitBox, fieldBox] = [element("div"), element("div")];
  const limit = new LimitChooser(limitBox, `As it is: ${get("limit")}`);
  limit.show({ id: get("limit") });
  for (const { name } of LIMIT_FIELDS) limit.parameters.setText(name, get(name));

  const own = get("source") ? { [get("source")]: get("source") } : {};
  const source = selectOf("source", { ...own, "": "A file for each step",
    [INSTRUMENT]: "Oscilloscope or analyser", ...knownSources() });
  const address = new AddressRows(source);
  if (!address.show(get("source"))) source.value = get("source");

  const fold = element("details", {}, element("summary", {}, "More settings"));
  const fields = new FieldSet([...CHANNEL_FIELDS, ...PORT_FIELDS], fieldBox, fold);
  for (const { name } of [...CHANNEL_FIELDS, ...PORT_FIELDS]) fields.setText(name, get(name));
  const calibration = new CalibrationRow(get("calibration"), () =>
    ({ ...(fields.read().source as Source), radio: source.value }), `radio-${get("name")}.csv`);
  const chain = chainRows(text, text.list("port", port, "chain"));

  const refresh = (limitBox.onchange = (): void => {
    const kind = sourceKindOf(source.value);
    const ways = { true: ["radiated"], false: ["conducted"], undefined: ["radiated", "conducted"] };
    fields.apply(["scan", kind, kind === "recording" ? "trace" : "", ...ways[`${limit.isField}`]]);
    calibration.row.hidden = kind !== "radio";
    address.refresh();
  });
  source.onchange = () => {
    // What suits a scene's short record would mislead with a real one.
    const isAlike = sourceKindOf(source.value) === sourceKindOf(get("source"));
    for (const name of ["periodic", "dwell"]) fields.setText(name, isAlike ? get(name) : "");
    refresh();
  };
  refresh();
  // A key that the user never saw must stay.
  const shownFields = (): Field[] => PORT_FIELDS.filter(({ name }) => fields.isShown(name));
  const [shownAtFirst, showedCalibration] = [shownFields(), !calibration.row.hidden];

  const hadAmbient = text.get("port", port, "ambient") !== "false";
  const ambient = element("input", { name: "ambient", type: "checkbox", checked: hadAmbient });
  const body = [limitBox, labelled("Source", source), address.rows, calibration.row, chain.rows,
    fieldBox, labelled("Ambient", ambient, "also measure with the product off"), fold];
  ask(`The port “${get("name")}”`, body, "Change", () => {
    const typedSource = address.read();
    const hasChannels = [typedSource, get("source")].map(sourceKindOf).includes(INSTRUMENT);
    const table = calibration.row.hidden ? undefined : calibration.table;
    fields.read();
    return change((plan) => {
      const seen = new Set([...shownAtFirst, ...shownFields()]);
      write(plan, port, fields, [...seen, ...(hasChannels ? CHANNEL_FIELDS : [])]);
      plan.set("port", port, "source", typedSource);
      if (chain.read().join(", ") !== get("chain")) plan.set("port", port, "chain", chain.read());
      if (!ambient.checked) leaveOutAmbient(plan, port);
      else if (!hadAmbient) plan.set("port", port, "ambient", "");
      if (table || (showedCalibration && calibration.row.hidden)) {
        plan.set("port", port, "calibration", table?.name ?? "");
      }
      writeLimit(plan, port, limit);
    }, [...(table ? [table] : []), ...filesOf(limit)]);
  });
}

export function askToRemovePort(text: PlanText, port: number, change: Change): void {
  const title = `Leave the port “${text.get("port", port, "name")}” out of the plan?`;
  const body = [element("p", {}, "The verdict and the report will say nothing of it.")];
  ask(title, body, "Leave it out", () => change((plan) => plan.remove("port", port)));
}
