// The form, and the request that it describes.
import { askForAccessory, correctionOf, describeCorrection } from "./accessories";
import type { Accessory } from "./accessories";
import { call } from "./api";
import { askToCalibrate } from "./calibration";
import { byId, chooseFiles, removable, reporting, setText } from "./dom";
import { HEAD_FIELDS, PROCEDURE_FIELDS, SOURCE_FIELDS } from "./field_list";
import { FieldSet, setAt } from "./fields";
import type { Tree } from "./fields";
import { describeRecording, inlineFile, splitRecording } from "./files";
import { LimitChooser, catalogue } from "./limit_chooser";
import type { Correction, InlineFile, ListLimitsResponse, MeasurementRequest } from "./messages";
import { parseQuantity } from "./quantities";
import { AddressRows, isLive, listRadios, nameSource, sourceKindOf, typedSource } from "./sources";
import { keep, recall } from "./storage";

const LAST_REQUEST = "last request";

export interface Order {
  request: MeasurementRequest;
  /** The recording, with its metadata. */
  files?: File[];
  /** The one of them that is streamed. */
  recording?: File;
  isTrace?: boolean;
}

export async function withFiles(request: MeasurementRequest, files: File[]): Promise<Order> {
  const [recording, upload] = await describeRecording(files);
  return { request: { ...request, source: { ...request.source, upload } }, files, recording };
}

export class Settings {
  /** Called when the user changes something. */
  onEdit: () => void = () => undefined;
  /** Called when the form is filled from a measurement. */
  onOtherRequest: () => void = () => undefined;

  private readonly fold = byId<HTMLDetailsElement>("rare-fields");
  private readonly source = byId<HTMLSelectElement>("source");
  private readonly address = new AddressRows(this.source);
  private readonly ofSource = new FieldSet(SOURCE_FIELDS, byId("source-fields"), this.fold);
  private readonly head = new FieldSet(HEAD_FIELDS, byId("head-fields"));
  private readonly limit = new LimitChooser(byId("limit-fields"), "No limit");
  private readonly procedure = new FieldSet(PROCEDURE_FIELDS, byId("procedure-fields"), this.fold);
  private corrections: Correction[] = [];
  private calibration: InlineFile | undefined;
  private files: File[] = [];
  /** It outlasts the files themselves, which a stored request does not have. */
  private fileName = "";
  /** The source that the label and SOURCE_FIELDS were last used with. */
  private usedWith = "";

  constructor() {
    byId("address-rows").append(this.address.rows);
    byId("settings").addEventListener("input", ({ target }) => {
      if ((target as Element).id !== "setups") this.edited();
    });
    byId("find-radios").onclick = reporting(() => this.findRadios());
    byId("add-accessory").onclick = () => askForAccessory((one) => this.addAccessory(one));
    byId("choose-calibration").onclick = () =>
      chooseFiles(async ([file]) => this.setCalibration(await inlineFile(file)));
    byId("calibrate").onclick = reporting(() =>
      askToCalibrate(this.request().source ?? {}, (table) => this.setCalibration(table)));
    this.refresh();
  }

  /** Fills the lists, and brings back what was last measured with. It searches no radio. */
  async load(): Promise<void> {
    await listRadios("KnownRadios");
    catalogue.push(...(await call<ListLimitsResponse>("ListLimits")).entries);
    const last = await recall<MeasurementRequest>(LAST_REQUEST);
    this.limit.listStandards();
    if (last) this.show({ request: { ...last, label: "" } });
  }

  show({ request, files = [], isTrace }: Order): void {
    const { source = {}, scan, clicks } = request;
    const tree = { ...request, settings: scan ?? clicks };
    const { trace, traceUnits } = source.recordingOptions ?? {};
    this.files = files;
    this.fileName = source.upload?.streamedName || source.upload?.name || source.path || "";
    const fileKind = isTrace || trace || traceUnits ? "trace" : "recording";
    this.choose(typedSource(source) || fileKind);
    this.fold.open = false;
    for (const fields of [this.ofSource, this.head, this.procedure]) fields.show(tree);
    this.head.setText("measure", clicks ? "clicks" : scan?.repeat ? "live" : "once");
    this.limit.show(tree.settings?.compliance?.limit);
    // What they all share is the form's to change.
    const shared = this.procedure.text("interpolation") ? { interpolation: undefined } : {};
    const corrections = tree.settings?.compliance?.corrections ?? [];
    const cable = corrections.find(({ cableM }) => cableM !== undefined);
    this.procedure.setText("cable", cable ? `${cable.cableM} m` : "");
    this.corrections = corrections.filter((one) => one !== cable)
      .map((one) => ({ ...one, ...shared }));
    const content = source.radioOptions?.calibrationTable;
    this.calibration = content ? { name: "the stored table", content } : undefined;
    this.usedWith = this.sourceName();
    this.refresh();
    this.onOtherRequest();
  }

  /** Its settings are meant for whichever file comes next. */
  showSetup(request: MeasurementRequest): void {
    this.show({ request: { ...request, label: "" } });
    this.usedWith = this.fileName = "";
    this.edited();
  }

  setFiles(kind: "recording" | "trace", files: File[], label: string, repeats: boolean,
    measuredWith = ""): void {
    this.files = files;
    this.fileName = splitRecording(files)[0].name;
    this.source.value = kind;
    this.refresh();
    this.usedWith = this.fileName;
    this.head.setText("label", label);
    this.ofSource.setText("periodic", repeats ? "on" : "");
    this.ofSource.setText("trace", measuredWith);
    this.edited();
  }

  addAccessory(accessory: Accessory): void {
    // Choosing a file again replaces it; it must not be applied twice.
    const isOther = (old: Correction): boolean =>
      !accessory.file || (old.transducer ?? old.path)?.name !== accessory.file.name;
    this.corrections = [...this.corrections.filter(isOther), correctionOf(accessory)];
    this.edited();
  }

  setLimitFile(file: InlineFile): void {
    this.limit.setFile(file);
    this.edited();
  }

  setCalibration(file: InlineFile | undefined): void {
    if (file && this.sourceKind() !== "radio") throw new Error("choose its radio as Source first");
    this.calibration = file;
    this.edited();
  }

  /** Without a file's own description. */
  request(): MeasurementRequest {
    const tree: Tree = { source: {}, settings: {} };
    const corrections = this.corrections.map((one) => ({ ...one }));
    const cable = this.procedure.text("cable");
    if (cable) corrections.push({ cableM: parseQuantity(cable, "distance", "Cable") });
    setAt(tree, "settings.compliance.corrections", corrections);
    for (const fields of [this.ofSource, this.head, this.procedure]) fields.read(tree);
    setAt(tree, "settings.compliance.limit", this.limit.read());
    const kind = this.sourceKind();
    if (!this.isFile()) Object.assign(tree.source as Tree, nameSource(this.address.read()));
    if (kind === "radio") {
      setAt(tree, "source.radioOptions.calibrationTable", this.calibration?.content);
    }
    const { settings, ...request } = tree;
    if (this.head.text("measure") === "clicks") return { ...request, clicks: settings as Tree };
    const isStreamed = !this.ofSource.text("periodic") && kind !== "trace";
    const repeat = this.head.text("measure") === "live" && isStreamed && kind !== "recording";
    // A radio may need more tunings than a stored spectrogram can have, and two lines have none.
    const isBothLines = this.ofSource.text("column").includes(",") && !this.ofSource.text("mode");
    const spectrogram = isStreamed && !repeat && !isLive(this.source.value) && !isBothLines;
    return { ...request, scan: { ...(settings as Tree), repeat, spectrogram } };
  }

  async order(): Promise<Order> {
    const request = this.request();
    const isFile = this.isFile();
    if (isFile && this.files.length === 0) {
      throw new Error(`choose ${this.fileName || "the file"}, or drop it on the page`);
    }
    const order = isFile ? await withFiles(request, this.files) : { request };
    this.usedWith = this.sourceName();
    // Measuring matters more than remembering.
    keep(LAST_REQUEST, order.request).catch(() => undefined);
    return { ...order, isTrace: this.sourceKind() === "trace" };
  }

  private isFile(): boolean {
    return sourceKindOf(this.source.value) === "recording";
  }

  private sourceKind(): string {
    return this.isFile() ? this.source.value : sourceKindOf(this.source.value);
  }

  private sourceName(): string {
    return this.isFile() ? this.fileName : this.source.value;
  }

  /** A measurement from another client may have a source that the list lacks. */
  private choose(source: string): void {
    if (this.address.show(source)) return;
    if ([...this.source.options].every(({ value }) => value !== source)) {
      byId("other-sources").replaceChildren(new Option(source, source));
    }
    this.source.value = source;
  }

  private async findRadios(): Promise<void> {
    setText(byId("radio-note"), "Searching…");
    try {
      const radios = await listRadios("FindRadios");
      if (radios.length > 0) this.source.value = radios[0].address;
      setText(byId("radio-note"), radios.length > 0 ? `${radios.length} found` : "None found");
      this.edited();
    } catch (error) {
      setText(byId("radio-note"), "");
      throw error;
    }
  }

  private edited(): void {
    this.refresh();
    this.onEdit();
  }

  /** Shows the fields that apply. */
  private refresh(): void {
    if (this.usedWith && this.usedWith !== this.sourceName()) {
      this.ofSource.show({});
      this.head.setText("label", "");
      this.calibration = undefined;
      this.usedWith = "";
    }
    const kind = this.sourceKind();
    const facts = [kind, this.head.text("measure") === "clicks" ? "clicks" : "scan"];
    this.procedure.apply(facts);
    facts.push(this.procedure.text("all-frequencies") ? "all-frequencies" : "some-frequencies");
    this.procedure.apply(facts);
    this.ofSource.apply(facts);
    this.address.refresh();
    byId("file-rows").hidden = !this.isFile();
    const again = this.fileName && this.files.length === 0 ? " (choose it again to measure)" : "";
    setText(byId("file-name"), this.fileName + again);
    byId("calibration-rows").hidden = kind !== "radio";

    const tables = this.calibration ? [this.calibration] : [];
    byId("calibration").replaceChildren(
      ...tables.map(({ name }) => removable(name, () => this.setCalibration(undefined))));
    byId("accessories").replaceChildren(...this.corrections.map((correction) =>
      removable(describeCorrection(correction), () => {
        this.corrections = this.corrections.filter((other) => other !== correction);
        this.edited();
      })));
  }
}
