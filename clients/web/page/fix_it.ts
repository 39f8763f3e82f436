// The filter that would mend a scan, with values that the user can change.
import { call, saveFile } from "./api";
import { button, element, labelled, messageOf, setText, fillText } from "./dom";
import { FILTER_FIELDS } from "./field_list";
import { FieldSet, valueAt } from "./fields";
import type { FilterPart, FilterProposal } from "./messages";
import type { Value } from "./plan_text";
import { withPoint } from "./quantities";

/** As an image, it can run nothing. */
function showSvg(image: HTMLImageElement, svg: string): void {
  image.hidden = !svg;
  if (svg) image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

/** What a plan keeps of its port's filter, so that its report shows the same one. */
export interface FilterOfPlan {
  recall(key: string): string;
  keep(values: [key: string, value: Value][]): Promise<void>;
  fitted(parts: string): Promise<void>;
}

const PLAN_FIELDS = FILTER_FIELDS.filter(({ name }) => !name.startsWith("trial"));

export class FixIt {
  private readonly summary = element("p", { id: "fix-summary", role: "status" });
  private readonly problem = element("p", { className: "problem", role: "alert" });
  private readonly parts = element("div", { id: "fix-parts" });
  private readonly notes = element("ul", { id: "fix-notes" });
  private readonly schematic = element("img", { alt: "Schematic of the filter", hidden: true });
  private readonly plot = element("img", { alt: "Predicted and measured spectrum", hidden: true });
  private readonly saveSpice =
    button("Save for SPICE", () => saveFile(new Blob([this.spice]), "filter.cir"));
  private readonly options: FieldSet;
  private readonly changed = new Map<string, string>();
  private spice = "";
  private partsInWords = "";
  private turn = 0;

  constructor(private readonly resultId: string, private readonly plan?: FilterOfPlan) {
    const box = element("div", { onchange: () => this.proposeAnew() });
    this.options = new FieldSet(FILTER_FIELDS, box);
    const buttons = element("p", { className: "buttons" },
      button("Propose again", () => this.proposeAnew()), this.saveSpice,
      button("Close", () => dialog.close()));
    if (plan) {
      for (const { name } of PLAN_FIELDS) {
        this.options.setText(name, plan.recall(name).replace(/^false$/, ""));
      }
      const fitted = button("It is fitted: measure again", () => {
        dialog.close();
        return plan.fitted(this.partsInWords);
      });
      buttons.append(Object.assign(fitted, { id: "fitted", className: "primary" }));
    }
    const dialog: HTMLDialogElement = element("dialog", { id: "fix-it", ariaLabel: "Fix it" },
      element("div", { id: "fix-head" }, element("h2", {}, "Fix it"), this.summary, buttons),
      this.problem,
      element("div", { id: "fix-body" },
        element("div", {}, box, this.parts),
        element("div", {}, this.schematic, this.notes),
        this.plot));
    dialog.onclose = () => dialog.remove();
    document.body.append(dialog);
    dialog.showModal();
  }

  proposeAnew(): Promise<void> {
    this.changed.clear();
    return this.predict();
  }

  private async predict(): Promise<void> {
    const turn = ++this.turn;
    setText(this.summary, "Working…");
    try {
      const parts = [...this.changed].map(([name, text]) => `${name}=${text}`);
      const filter = { ...(valueAt(this.options.read(), "filter") as object), parts };
      const { resultId } = this;
      const proposal = await call<FilterProposal>("ProposeFilter", { resultId, filter });
      if (turn !== this.turn) return;
      const values = PLAN_FIELDS.map(({ name, kind }): [string, Value] => {
        const text = this.options.text(name);
        return [name, kind === "check" ? text !== "" : withPoint(text)];
      });
      await this.plan?.keep([...values, ["part", parts]]);
      if (turn === this.turn) this.show(proposal);
    } catch (error) {
      if (turn !== this.turn) return;
      // What is on show belongs to other values.
      this.schematic.hidden = this.plot.hidden = this.notes.hidden = this.saveSpice.disabled = true;
      this.summary.className = "";
      setText(this.summary, "");
      setText(this.problem, messageOf(error));
    }
  }

  private show(proposal: FilterProposal): void {
    setText(this.problem, "");
    setText(this.summary, proposal.summary);
    this.summary.className = proposal.givesMargin ? "" : "warning";
    fillText(this.notes, "li", proposal.notes);
    this.notes.hidden = false;
    showSvg(this.schematic, proposal.schematicSvg);
    showSvg(this.plot, proposal.plotSvg);
    this.spice = proposal.spice;
    this.partsInWords =
      proposal.parts.map(({ name, valueText }) => `${name} of ${valueText}`).join(", ");
    this.saveSpice.disabled = !this.spice;
    // While the user changes values, the controls stay, and so does the keyboard's focus.
    if (this.changed.size === 0) {
      this.parts.replaceChildren(...proposal.parts.map((part) => this.rowOf(part)));
    }
  }

  private rowOf({ name, valueText, description }: FilterPart): HTMLElement {
    const input = element("input", { name, value: valueText });
    input.onchange = () => {
      if (input.value.trim()) this.changed.set(name, input.value);
      else this.changed.delete(name);
      if (!input.value.trim()) input.value = valueText;
      return this.predict();
    };
    const row = labelled(name, input);
    row.title = description;
    return row;
  }
}
