// A plan's text and the files that it names, as the browser keeps them.
import { call } from "./api";
import { base64Of } from "./files";
import type { InlineFile, Plan, PlanFiles } from "./messages";
import { PlanRecordings, bareName } from "./plan_recordings";
import { PlanText } from "./plan_text";
import { keep, recall } from "./storage";

const KEY = "plan";

/** Changes a plan, and gives it the files that it then names. */
export type Change = (edit: (plan: PlanText) => void, added?: InlineFile[]) => Promise<void>;

interface Kept {
  name: string;
  text: string;
  /** In base 64, by their names without folders, which a browser does not tell. */
  files: Map<string, string>;
  isSaved: boolean;
}

async function withText(name: string, text: string): Promise<Plan> {
  return { name, text: await base64Of(new Blob([text]), name), files: [] };
}

async function filesNamedBy(name: string, text: string): Promise<PlanFiles> {
  const named = await call<PlanFiles>("ListPlanFiles", await withText(name, text));
  const paths = new Map<string, string>();
  for (const path of [...named.tables, ...named.photographs]) {
    const other = paths.get(bareName(path)) ?? path;
    if (other !== path) throw new Error(`the page cannot tell ${other} from ${path}; rename one`);
    paths.set(bareName(path), path);
  }
  return named;
}

export class PlanFolder {
  readonly recordings = new PlanRecordings();

  private constructor(private kept: Kept, private named: PlanFiles, private keys: PlanText) {}

  static async create(name: string, text: string, isSaved: boolean): Promise<PlanFolder> {
    const kept = { name, text, files: new Map(), isSaved };
    const folder = await PlanFolder.of(kept);
    await keep(KEY, kept);
    return folder;
  }

  static async recall(): Promise<PlanFolder | undefined> {
    const kept = await recall<Kept>(KEY);
    return kept && PlanFolder.of(kept);
  }

  private static async of(kept: Kept): Promise<PlanFolder> {
    const { name, text } = kept;
    return new PlanFolder(kept, await filesNamedBy(name, text), await PlanText.read(name, text));
  }

  get name(): string {
    return this.kept.name;
  }

  /** Whether the user has it as a file, as it now stands. */
  get isSaved(): boolean {
    return this.kept.isSaved;
  }

  /** A copy. */
  get text(): PlanText {
    return this.keys.copy();
  }

  missing(sort: keyof PlanFiles): string[] {
    return this.named[sort].filter((path) => !this.kept.files.has(bareName(path)));
  }

  needs(fileName: string): boolean {
    return Object.values(this.named).flat().map(bareName).includes(fileName);
  }

  content(path: string): string | undefined {
    return this.kept.files.get(bareName(path));
  }

  /** Nothing changes if the service refuses the new text. */
  async change(edit: (plan: PlanText) => void, added: InlineFile[] = []): Promise<void> {
    const draft = this.text;
    edit(draft);
    const plan = await draft.rewritten();
    const named = await filesNamedBy(this.name, plan.text);
    const wanted = Object.values(named).flat().map(bareName);
    const all = [...this.kept.files, ...added.map(({ name, content }) => [name, content] as const)];
    const files = new Map(all.filter(([name]) => wanted.includes(name)));
    const isSaved = this.isSaved && plan.text === this.kept.text;
    const kept = { name: this.name, text: plan.text, files, isSaved };
    await keep(KEY, kept);
    Object.assign(this, { kept, named, keys: plan });
  }

  async markSaved(): Promise<void> {
    this.kept.isSaved = true;
    await keep(KEY, this.kept);
  }

  async message(withPhotographs = false): Promise<Plan> {
    const paths = [...this.named.tables, ...(withPhotographs ? this.named.photographs : [])];
    const files = paths.flatMap((name) => {
      const content = this.content(name);
      return content === undefined ? [] : [{ name, content }];
    });
    return this.recordings.describe({ ...(await withText(this.name, this.kept.text)), files });
  }
}
