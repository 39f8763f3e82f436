// Makes a plan from a template, for the equipment that the user has.
import { call } from "./api";
import { CalibrationRow } from "./calibration";
import { ask } from "./dialog";
import { button, element, labelled, selectOf } from "./dom";
import type { InlineFile, ListPlanTemplatesResponse } from "./messages";
import { leaveOutAmbient } from "./plan_port";
import { PlanText } from "./plan_text";
import { parseQuantity } from "./quantities";
import { AddressRows, INSTRUMENT, knownSources, listRadios, sourceKindOf } from "./sources";

const FIRST_TEMPLATE = "cispr32-mains";
const EQUIPMENT = {
  nothing: "Nothing yet: simulate it",
  oscilloscope: "An oscilloscope",
  analyser: "A spectrum analyser",
  radio: "A radio (SDR)",
  files: "Files",
};
export type Equipment = keyof typeof EQUIPMENT;

/** What suits a template's scenes would mislead with a real source. */
const SCENE_KEYS = ["source", "periodic", "dwell", "highest-internal"];
const PAD = "limiter";
const EXAMPLES_NOTE = "The template's accessories have example values, such as the loss of the " +
  "LISN. Change them to yours under Accessories before you measure.";

interface Bench {
  /** Empty for a file at each step. */
  source: string;
  channel: string;
  lossDb?: number;
  hasAmbient: boolean;
  calibration?: InlineFile;
  upconverterHz?: number;
}

function fitTo(plan: PlanText, bench: Bench): void {
  const { source, channel, lossDb, hasAmbient, calibration, upconverterHz } = bench;
  for (const key of SCENE_KEYS) plan.clear("port", key);
  if (lossDb) plan.append("accessory", { name: PAD, kind: "limiter", db: lossDb });
  for (let port = 0; port < plan.count("port"); port++) {
    plan.set("port", port, "source", source);
    plan.set("port", port, "column", channel);
    // One record then holds both lines, and shows the two modes as well.
    if (channel.includes(",") && plan.list("port", port, "lines").length === 2) {
      plan.set("port", port, "lines", [plan.list("port", port, "lines").join("+")]);
    }
    if (calibration) plan.set("port", port, "calibration", calibration.name);
    if (upconverterHz) plan.set("port", port, "upconverter", `${upconverterHz / 1e6}MHz`);
    if (sourceKindOf(source) === "radio") plan.set("port", port, "finals", true);
    if (lossDb) plan.set("port", port, "chain", [...plan.list("port", port, "chain"), PAD]);
    if (!hasAmbient) leaveOutAmbient(plan, port);
  }
}

/** `warning` goes above the questions. */
export async function askForNewPlan(
  has: Equipment,
  warning: HTMLElement[],
  take: (plan: PlanText, tables: InlineFile[]) => Promise<void>,
): Promise<void> {
  const { templates } = await call<ListPlanTemplatesResponse>("ListPlanTemplates");
  const list = selectOf("template", Object.fromEntries(templates.map((t) => [t.name, t.title])));
  list.value = templates.find(({ name }) => name === FIRST_TEMPLATE)?.name ?? templates[0].name;
  const product = element("input", { name: "product", required: true, autofocus: true });
  const equipment = selectOf("equipment", EQUIPMENT);
  equipment.value = has;
  const address = new AddressRows(selectOf("source", { [INSTRUMENT]: "" }));
  address.refresh();
  const radio = selectOf("radio", {});
  const showRadios = (): void => radio.replaceChildren(...Object.entries(knownSources())
    .filter(([one]) => sourceKindOf(one) === "radio").map(([one, name]) => new Option(name, one)));
  showRadios();
  const find = button("Find radios", async () => {
    if ((await listRadios("FindRadios")).length === 0) throw new Error("no radio was found");
    showRadios();
  });
  const upconverter = element("input",
    { name: "upconverter", placeholder: "for a LISN, most need one: 125 MHz" });
  const shiftHz = (): number | undefined => (upconverter.value.trim()
    ? parseQuantity(upconverter.value, "frequency", "Upconverter") : undefined);
  const calibration = new CalibrationRow("", () =>
    ({ radio: radio.value, radioOptions: { upconverterHz: shiftHz() } }));
  const channel = element("input",
    { name: "column", placeholder: "1; or 1,2 for both lines and their modes" });
  const saved = element("small", { className: "indent" },
    "If it only saves files, choose Files above.");
  const loss = element("input", { name: "loss", placeholder: "its loss, such as 10 dB, if any" });
  const ambient = element("input", { name: "ambient", type: "checkbox", checked: true });
  const rows: [HTMLElement, Equipment[]][] = [
    [address.rows, ["oscilloscope", "analyser"]],
    [element("p", {}, saved), ["oscilloscope", "analyser"]],
    [labelled("Channel", channel), ["oscilloscope"]],
    [element("div", {}, labelled("Radio", radio), element("p", { className: "indent" }, find),
      labelled("Upconverter", upconverter), calibration.row), ["radio"]],
    [element("div", {},
      labelled("Limiter or pad", loss),
      labelled("Ambient", ambient, "also measure with the product off"),
      element("p", {}, EXAMPLES_NOTE)), ["oscilloscope", "analyser", "radio", "files"]],
  ];
  const refresh = (equipment.onchange = (): void => {
    for (const [row, users] of rows) row.hidden = !users.includes(equipment.value as Equipment);
  });
  refresh();

  const readSource = (): string => {
    if (!address.rows.hidden) return address.read();
    if (equipment.value !== "radio") return "";
    if (!radio.value) throw new Error("no radio is known; press Find radios");
    return radio.value;
  };
  const body = [labelled("Product's name", product), labelled("Test it to", list),
    labelled("You have", equipment), ...rows.map(([row]) => row)];
  ask("New plan", [...warning, ...body], "Make it", async () => {
    const name = `${product.value.trim().replace(/[/\\]/g, "-")}.toml`;
    const plan = await PlanText.read(name, templates[list.selectedIndex].text);
    const table = equipment.value === "radio" ? calibration.table : undefined;
    plan.set("product", 0, "name", product.value.trim());
    if (equipment.value !== "nothing") {
      fitTo(plan, {
        source: readSource(),
        channel: equipment.value === "oscilloscope" ? channel.value.trim() : "",
        lossDb: parseQuantity(loss.value.trim() || "0", "decibels", "Limiter or pad"),
        hasAmbient: ambient.checked,
        calibration: table,
        upconverterHz: equipment.value === "radio" ? shiftHz() : undefined,
      });
    }
    await take(await plan.rewritten(), table ? [table] : []);
  });
}
