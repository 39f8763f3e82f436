// Quantities and names as people type and read them.

const DBUV_AT_ZERO_DBM = 106.98970004336019;

type Units = Record<string, (value: number) => number>;
const times = (factor: number) => (value: number): number => value * factor;
const plus = (offset: number) => (value: number): number => value + offset;

function prefixed(...units: string[]): Units {
  const prefixes = Object.entries({ "": 1, k: 1e3, m: 1e6, g: 1e9 });
  return Object.fromEntries(
    units.flatMap((unit) => prefixes.map(([prefix, factor]) => [prefix + unit, times(factor)])),
  );
}

const plain = (unit: string): Units => ({ "": times(1), [unit]: times(1) });

const KINDS = {
  frequency: { example: "150 kHz", units: prefixed("", "hz", "s/s", "sps") },
  duration: { example: "50 ms", units: { ...plain("s"), ms: times(1e-3), min: times(60) } },
  level: {
    example: "100 dBµV or -10 dBm",
    units: { dbuv: plus(0), dbmv: plus(60), dbm: plus(DBUV_AT_ZERO_DBM) },
  },
  number: { example: "0.001", units: plain("") },
  decibels: { example: "10 dB", units: plain("db") },
  distance: { example: "3 m", units: plain("m") },
  impedance: { example: "50 ohm", units: plain("ohm") },
  power: { example: "700 W", units: plain("w") },
  voltage: { example: "115 V", units: plain("v") },
} satisfies Record<string, { example: string; units: Units }>;

export type QuantityKind = keyof typeof KINDS;

/** A decimal comma becomes a point, unless it may mark thousands, as in 1,500. */
export const withPoint = (text: string): string =>
  text.replace(/^(?![-+]?[1-9]\d{0,2},\d{3}(?!\d))([-+]?\d+),(\d+)(?![\d,.])/, "$1.$2");

/** In Hz, seconds, dBµV and so on. `name` is the field's, for the error. */
export function parseQuantity(text: string, kind: QuantityKind, name: string): number {
  const { example, units }: { example: string; units: Units } = KINDS[kind];
  const tidy = withPoint(text.trim().replace("−", "-")).replace(/[µμ]/g, "u").toLowerCase();
  const [, digits, unit] = /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\S*)$/.exec(tidy) ?? [];
  const value = Object.hasOwn(units, unit) ? units[unit](Number(digits)) : NaN;
  if (Number.isFinite(value)) return value;
  throw new Error(`${name}: cannot read "${text}"; write it like ${example}`);
}

function scaled(value: number, digits: number, units: [number, string][]): string {
  const rounded = Number(value.toPrecision(digits));
  const [factor, unit] = units.find(([least]) => Math.abs(rounded) >= least) ?? units.slice(-1)[0];
  return `${Number((rounded / factor).toPrecision(digits))} ${unit}`;
}

export function formatFrequency(hz: number, digits = 5): string {
  return scaled(hz, digits, [[1e9, "GHz"], [1e6, "MHz"], [1e3, "kHz"], [1, "Hz"]]);
}

/** What parseQuantity reads back. */
export function writeQuantity(value: number, kind: QuantityKind): string {
  if (kind === "frequency") return formatFrequency(value, 13);
  const unit = Object.keys(KINDS[kind].units).find(Boolean)?.replace("db", "dB") ?? "";
  return `${Number(value.toPrecision(13))} ${unit.replace("uv", "µV")}`.trim();
}

/** With its sign. */
export function formatChange(db: number): string {
  return (db >= 0 ? "+" : "") + formatDb(db);
}

export function formatDuration(seconds: number): string {
  if (seconds === 0) return "0 s";
  return scaled(seconds, 3, [[1, "s"], [1e-3, "ms"], [1e-6, "µs"]]);
}

export function formatDb(level: number | undefined): string {
  return Number.isFinite(level) ? Number(level).toFixed(1).replace("-", "−") : "–";
}

const UNIT_NAMES: Record<string, string> = {
  LEVEL_UNIT_DBFS: "dBFS",
  LEVEL_UNIT_DBUV: "dBµV",
  LEVEL_UNIT_DBUV_PER_METRE: "dBµV/m",
  LEVEL_UNIT_DBUA: "dBµA",
  LEVEL_UNIT_DBUA_PER_METRE: "dBµA/m",
  LEVEL_UNIT_DBPW: "dBpW",
};

export function unitName(unit: string): string {
  return UNIT_NAMES[unit] ?? "dB";
}

/** "KIND_NOT_COVERED" gives "not covered". */
export function enumWords(value: string): string {
  return value.split("_").slice(1).join(" ").toLowerCase();
}

export function detectorName(detector: string): string {
  const name = enumWords(detector).replace(" ", "-").replace(/cispr|rms/, (s) => s.toUpperCase());
  return name.charAt(0).toUpperCase() + name.slice(1);
}
