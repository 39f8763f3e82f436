// The recordings that the user has given for a plan, and what they hold now.
import { call } from "./api";
import { base64Of, groupRecordings, splitRecording } from "./files";
import type { InlineFile, Plan } from "./messages";

const PIECE_BYTES = 16 << 20;
/** It matches no digest. A browser refuses to read a file again once it has been written to. */
const UNKNOWN = "unknown";

interface Wanted {
  path: string;
  measureTime?: string;
  mostBytes: number;
}

export const bareName = (path: string): string => path.replace(/^.*[/\\]/, "");

/** What the files of one recording have in common. */
const stemOf = (path: string): string =>
  bareName(path).replace(/\.(sigmf-meta|sigmf-data|Wfm\.bin|bin|hdr)$/, "");

const isPattern = (path: string): boolean => /[*?]/.test(bareName(path));

/** Whether a file belongs to the recording at `path`, or to one that it matches as a pattern. */
export function belongsTo(name: string, path: string): boolean {
  if (!isPattern(path)) return stemOf(name) === stemOf(path);
  const pattern = bareName(path).replace(/[^\w*?]/g, "\\$&").replace(/\?/g, ".");
  const matcher = new RegExp(`^${pattern.replace(/\*+/g, ".*")}$`);
  const twins = [
    name.replace(/\.sigmf-data$/, ".sigmf-meta"),
    name.replace(/\.sigmf-meta$/, ".sigmf-data"),
    name.replace(/\.bin$/, ".Wfm.bin"),
    name.replace(/\.hdr$/, ""),
  ];
  return [name, ...twins].some((one) => matcher.test(one));
}

const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z]+|\d+/g) ?? [];

/** Such as N.csv for mains/N, and N-final-2.csv for mains/N/final. */
export function isNamedFor(name: string, step: string): boolean {
  const [words, own] = [name.replace(/\.[^.]*$/, ""), step.replace(/^[^/]*/, "")].map(wordsOf);
  const rest = words.slice(own.length);
  return own.every((word, index) => words[index] === word) &&
    (rest.length === 0 || own.at(-1) === "final");
}

const sha256 = async (bytes: Blob) => crypto.subtle.digest("SHA-256", await bytes.arrayBuffer());

async function hexSha256(parts: BlobPart[]): Promise<string> {
  const bytes = [...new Uint8Array(await sha256(new Blob(parts)))];
  return bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function computeDigest(file: File): Promise<string> {
  const sums: ArrayBuffer[] = [];
  for (let first = 0; first < file.size; first += PIECE_BYTES) {
    sums.push(await sha256(file.slice(first, first + PIECE_BYTES)));
  }
  return hexSha256(sums);
}

const digests = new WeakMap<File, Promise<string>>();

/** Empty if the file is gone. */
async function digestOf(file: File | undefined): Promise<string> {
  if (!file) return "";
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch (error) {
    return (error as Error).name === "NotFoundError" ? "" : UNKNOWN;
  }
  const digest = digests.get(file) ?? computeDigest(file);
  digests.set(file, digest);
  return digest;
}

/** That of a pattern depends on what its files hold, and not on their names or their order. */
export async function digestsOf(
  files: File[],
  path: string,
): Promise<{ samples: string; metadata: string }> {
  const each = await Promise.all(groupRecordings(files).map(async ([samples, [metadata]]) =>
    ({ samples: await digestOf(samples), metadata: await digestOf(metadata) })));
  if (each.length === 1 && !isPattern(path)) return each[0];
  const present = each.filter(({ samples }) => samples).map((one) => one.samples + one.metadata);
  const all = present.sort().join(" ");
  const samples = all.includes(UNKNOWN) ? UNKNOWN : all && (await hexSha256([all]));
  return { samples, metadata: "" };
}

/** They are too large to keep, so a page that is loaded anew has none. */
export class PlanRecordings {
  /** The names of those that must be given again, as the last description found them. */
  unreadable: string[] = [];

  private readonly files = new Map<string, File>();
  /** Those of the product as it was before a change, which are not offered again. */
  private outdated = new Set<File>();
  private wanted: Wanted[] = [];

  /** They replace all that were given for `path`. */
  add(files: File[], path = ""): void {
    for (const { name } of path ? this.named(path) : []) this.files.delete(name);
    for (const file of files) this.files.set(file.name, file);
  }

  outdate(): void {
    this.outdated = new Set(this.files.values());
  }

  /** For a step whose source is `path`. Without one, those that are named after the step. */
  async offered(step: string, path: string): Promise<File[]> {
    const paths = path ? [path] : [...this.files.keys()].filter((name) => isNamedFor(name, step));
    const files = new Set((await Promise.all(paths.map((one) => this.readable(one)))).flat());
    return [...files].filter((file) => !this.outdated.has(file));
  }

  /** Whether a step was measured from a file of that name. */
  isMeasured(name: string): boolean {
    return this.wanted.some(({ path }) => belongsTo(name, path));
  }

  /** Those of a recording, if they can all be read. */
  async readable(path: string): Promise<File[]> {
    const files = this.named(path);
    const found = await Promise.all(files.map(digestOf));
    return found.some((digest) => digest === "" || digest === UNKNOWN) ? [] : files;
  }

  /** The plan, with its PresentRecordings. */
  async describe(plan: Plan): Promise<Plan> {
    const listed = await call<{ recordings: Wanted[] }>("ListPlanRecordings", plan);
    this.wanted = listed.recordings;
    // A browser does not tell a file's folder.
    const isAlone = (one: Wanted): boolean =>
      listed.recordings.every((other) => other === one || stemOf(other.path) !== stemOf(one.path));
    const present = await Promise.all(this.wanted.filter(isAlone).map((one) => this.present(one)));
    const recordings = present.flatMap((one) => one ?? []);
    this.unreadable = recordings
      .filter(({ digest }) => [digest.samples, digest.metadata].includes(UNKNOWN))
      .map(({ digest }) => bareName(digest.path));
    return { ...plan, recordings };
  }

  private named(path: string): File[] {
    return [...this.files.values()].filter(({ name }) => belongsTo(name, path));
  }

  private async present({ path, measureTime, mostBytes }: Wanted) {
    const given = this.named(path);
    let samples: File, metadata: File[];
    try {
      [samples, metadata] = splitRecording(given);
    } catch {
      // Half of a recording is as good as gone.
      return undefined;
    }
    const digest = { path, ...(await digestsOf(given, path)) };
    const files: InlineFile[] = [];
    if (measureTime && !isPattern(path) && (await this.readable(path)).length > 0) {
      for (const file of [...metadata, samples]) {
        files.push({ name: file.name, content: await base64Of(file.slice(0, mostBytes), path) });
      }
    }
    return { digest, files, sizeBytes: samples.size };
  }
}
