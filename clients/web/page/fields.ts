// Controls made from a list of fields, which write a request and show one.
import { element, labelled, selectOf } from "./dom";
import type { Field } from "./field_list";
import { parseQuantity, writeQuantity } from "./quantities";

export type Tree = Record<string, unknown>;
type Control = HTMLInputElement | HTMLSelectElement;

/** In a list on the way, it is the value that all entries share. */
export function valueAt(tree: unknown, path: string): unknown {
  return path.split(".").reduce((branch, name) => {
    if (!Array.isArray(branch)) return (branch as Tree | undefined)?.[name];
    return branch.every((entry) => entry[name] === branch[0][name]) ? branch[0]?.[name] : undefined;
  }, tree);
}

/** In a list on the way, every entry gets it. */
export function setAt(tree: Tree, path: string, value: unknown): void {
  const names = path.split(".");
  const owner = names.slice(0, -1).reduce((branch, name) => (branch[name] ??= {}) as Tree, tree);
  for (const one of [owner].flat()) one[names[names.length - 1]] = value;
}

function parse({ kind, words, caption }: Field, text: string): unknown {
  if (!words) return !kind || kind === "check" ? text : parseQuantity(text, kind, caption);
  if (Object.hasOwn(words, text.toLowerCase())) return words[text.toLowerCase()];
  throw new Error(`${caption}: "${text}" is none of ${Object.keys(words).join(", ")}`);
}

function write({ kind, words, isZeroUnset }: Field, value: unknown): string {
  if (value === undefined || (value === 0 && isZeroUnset)) return "";
  if (words) return Object.keys(words).find((word) => words[word] === value) ?? "";
  if (!kind || kind === "check") return String(value).replace(/^[A-Z_]+_UNSPECIFIED$/, "");
  return writeQuantity(Number(value), kind);
}

/** A comma between digits is no separator: "1,5 MHz" must not be read as two. */
export const itemsOf = (text: string): string[] =>
  text.split(/;|,(?!\d)/).map((item) => item.trim()).filter(Boolean);

export class FieldSet {
  private readonly rows = new Map<string, { field: Field; row: HTMLElement; control: Control }>();

  /** Rare fields go into `fold`, if there is one. */
  constructor(fields: Field[], box: HTMLElement, private readonly fold?: HTMLDetailsElement) {
    for (const field of fields) {
      const { name, caption, kind, options, hint = "", help = "" } = field;
      const type = kind === "check" ? "checkbox" : "text";
      const control = options
        ? selectOf(name, options)
        : element("input", { name, type, placeholder: hint });
      const row = labelled(caption, control, kind === "check" ? hint : "");
      row.title = help;
      (field.isRare && fold ? fold : box).append(row);
      this.rows.set(name, { field, row, control });
    }
  }

  isShown(name: string): boolean {
    return this.rows.get(name)?.row.hidden === false;
  }

  /** Empty for a field that does not apply; "on" for a ticked one. */
  text(name: string): string {
    const { row, control } = this.rows.get(name) ?? {};
    if (!control || row?.hidden) return "";
    if (control.type === "checkbox") return (control as HTMLInputElement).checked ? "on" : "";
    return control.value.trim();
  }

  setText(name: string, text: string): void {
    const { control, field } = this.rows.get(name) ?? {};
    if (!control) return;
    if (control instanceof HTMLSelectElement) {
      // A request from another client may have what the list does not.
      if (text && [...control.options].every(({ value }) => value !== text)) {
        control.append(new Option(text, text));
      }
      control.value = text || control.options[0].value;
    } else if (control.type === "checkbox") {
      control.checked = text !== "";
    } else {
      control.value = text;
    }
    if (text && field?.isRare && this.fold) this.fold.open = true;
  }

  /** Shows the fields that apply. */
  apply(facts: string[]): void {
    const holds = (condition: string): boolean =>
      condition.split("|").some((fact) => !fact || facts.includes(fact));
    for (const { field, row } of this.rows.values()) {
      row.hidden = !(field.when ?? "").split(" ").every(holds);
    }
  }

  read(tree: Tree = {}): Tree {
    for (const [name, { field }] of this.rows) {
      const text = this.text(name);
      if (!text || !field.path) continue;
      const values = (field.isList ? itemsOf(text) : [text]).map((item) => parse(field, item));
      setAt(tree, field.path, field.kind === "check" || (field.isList ? values : values[0]));
      if (field.implies) setAt(tree, field.implies, true);
    }
    return tree;
  }

  show(tree: unknown): void {
    for (const [name, { field }] of this.rows) {
      if (!field.path) continue;
      const value = valueAt(tree, field.path);
      const values = field.isList ? Array.from((value ?? []) as ArrayLike<unknown>) : [value];
      const text = values.map((one) => write(field, one)).join(", ");
      this.setText(name, field.kind === "check" && !value ? "" : text);
    }
  }
}
