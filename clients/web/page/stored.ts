// The list of measurements: find, open, tick, rename and delete them.
import { call, isActive } from "./api";
import { ask } from "./dialog";
import { byId, element, fill, labelled, reporting, setText } from "./dom";
import type { ListMeasurementsResponse, Measurement } from "./messages";
import { enumWords } from "./quantities";
import { providedThat } from "./verdict";

const PAGE_SIZE = 50;
const SEARCHED_PAGE_SIZE = 500;
const MOST_LISTED = 500;
const LONGEST_NAME = 40;

export function nameOf({ label, sourceDescription, id, plan }: Measurement): string {
  // A long name of a product would push the step out of sight.
  if (plan?.step && label.endsWith(` ${plan.step}`)) {
    return `${plan.step} of ${label.slice(0, -plan.step.length - 1)}`;
  }
  const isLong = sourceDescription.length > LONGEST_NAME;
  const source = isLong ? `${sourceDescription.slice(0, LONGEST_NAME)}…` : sourceDescription;
  return label || source || id;
}

export function summary(measurement: Measurement, isBrief = false): string {
  const { createTime, hasResult, outcome, state, conditions } = measurement;
  const style = { dateStyle: "short", timeStyle: isBrief ? "medium" : "short" } as const;
  const time = createTime ? new Date(createTime).toLocaleString(undefined, style) : "";
  const words = enumWords(hasResult && !isActive(measurement) ? outcome : state).toUpperCase();
  return `${words} ${isBrief ? "" : providedThat(conditions)} · ${time}`;
}

function newItem(): HTMLElement {
  const open = element("button", { className: "entry" }, element("b"), element("small"));
  return element("li", {}, element("input", { type: "checkbox" }), open);
}

export class StoredResults {
  /** Called with the measurement's new state, or with its id alone once it is deleted. */
  onChange: (id: string, renamed?: Measurement) => void = () => undefined;

  private readonly search = byId<HTMLInputElement>("search");
  private measurements: Measurement[] = [];
  private pages = 1;
  private isWhole = false;
  private refreshes = 0;
  private shown: Measurement | undefined;
  private readonly ticked = new Map<string, Measurement>();

  constructor(private readonly onOpen: (id: string) => void) {
    byId("older").onclick = reporting(() => {
      this.pages++;
      return this.refresh();
    });
    this.search.oninput = reporting(() => (this.isWhole ? this.draw() : this.refresh()));
    byId("rename").onclick = reporting(() => this.askForLabel());
    byId("delete").onclick = reporting(() => this.askToDelete());
  }

  /** The newest first. A search goes through all of them. */
  async refresh(): Promise<Measurement[]> {
    const turn = ++this.refreshes;
    const [pageSize, pages] =
      this.search.value ? [SEARCHED_PAGE_SIZE, Infinity] : [PAGE_SIZE, this.pages];
    const found = [];
    let pageToken = "";
    for (let count = 0; count === 0 || (pageToken && count < pages); count++) {
      const page: ListMeasurementsResponse =
        await call("ListMeasurements", { pageSize, pageToken });
      found.push(...page.measurements.filter(({ kind }) => kind !== "KIND_ZERO_SPAN"));
      pageToken = page.nextPageToken;
      if (turn !== this.refreshes) return found;
    }
    this.isWhole = !pageToken;
    this.measurements = found;
    this.draw();
    return found;
  }

  /** Of the measurement on show. */
  update(shown: Measurement | undefined): void {
    const stamp = (one?: Measurement): string => (one ? one.id + one.state + nameOf(one) : "");
    const isSame = stamp(shown) === stamp(this.shown);
    this.shown = shown;
    if (isSame) return;
    this.measurements = this.measurements.map((one) => (one.id === shown?.id ? shown : one));
    this.draw();
  }

  get finishedScans(): Measurement[] {
    return this.measurements.filter((one) =>
      one.kind === "KIND_SCAN" && one.hasResult && !isActive(one));
  }

  /** The ticked ones, the oldest first, or else the one on show. */
  chosen(): Measurement[] {
    const time = ({ createTime = "" }: Measurement): number => Date.parse(createTime);
    const ticked = [...this.ticked.values()].sort((a, b) => time(a) - time(b));
    if (ticked.length > 0) return ticked;
    if (!this.shown || isActive(this.shown)) throw new Error("tick a result in the list first");
    return [this.shown];
  }

  untick(): void {
    this.ticked.clear();
    this.draw();
  }

  private draw(): void {
    const words = this.search.value.toLowerCase().split(/\s+/);
    const found = this.measurements.filter((one) => {
      const text = [one.label, one.sourceDescription, one.id, summary(one), one.createTime].join();
      // What is ticked will be acted on, so it must stay in sight.
      return this.ticked.has(one.id) || words.every((word) => text.toLowerCase().includes(word));
    });
    const listed = this.search.value ? found.slice(0, MOST_LISTED) : found;
    const more = found.length - listed.length;
    setText(byId("stored-note"), more > 0 ? `${more} more match.` : listed[0] ? "" : "None.");
    byId("older").hidden = this.isWhole;
    fill(byId("stored"), listed, newItem, (item, measurement) => {
      const { id } = measurement;
      const [box, open] = item.children as unknown as [HTMLInputElement, HTMLElement];
      setText(open.children[0], nameOf(measurement));
      setText(open.children[1], summary(measurement));
      open.title = `${measurement.sourceDescription} (${id})`;
      open.ariaCurrent = String(this.shown?.id === id);
      open.onclick = () => this.onOpen(id);
      box.ariaLabel = `Tick ${nameOf(measurement)}`;
      box.disabled = isActive(measurement);
      box.checked = this.ticked.has(id);
      box.onchange = () => this.ticked.delete(id) || this.ticked.set(id, measurement);
    });
  }

  private askForLabel(): void {
    const [measurement, ...others] = this.chosen();
    if (others.length > 0) throw new Error("tick only the result that is to be renamed");
    const label = element("input", { name: "label", value: measurement.label });
    ask(`Rename ${nameOf(measurement)}`, [labelled("Label", label)], "Rename", async () => {
      const { id } = measurement;
      this.onChange(id, await call<Measurement>("RenameMeasurement", { id, label: label.value }));
      this.ticked.clear();
      await this.refresh();
    });
  }

  private askToDelete(): void {
    const left = this.chosen();
    const names = element("ul", {}, ...left.map((one) => element("li", {}, nameOf(one))));
    ask("Delete these for good?", [names], "Delete", async () => {
      try {
        for (; left.length > 0; left.shift()) {
          await call("DeleteMeasurement", { id: left[0].id });
          this.ticked.delete(left[0].id);
          this.onChange(left[0].id);
        }
      } finally {
        await this.refresh();
      }
    });
  }
}
