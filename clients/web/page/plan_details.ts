// What a plan says of the product, its accessories and its ports, and the dialogs that change it.
import { ACCESSORY_KINDS, askForAccessory } from "./accessories";
import { ask } from "./dialog";
import { button, byId, chooseFiles, element, labelled, removable } from "./dom";
import type { InlineFile } from "./messages";
import { inlinePhotograph, thumbnail } from "./photographs";
import type { Change, PlanFolder } from "./plan_folder";
import { askToAddPort } from "./plan_port";
import type { PlanText } from "./plan_text";

const DETAILS: [table: string, key: string, caption: string][] = [
  ["product", "name", "Product"],
  ["product", "model", "Model"],
  ["product", "serial", "Serial number"],
  ["product", "manufacturer", "Manufacturer"],
  ["product", "description", "Description"],
  ["product", "cycle", "Longest cycle"],
  ["test", "operator", "Operator"],
  ["test", "laboratory", "Laboratory"],
  ["test", "notes", "Arrangement, cables and notes"],
];

const ONE_IN_A_CHAIN = ["lisn", "antenna", "current-probe", "clamp"];

/** The place of the one that those ports, and no others, have of a kind that cannot be doubled. */
function replacedBy(kind: string, ports: number[], plan: PlanText): number | undefined {
  const indices = (table: string): number[] => [...Array(plan.count(table)).keys()];
  return indices("accessory").find((place) => {
    const name = plan.get("accessory", place, "name");
    const users = indices("port").filter((port) => plan.list("port", port, "chain").includes(name));
    return ONE_IN_A_CHAIN.includes(kind) && plan.get("accessory", place, "kind") === kind &&
      users.join() === ports.join();
  });
}

export class PlanDetails {
  constructor(private readonly folder: PlanFolder, private readonly change: Change) {}

  draw(): void {
    const plan = this.folder.text;
    const ports = Array.from({ length: plan.count("port") }, (_, index) =>
      ({ name: plan.get("port", index, "name"), chain: plan.list("port", index, "chain") }));
    const accessories = Array.from({ length: plan.count("accessory") }, (_, index) => {
      const [name, kind, file, db] =
        ["name", "kind", "file", "db"].map((key) => plan.get("accessory", index, key));
      const value = file || `${parseFloat(db)} dB`;
      const users = ports.filter(({ chain }) => chain.includes(name)).map((port) => port.name);
      const use = users.length > 0 ? `at ${users.join(", ")}` : "not in use";
      const words = `${name} (${ACCESSORY_KINDS[kind]?.[0] ?? kind}): ${value}, ${use}`;
      const item = removable(words, () => this.removeAccessory(index));
      const edit = (): void => this.askForAccessory(undefined, index);
      item.lastChild?.before(button("Change…", edit, `Change ${name}`));
      return item;
    });
    const photographs = plan.list("product", 0, "photographs");
    const pictures = photographs.map((name) => {
      const others = photographs.filter((other) => other !== name);
      const item = removable(name, () =>
        this.change((text) => text.set("product", 0, "photographs", others)));
      const content = this.folder.content(name);
      if (content) item.prepend(thumbnail(name, content));
      return item;
    });
    const choosePhotographs = (): void =>
      chooseFiles((files) => this.addPhotographs(files), true, "image/png,image/jpeg");
    byId("plan-details").replaceChildren(
      button("Add a port…", () => askToAddPort(this.folder.text, this.change)),
      element("h2", {}, "Accessories"),
      element("ul", { className: "items" }, ...accessories),
      button("Add an accessory…", () => this.askForAccessory()),
      element("h2", {}, "For the report"),
      element("ul", { className: "items" }, ...pictures),
      element("p", { className: "buttons" },
        button("Product details…", () => this.askForDetails()),
        button("Add photographs…", choosePhotographs)),
    );
  }

  async addPhotographs(files: File[]): Promise<void> {
    const added = await Promise.all(files.map(inlinePhotograph));
    await this.change((plan) => {
      const names = [...plan.list("product", 0, "photographs"), ...added.map(({ name }) => name)];
      plan.set("product", 0, "photographs", [...new Set(names)]);
    }, added);
  }

  /** For a new one, or for the one at `edited`. */
  askForAccessory(file?: InlineFile, edited?: number): void {
    const { text } = this.folder;
    const held = (key: string): string =>
      edited === undefined ? "" : text.get("accessory", edited, key);
    const keys = ["name", "model", "serial", "calibrated"];
    const texts = keys.map((name) => element("input", { name, value: held(name) }));
    texts[3].placeholder = "the date";
    const ports = Array.from({ length: text.count("port") }, (_, index) => {
      const checked = held("name")
        ? text.list("port", index, "chain").includes(held("name"))
        : text.count("port") === 1;
      return element("input", { type: "checkbox", checked, name: `${index}` });
    });
    const more = [
      ...["Name", "Model", "Serial number", "Calibrated"].map((row, n) => labelled(row, texts[n])),
      ...ports.map((box, index) => labelled(`Use at ${text.get("port", index, "name")}`, box)),
    ];
    const content = this.folder.content(held("file"));
    const ownFile = content === undefined ? undefined : { name: held("file"), content };
    const ownDb = held("db") ? parseFloat(held("db")) : undefined;
    const own = held("name") ? { kind: held("kind"), units: held("units"), db: ownDb } : undefined;
    askForAccessory(({ kind, file: table, units, db }) => {
      const [given, model, serial, calibrated] = texts.map(({ value }) => value.trim());
      const users = ports.flatMap(({ checked }, port) => (checked ? [port] : []));
      if (users.length === 0) throw new Error("tick the ports that use it");
      const place = edited ?? replacedBy(kind, users, text);
      const oldName = place === undefined ? "" : text.get("accessory", place, "name");
      const name = given || oldName || kind;
      const isTaken = Array.from({ length: text.count("accessory") })
        .some((_, other) => other !== place && text.get("accessory", other, "name") === name);
      if (isTaken) throw new Error(`the plan has a “${name}”; change that, or give this a name`);
      const values = { name, kind, file: table?.name, units, db, model, serial, calibrated };
      return this.change((plan) => {
        if (place === undefined) {
          plan.append("accessory", values);
        } else {
          for (const [key, value] of Object.entries(values)) {
            plan.set("accessory", place, key, value ?? "");
          }
        }
        ports.forEach(({ checked }, port) => {
          const chain = plan.list("port", port, "chain");
          const renamed = chain.map((link) => (link === oldName ? name : link));
          const links = [...new Set([...renamed, name])].filter((link) => checked || link !== name);
          if (links.join() !== chain.join()) plan.set("port", port, "chain", links);
        });
      }, table && [table]);
    }, file ?? ownFile, more, own);
  }

  private askForDetails(): void {
    const { text } = this.folder;
    const inputs = DETAILS.map(([table, name]) => {
      const value = text.get(table, 0, name);
      const isLong = name === "description" || name === "notes";
      return element(isLong ? "textarea" : "input", { name, value });
    });
    const rows = DETAILS.map(([, , caption], index) => labelled(caption, inputs[index]));
    ask("Product details", rows, "Change", () => this.change((plan) => {
      DETAILS.forEach(([table, key], index) => {
        const value = inputs[index].value.trim();
        if (value !== text.get(table, 0, key)) plan.set(table, 0, key, value);
      });
    }));
  }

  private removeAccessory(index: number): Promise<void> {
    return this.change((plan) => {
      const name = plan.get("accessory", index, "name");
      plan.remove("accessory", index);
      for (let port = 0; port < plan.count("port"); port++) {
        const chain = plan.list("port", port, "chain");
        if (chain.includes(name)) plan.set("port", port, "chain", chain.filter((n) => n !== name));
      }
    });
  }
}
