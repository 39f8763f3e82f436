// The page's controls, made from the declaration of the settings.
import { settings } from "settings.json";
import type { QuantityKind } from "./quantities";

type Declared = (typeof settings)[number];

export interface Field {
  /** That of its setting, if it is one. */
  name: string;
  caption: string;
  /** Into the request, where "settings" stands for its scan or its click test. */
  path?: string;
  /** Text, if absent. */
  kind?: QuantityKind | "check";
  /** By value. The first is the default. */
  options?: Record<string, string>;
  /** The value that each typed word stands for. The first word for a value is its name. */
  words?: Record<string, string>;
  isList?: boolean;
  /** The API sends a zero where this was not given. */
  isZeroUnset?: boolean;
  /** A path that becomes true when this is given. */
  implies?: string;
  /** It applies if all of these facts hold. "a|b" is either. */
  when?: string;
  hint?: string;
  help?: string;
  /** It is folded away, unless it has a value. */
  isRare?: boolean;
  /** A plan's port has a key of its name. */
  isPortKey?: boolean;
}

const KINDS: Record<string, Field["kind"]> =
  { FLAG: "check", COUNT: "number", FREQUENCY: "frequency", DURATION: "duration", LEVEL: "level" };
const KINDS_BY_UNIT: Record<string, QuantityKind> =
  { dB: "decibels", m: "distance", ohm: "impedance", W: "power", V: "voltage" };

/** The page keeps these out of sight where they would only be in the way. */
const SHOWN_WHEN: Record<string, string> = {
  "start": "scan|all-frequencies",
  "stop": "scan|all-frequencies",
  "frequency": "clicks some-frequencies",
  "add-frequency": "clicks some-frequencies",
  "column": "recording|trace|instrument",
  "rate": "recording|radio|instrument",
  "trace": "trace",
  "trace-units": "trace",
  "oscillator-width": "--oscillator",
};

const LIMIT = "kind.compliance.limit.";

const pathOf = (field: string): string =>
  field.replace(LIMIT, "").replace(/^kind\./, "settings.")
    .replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());

/** For a fact about a limit, the facts are the flags that the chosen limit takes. */
function whenOf({ name, field, commands, sources }: Declared): string {
  if (field.startsWith(LIMIT)) return `--${name}`;
  const kinds = sources.join("|") || (field.startsWith("source.") ? "recording|radio" : "");
  return `${commands.join("|")} ${kinds}`;
}

function choicesOf({ choices, hint }: Declared): Pick<Field, "options" | "words"> {
  if (choices.length === 0) return {};
  if (choices.every(({ label }) => label)) {
    const options = choices.map(({ value, label }) => [value, label]);
    return { options: { "": hint || "Automatic", ...Object.fromEntries(options) } };
  }
  const words = choices.flatMap(({ word, aliases, value }) =>
    [word, ...aliases].map((one) => [one.toLowerCase(), value]));
  return { words: Object.fromEntries(words) };
}

const labelOf = (name: string): string => settings.find((one) => one.name === name)?.label ?? name;

function fieldOf(setting: Declared): Field {
  const { name, label, field, type, unit, isList, implies, hint, help, isRare } = setting;
  return {
    name,
    caption: label,
    path: pathOf(field),
    kind: type === "NUMBER" ? (KINDS_BY_UNIT[unit] ?? "number") : KINDS[type],
    ...choicesOf(setting),
    isList,
    isZeroUnset: !setting.hasPresence,
    implies: pathOf(implies),
    when: SHOWN_WHEN[name] ?? whenOf(setting),
    hint: hint || unit,
    help: help.replace(/‹([a-z-]+)=?(.*?)›/g, (_, other, value) =>
      `“${labelOf(other)}” ${value}`.trim()),
    isRare: isRare || setting.isForEach,
    isPortKey: !setting.planWords && [name, ""].includes(setting.planKey) &&
      setting.commands.includes("scan"),
  };
}

/** Files and corrections have dialogs, and Measure decides on repeating and the spectrogram. */
const hasOwnControl = ({ name, type, field, isForEach }: Declared): boolean =>
  ["LIMIT", "FILE", "TABLE_UNITS", "TABLE_COLUMN"].includes(type) ||
  (field.startsWith("kind.compliance.corrections.") && !isForEach) ||
  ["repeat", "spectrogram"].includes(name);

function partOf({ name, field }: Declared): string {
  if (name === "label") return "head";
  if (field.startsWith(LIMIT)) return "limit";
  return field.startsWith("source.") || name === "periodic" ? "source" : "procedure";
}

const onPage = settings.filter((setting) =>
  !hasOwnControl(setting) && ["scan", "clicks"].some((one) => setting.commands.includes(one)));
const fieldsOf = (part: string): Field[] =>
  onPage.filter((setting) => partOf(setting) === part).map(fieldOf);

/** Left over from another file or radio, these would give wrong levels without a sign. */
export const SOURCE_FIELDS = fieldsOf("source");

export const HEAD_FIELDS: Field[] = [
  ...fieldsOf("head"),
  { name: "measure", caption: "Measure", options: {
    live: labelOf("repeat"),
    once: "One scan",
    clicks: "Click test",
  } },
];

/** Of a LimitChoice. */
export const LIMIT_FIELDS = fieldsOf("limit");

export const PROCEDURE_FIELDS: Field[] = [
  ...fieldsOf("procedure"),
  // It is a correction of its own, which the form puts after the accessories.
  ...settings.filter(({ name }) => name === "cable").map((one) =>
    ({ ...fieldOf(one), path: undefined, hint: "length, to estimate its field" })),
];

export const CLICK_RULE_FIELDS =
  onPage.filter(({ commands }) => commands.includes("judge-clicks")).map(fieldOf);

/** The parts have controls of their own. */
export const FILTER_FIELDS = settings
  .filter(({ commands, name }) => commands.includes("filter") && name !== "part").map(fieldOf);
