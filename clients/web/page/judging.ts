// Judges stored results again, alone or together. The outcome is a new result.
import { call } from "./api";
import { ask } from "./dialog";
import { byId, element, labelled, reporting, selectOf } from "./dom";
import { CLICK_RULE_FIELDS } from "./field_list";
import { FieldSet, valueAt } from "./fields";
import { LimitChooser } from "./limit_chooser";
import type { Measurement, Result } from "./messages";
import { nameOf, summary } from "./stored";
import type { StoredResults } from "./stored";

const namesOf = (parts: Measurement[]): string => parts.map(nameOf).join(", ");

function choice(name: string, measurements: Measurement[], none?: string): HTMLSelectElement {
  const list = selectOf(name, none ? { "": none } : {});
  list.append(...measurements.map((one) =>
    new Option(`${nameOf(one)}: ${summary(one, true)}`, one.id)));
  return list;
}

export class Judging {
  constructor(private readonly stored: StoredResults, private readonly open: (id: string) => void) {
    const actions: Record<string, (parts: Measurement[]) => unknown> = {
      "maximum": (parts) => this.askForMaximum(parts),
      "compare": (parts) => this.askForComparison(parts),
      "ambient": (parts) => this.askForScans("Judge with an ambient", parts, "ambient"),
      "other-limit": (parts) => this.askForScans("Judge by another limit", parts, "limit"),
      "judge-clicks": (parts) => this.askForClicks(parts),
    };
    for (const [id, action] of Object.entries(actions)) {
      byId(id).onclick = reporting(() => action(stored.chosen()));
    }
  }

  askForMaximum(parts: Measurement[]): void {
    if (parts.length < 2) throw new Error("tick two results or more, such as lines L and N");
    this.askForScans("Judge the maximum", parts);
  }

  private askForComparison(parts: Measurement[]): void {
    if (parts.length !== 2) throw new Error("tick two results: one before, and one after");
    this.askForScans("Compare before and after", parts, "order");
  }

  private askForScans(title: string, parts: Measurement[], needs?: "ambient" | "limit" | "order") {
    const other = parts.find(({ kind, hasResult }) => kind !== "KIND_SCAN" || !hasResult);
    if (other) throw new Error(`${nameOf(other)} is not a scan with readings; untick it`);
    const ids = parts.map(({ id }) => id);
    const before = choice("before", parts);
    const candidates = this.stored.finishedScans.filter(({ id }) => !ids.includes(id));
    const ambient = choice("ambient", candidates, "None");
    const limitBox = element("div");
    const limit = new LimitChooser(limitBox, "As it was measured");
    const label = element("input", { name: "label" });
    const what = parts.length > 1 && needs !== "order" ? "The maximum of " : "";
    const body = [
      element("p", {}, what + namesOf(parts)),
      ...(needs === "order" ? [labelled("Before", before)] : []),
      labelled("Ambient", ambient),
      limitBox,
      labelled("Label", label),
    ];
    ask(title, body, "Judge", () => {
      if (needs === "ambient" && !ambient.value) {
        throw new Error("choose a scan that was made with the product off");
      }
      if (needs === "limit" && !limit.read()) throw new Error("choose the limit");
      return this.judge("Assess", {
        rule: needs === "order" ? "RULE_COMPARISON" : "RULE_MAXIMUM",
        resultIds: before.value === ids[0] ? ids : [...ids].reverse(),
        compliance: { limit: limit.read() },
        ambientId: ambient.value,
        label: label.value.trim(),
      });
    });
  }

  private async askForClicks(parts: Measurement[]): Promise<void> {
    const other = parts.find(({ kind, hasResult }) => kind !== "KIND_CLICKS" || !hasResult);
    if (other) throw new Error(`${nameOf(other)} is not a click test; tick one or more`);
    const [resultId, ...joinedIds] = parts.map(({ id }) => id);
    const box = element("div");
    const fields = new FieldSet(CLICK_RULE_FIELDS, box);
    fields.show({ settings: (await call<Result>("ReadResult", { id: resultId })).clicks });
    const what = (joinedIds.length > 0 ? "These programmes, joined: " : "") + namesOf(parts);
    ask("Judge clicks", [element("p", {}, what), box], "Judge", () => {
      const rules = valueAt(fields.read(), "settings.rules");
      return this.judge("JudgeClicks", { resultId, joinedIds, rules });
    });
  }

  private async judge(method: string, request: object): Promise<void> {
    const { id } = await call<Measurement>(method, request);
    this.stored.untick();
    this.open(id);
  }
}
