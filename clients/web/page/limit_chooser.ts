// Chooses a limit by its standard and its title, or from a file.
import { element, fileButton, labelled, selectOf, setText } from "./dom";
import { LIMIT_FIELDS } from "./field_list";
import { FieldSet } from "./fields";
import { inlineFile } from "./files";
import type { LimitChoice, ListLimitsResponse, TableFile } from "./messages";

const FROM_FILE = "file";

/** Filled once the server has answered. */
export const catalogue: ListLimitsResponse.Entry[] = [];

export class LimitChooser {
  readonly parameters: FieldSet;
  private readonly standard: HTMLSelectElement;
  private readonly limit = selectOf("limit", {});
  private readonly limitRow = labelled("Limit", this.limit);
  private readonly note = element("small");
  private readonly units = element("input", { name: "limit-units" });
  private readonly fileRows = element("div");
  private file: TableFile | undefined;

  /** `none` is what to call the choice of no limit. */
  constructor(box: HTMLElement, none: string) {
    this.standard = selectOf("standard", { "": none, [FROM_FILE]: "From a file" });
    this.units.placeholder = "if unstated: MHz,dBuV,qp";
    const choose = fileButton("Choose…", async ([file]) => this.setFile(await inlineFile(file)));
    this.fileRows.append(labelled("Limit file", choose), labelled("Units", this.units));
    box.append(labelled("Standard", this.standard), this.limitRow, this.fileRows, this.note);
    this.parameters = new FieldSet(LIMIT_FIELDS, box);
    this.standard.onchange = () => this.listLimits();
    this.limit.onchange = () => this.refresh();
    this.listStandards();
  }

  listStandards(): void {
    const standards = new Set(catalogue.map(({ standard }) => standard));
    this.standard.append(...[...standards].map((standard) => new Option(standard, standard)));
    this.listLimits();
  }

  /** Whether it limits a field strength. A file does not tell. */
  get isField(): boolean | undefined {
    const entry = catalogue.find(({ limit }) => limit.id === this.limit.value);
    return entry?.limit.unit.endsWith("PER_METRE");
  }

  setFile(file: TableFile): void {
    this.show({ file });
  }

  read(): LimitChoice | undefined {
    if (!this.standard.value) return undefined;
    if (this.standard.value !== FROM_FILE) {
      if (!this.limit.value) throw new Error("choose a limit of that standard");
      return this.parameters.read({ id: this.limit.value });
    }
    if (!this.file) throw new Error("choose the limit's file");
    return this.parameters.read({ file: { ...this.file, units: this.units.value.trim() } });
  }

  show(choice: LimitChoice | undefined): void {
    this.file = choice?.file;
    this.units.value = this.file?.units ?? "";
    const entry = catalogue.find(({ limit }) => limit.id === choice?.id);
    this.standard.value = this.file ? FROM_FILE : (entry?.standard ?? "");
    this.listLimits();
    this.limit.value = entry?.limit.id ?? "";
    this.parameters.show(choice);
    this.refresh();
  }

  /** None is chosen for the user: the first of a standard is often its most lenient. */
  private listLimits(): void {
    const options = catalogue
      .filter(({ standard }) => standard === this.standard.value)
      .map(({ limit }) => new Option(limit.title, limit.id));
    this.limit.replaceChildren(new Option("Choose…", ""), ...options);
    this.refresh();
  }

  private refresh(): void {
    const isFile = this.standard.value === FROM_FILE;
    const entry = catalogue.find(({ limit }) => limit.id === this.limit.value);
    this.limitRow.hidden = isFile || !this.standard.value;
    this.fileRows.hidden = !isFile;
    const title = entry && `${entry.limit.title} (${entry.limit.id})`;
    setText(this.note, (isFile ? this.file?.name : title) ?? "");
    this.parameters.apply(isFile ? ["--limit-set"] : (entry?.parameters ?? []));
  }
}
