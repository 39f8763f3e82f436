// A first guess at what a file is, for the user to confirm. The service's readers have the last
// word.

export const FILE_KINDS = {
  recording: "A recording or a waveform",
  trace: "An analyser's trace",
  laboratory: "A laboratory's readings, to compare with the scan on show",
  table: "An accessory's table",
  limit: "A limit",
  calibration: "A radio's calibration",
  plan: "A plan",
  photograph: "A photograph for the plan",
};

export type FileKind = keyof typeof FILE_KINDS;

export const TELLING_BYTES = 8192;

const BY_ENDING: [RegExp, FileKind][] = [
  [/\.toml$/i, "plan"],
  [/\.(png|jpe?g)$/i, "photograph"],
  [/\.s\dp$/i, "table"],
  [/\.limits$/i, "limit"],
  [/\.(sigmf(-\w+)?|bin|npy|mat|trc|wfm|isf|raw|wav|tar|hdr)$/i, "recording"],
];

const BY_HEADING: [RegExp, FileKind][] = [
  [/full_scale_dbuv/, "calibration"],
  [/\b(rbw|vbw|swept sa|sweep time|detector|hz_low)\b|^\d{4}-\d\d-\d\d, /m, "trace"],
  [/\btime\b|\bseconds?\b|sampl(e|ing)|increment|horizontal/, "recording"],
  // A laboratory's table of readings has their limits and margins beside them.
  [/^[^#\n]*[,;\t].*\bmargin/m, "trace"],
  [/limit(?!er)/, "limit"],
  [/^(?=.*\b(pk|(?<!quasi.?)peak)\b).*\b(qp|qpeak|quasi)/m, "trace"],
  [/qpeak|quasi.*av|\bqp\b.*\bavg?\b/, "limit"],
  [/factor|loss|gain|s21|\baf\b|db ?\/ ?m|db ?(ohm|ω)|attenuation/, "table"],
  [/db ?[uµμ\ufffd][va]|dbm/, "trace"],
  [/freq|hz\b/, "table"],
];

/** UTF-8, or UTF-16 with its mark. What is neither becomes U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  const wide = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.subarray(0, 2).join()];
  return new TextDecoder(wide ?? "utf-8").decode(bytes);
}

/** `start` is the first TELLING_BYTES of it. */
export function guessKind(name: string, start: Uint8Array): FileKind {
  const byEnding = BY_ENDING.find(([ending]) => ending.test(name));
  if (byEnding) return byEnding[1];
  const text = decodeText(start).toLowerCase();
  // Some analysers end each cell with a zero.
  const isBinary = [...text.slice(0, 1024)].some((letter) => letter > "\0" && letter < "\t");
  if (isBinary) return "recording";
  const byHeading = BY_HEADING.find(([words]) => words.test(text));
  if (byHeading) return byHeading[1];
  // Bare numbers: frequencies climb past 9 kHz, and times do not.
  const rows = text.split(/[\r\n]+/).slice(0, -1);
  const first = rows.filter((row) => /^\s*[-+.\d]+\S*[\s,;]+\S/.test(row)).map(parseFloat);
  const climbs = first.every((value, row) => row === 0 || value > first[row - 1]);
  return first.length > 1 && climbs && first[first.length - 1] >= 9000 ? "table" : "recording";
}

/** Samples that come with a centre frequency are a radio's, and long enough as they are. */
export function mayRepeat(name: string): boolean {
  return !/\.(sigmf(-\w+)?|c[fisu]\d+|[fs]c\d+|cfile|iq|hdr)$/i.test(name);
}
