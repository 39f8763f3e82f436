// The keys of a plan, and changes to them. The service reads and rewrites its text.
import { call } from "./api";
import { base64Of } from "./files";
import type { EditPlanRequest, EditPlanResponse } from "./messages";

export type Value = string | number | boolean | string[];

type Table = Record<string, unknown>;

/** In a key, _ may stand for -. */
const under = (table: unknown, key: string): unknown =>
  (table as Table | undefined)?.[key] ?? (table as Table | undefined)?.[key.replaceAll("-", "_")];

// JSON's values are TOML's, but for this one control character.
const written = (value: Value): string => JSON.stringify(value).replaceAll("\x7f", "\\u007f");

export class PlanText {
  private readonly edits: Partial<EditPlanRequest.Edit>[] = [];

  private constructor(readonly name: string, public text: string, private readonly keys: Table) {}

  static read(name: string, text: string): Promise<PlanText> {
    return new PlanText(name, text, {}).rewritten();
  }

  /** With its changes made in its text. */
  async rewritten(): Promise<PlanText> {
    const { name, edits } = this;
    const request = { name, text: await base64Of(new Blob([this.text]), name), edits };
    const { text, json } = await call<EditPlanResponse>("EditPlan", request);
    return new PlanText(name, text, JSON.parse(json));
  }

  copy(): PlanText {
    return new PlanText(this.name, this.text, structuredClone(this.keys));
  }

  /** Of the tables of that name, such as "port". */
  count(name: string): number {
    return this.tables(name).length;
  }

  /** Dots in `key` lead to the tables under that one. */
  list(name: string, index: number, key: string): string[] {
    return [key.split(".").reduce(under, this.tables(name)[index]) ?? []].flat().map(String);
  }

  get(name: string, index: number, key: string): string {
    return this.list(name, index, key).join(", ");
  }

  /** An empty value takes the key out. A plain table that is missing is added. */
  set(name: string, index: number, key: string, value: Value): void {
    const isEmpty = value === "" || value === false || (Array.isArray(value) && !value.length);
    this.write([...this.pathOf(name, index), ...key.split(".")], isEmpty ? undefined : value);
  }

  /** For a key that is true unless it is written. */
  setFalse(name: string, index: number, key: string): void {
    this.write([...this.pathOf(name, index), key], false);
  }

  /** Takes a key out of all tables of that name, and of those under them. */
  clear(name: string, key: string): void {
    const visit = (table: unknown, path: string[]): void => {
      if (typeof table !== "object" || table === null) return;
      if (key in table) this.write([...path, key], undefined);
      for (const [part, inner] of Object.entries(table)) visit(inner, [...path, part]);
    };
    visit(this.keys[name], [name]);
  }

  append(name: string, values: Record<string, Value | undefined>): void {
    this.edits.push({ path: [name], append: true });
    this.keys[name] = [...this.tables(name), {}];
    for (const [key, value] of Object.entries(values)) {
      this.set(name, this.count(name) - 1, key, value ?? "");
    }
  }

  remove(name: string, index: number): void {
    this.edits.push({ path: this.pathOf(name, index), remove: true });
    this.keys[name] = this.tables(name).filter((_, place) => place !== index);
  }

  private tables(name: string): unknown[] {
    return [this.keys[name] ?? []].flat();
  }

  private pathOf(name: string, index: number): string[] {
    return Array.isArray(this.keys[name]) ? [name, String(index)] : [name];
  }

  private write(path: string[], value: Value | undefined): void {
    if (value === path.reduce(under, this.keys)) return;
    this.edits.push(value === undefined ? { path, remove: true } : { path, value: written(value) });
    const owner = path.slice(0, -1).reduce((table, key) => (table[key] ??= {}) as Table, this.keys);
    owner[path[path.length - 1]] = value;
  }
}
