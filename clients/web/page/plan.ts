// A plan: make or open one, see where it stands, and get its report.
import { call, download, saveFile } from "./api";
import { ask } from "./dialog";
import { button, byId, chooseFiles, element, messageOf, reporting } from "./dom";
import { decodeText } from "./file_kinds";
import { groupRecordings, inlineFile } from "./files";
import { FixIt } from "./fix_it";
import type { InlineFile, Measurement, PlanStatus } from "./messages";
import type { PortStatus, PreparedStep, StepStatus } from "./messages";
import { askForNewPlan } from "./new_plan";
import type { Equipment } from "./new_plan";
import type { Panel } from "./panel";
import { inlinePhotograph } from "./photographs";
import { PlanDetails } from "./plan_details";
import { PlanFolder } from "./plan_folder";
import type { Change } from "./plan_folder";
import { nextPart, stepsOf, worstOf } from "./plan_next";
import type { Next } from "./plan_next";
import { askForPort, askToRemovePort } from "./plan_port";
import { askForShares, isOfAmbient } from "./plan_sharing";
import type { Share } from "./plan_sharing";
import { askForStep, orderOf, prepareStep } from "./plan_step";
import { enumWords, formatDb } from "./quantities";
import type { Order } from "./settings";
import { isTabShown, onTab, showTab } from "./tabs";
import { headlineOf, providedThat } from "./verdict";

const LARGEST_PLAN_BYTES = 1 << 20;
const REST_PASSES = "It passes wherever the ambient does not mask it.";

const marginWords = (marginDb?: number): string =>
  marginDb === undefined ? "" : `, margin ${formatDb(marginDb)} dB`;

function standingOf({ state, outcome, marginDb }: StepStatus): string {
  if (state === "STATE_MISSING") return "○ MISSING";
  if (state === "STATE_STALE") return "↻ STALE";
  return headlineOf(outcome)[1] + marginWords(marginDb);
}

export class PlanView {
  private folder: PlanFolder | undefined;
  private details: PlanDetails | undefined;
  private next = "";
  /** The steps that wait, `next` first. */
  private due: string[] = [];
  /** Those that are done, but wait too, since the product has been changed. */
  private again: string[] = [];
  private running = "";
  private status: PlanStatus | undefined;
  private refreshes = 0;

  constructor(private readonly panel: Panel) {
    panel.onStoreChange = reporting(() => this.refresh());
    panel.onFix = (id) => {
      const port = this.status?.ports.find(({ steps }) =>
        steps.some(({ resultId, kind, due }) => resultId === id && kind === "KIND_SCAN" && !due));
      return port && this.fix(port);
    };
    onTab("plan", panel.onStoreChange);
    byId("new-plan").onclick = reporting(() => this.askForTemplate("nothing"));
    for (const choice of byId("equipment").querySelectorAll("button")) {
      choice.onclick = reporting(() => this.askForTemplate(choice.value as Equipment));
    }
    byId("open-plan").onclick = () => chooseFiles((files) => this.open(files), true);
    byId("save-plan").onclick = reporting(() => this.save());
    byId("edit-plan").onclick = () => this.askForText();
  }

  /** Whether what is dropped is meant for it. */
  get isInUse(): boolean {
    return this.folder !== undefined && isTabShown("plan");
  }

  get isWaiting(): boolean {
    return this.isInUse && this.next !== "";
  }

  async load(): Promise<void> {
    const folder = await PlanFolder.recall();
    if (folder) await this.use(folder);
  }

  /** A plan, with any of its tables, photographs and recordings. */
  async open(files: File[]): Promise<void> {
    const [file, ...others] = files.filter(({ name }) => /\.toml$/i.test(name));
    const chosen = file ?? (files.length === 1 ? files[0] : undefined);
    if (!chosen || others.length > 0 || chosen.size > LARGEST_PLAN_BYTES) {
      throw new Error("choose one plan, a .toml of at most 1 MiB, and with it the files it names");
    }
    const text = decodeText(new Uint8Array(await chosen.arrayBuffer()));
    if (text.includes("\ufffd")) {
      const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
      throw new Error(`${chosen.name}, line ${line}: this is not UTF-8; save the plan as UTF-8`);
    }
    const replace = async (): Promise<void> => {
      await this.use(await PlanFolder.create(chosen.name, text, true));
      await this.supply(files.filter((other) => other !== chosen));
    };
    const warning = this.unsavedWarning();
    if (warning.length > 0) ask(`Open ${chosen.name}`, warning, "Open", replace);
    else await replace();
  }

  /** Whether the plan names them all, or was measured from them. It then has them. */
  async takeNamed(files: File[]): Promise<boolean> {
    const isNamed = this.isInUse && files.every(({ name }) =>
      this.folder?.needs(name) || this.folder?.recordings.isMeasured(name));
    if (isNamed) await this.supply(files);
    return isNamed;
  }

  async addPhotographs(files: File[]): Promise<void> {
    if (!this.details) throw new Error("make or open a plan first");
    await this.details.addPhotographs(files);
  }

  addAccessory(file: InlineFile): void {
    this.details?.askForAccessory(file);
  }

  async measureNext(files: File[]): Promise<void> {
    if (!this.next) throw new Error("no step is waiting; press Again at the step that it is for");
    // The product's file must not be taken for the ambient.
    const isInDoubt = groupRecordings(files).length > 1 ||
      (this.next.endsWith("/ambient") && !isOfAmbient(files[0].name));
    if (this.due.length < 2 || !isInDoubt) return this.measure(this.next, files);
    askForShares(files, this.due, ([first, ...later]) => this.measure(...first, later));
  }

  private async use(folder: PlanFolder): Promise<void> {
    this.folder = folder;
    this.again = [];
    this.details = new PlanDetails(folder, this.change);
    await this.refresh();
  }

  private readonly change: Change = async (edit, added) => {
    await this.folder?.change(edit, added);
    await this.refresh();
  };

  private async supply(files: File[]): Promise<void> {
    const named = files.filter(({ name }) => this.folder?.needs(name));
    this.folder?.recordings.add(files.filter((file) => !named.includes(file)));
    const read = (file: File): Promise<InlineFile> =>
      /\.(png|jpe?g)$/i.test(file.name) ? inlinePhotograph(file) : inlineFile(file);
    await this.change(() => undefined, await Promise.all(named.map(read)));
  }

  private unsavedWarning(): HTMLElement[] {
    if (!this.folder || this.folder.isSaved) return [];
    const words = `⚠ This replaces ${this.folder.name}, which is not saved. Cancel and save it ` +
      "first if you will need it again.";
    return [element("p", { className: "warning" }, words)];
  }

  private askForTemplate(has: Equipment): Promise<void> {
    return askForNewPlan(has, this.unsavedWarning(), async ({ name, text }, tables) => {
      const folder = await PlanFolder.create(name, text, false);
      await folder.change(() => undefined, tables);
      if (!this.panel.isBusy) this.panel.open("");
      await this.use(folder);
      showTab("plan");
    });
  }

  private askForText(): void {
    const value = this.folder?.text.text;
    const area = element("textarea", { name: "text", value, spellcheck: false, ariaLabel: "TOML" });
    ask(this.folder?.name ?? "", [area], "Change", () =>
      this.change((plan) => (plan.text = area.value)));
  }

  private async save(): Promise<void> {
    if (!this.folder) return;
    saveFile(new Blob([this.folder.text.text]), this.folder.name);
    await this.folder.markSaved();
  }

  private async saveReport(folder: PlanFolder): Promise<void> {
    const name = `${folder.name.replace(/\.toml$/i, "")}.html`;
    // A file may have been saved anew, and the page must say what the report says.
    await this.refresh();
    await download("PlanReport", await folder.message(true), name);
  }

  /** `later` are asked for in turn, each when the one before has ended. */
  private async measure(step: string, files?: File[], later: Share[] = []): Promise<void> {
    this.checkIdle();
    if (!this.folder) return;
    await askForStep(this.folder, step, (order) => this.run(step, order, later), files);
  }

  private checkIdle(): void {
    if (this.panel.isBusy) throw new Error("a measurement is running; let it end, or press Stop");
  }

  private async run(step: string, order: Order, later: Share[] = []): Promise<void> {
    // A double click must not start it twice.
    if (this.running === step) return;
    this.running = step;
    await this.panel.start(order).catch((error) => {
      this.running = "";
      throw error;
    });
    this.again = this.again.filter((name) => name !== step);
    reporting(() => this.panel.end.then(() => this.goOn(step, later)))();
    // The attempt before no longer counts.
    await this.refresh();
  }

  private async goOn(ended: string, [following, ...rest]: Share[]): Promise<void> {
    if (this.running === ended) this.running = "";
    await this.refresh();
    if (following) return this.measure(...following, rest);
    // An ambient that comes last must not hide what was found.
    const steps = stepsOf(this.status);
    const own = steps.find(({ name }) => name === ended);
    const worst = worstOf(steps);
    const isShown = own?.outcome === "OUTCOME_MEASURED" && this.panel.shows(own.resultId);
    if (isShown && worst) this.panel.open(worst.resultId);
  }

  private async measureAgain(): Promise<void> {
    this.folder?.recordings.outdate();
    this.again = stepsOf(this.status)
      .filter(({ kind }) => kind === "KIND_SCAN" || kind === "KIND_CLICKS").map(({ name }) => name);
    await this.refresh();
  }

  /** One filter must serve all the lines of a port. */
  private async fix({ name, steps }: PortStatus): Promise<void> {
    const resultIds = steps.filter(({ kind, due }) => kind === "KIND_SCAN" && !due)
      .map(({ resultId }) => resultId);
    if (resultIds.length === 0) throw new Error("no filter is proposed for clicks");
    const id = resultIds.length === 1 ? resultIds[0]
      : (await call<Measurement>("Assess", { resultIds, label: `${name}, all steps` })).id;
    const port = this.status?.ports.findIndex((one) => one.name === name) ?? 0;
    await new FixIt(id, {
      recall: (key) => this.folder?.text.get("port", port, `filter.${key}`) ?? "",
      keep: (values) => this.change((plan) => {
        for (const [key, value] of values) plan.set("port", port, `filter.${key}`, value);
      }),
      fitted: async (parts) => {
        await this.change((plan) => {
          const notes = [plan.get("test", 0, "notes"), `Fitted at the port ${name}: ${parts}.`];
          plan.set("test", 0, "notes", notes.filter(Boolean).join("\n"));
          plan.set("port", port, "filter.part", "");
        });
        await this.measureAgain();
      },
    }).proposeAnew();
  }

  private async showChanges({ name, resultId, earlierIds }: StepStatus): Promise<void> {
    const request = { rule: "RULE_COMPARISON", resultIds: [earlierIds[0], resultId],
      label: `${name}, before and after` };
    this.panel.open((await call<Measurement>("Assess", request)).id);
  }

  private async refresh(): Promise<void> {
    const { folder, details } = this;
    if (!folder || !details) return;
    const turn = ++this.refreshes;
    let status: PlanStatus | undefined;
    let next: Next | undefined;
    const problems: HTMLElement[] = [];
    const missing = [...folder.missing("tables"), ...folder.missing("photographs")];
    if (missing.length > 0) {
      const choose = button("Choose…", () => chooseFiles((files) => this.supply(files), true));
      const words = `⚠ The plan names files that the page does not have: ${missing.join(", ")}. `;
      problems.push(element("p", { className: "warning" }, words, choose));
    }
    try {
      const hasTables = folder.missing("tables").length === 0;
      if (hasTables) status = await call("GetPlanStatus", await folder.message());
      this.again = this.again.filter((step) => stepsOf(status).some(({ name }) => name === step));
      const step = this.again[0] ?? status?.nextStep;
      if (step && !this.running) next = { step, prepared: await prepareStep(folder, step) };
    } catch (error) {
      problems.push(element("p", { className: "problem" }, messageOf(error)));
    }
    if (turn !== this.refreshes) return;
    const { unreadable } = folder.recordings;
    if (unreadable.length > 0) {
      const words = `⚠ These were saved anew; drop them on the page: ${unreadable.join(", ")}.`;
      problems.push(element("p", { className: "warning" }, words));
    }
    for (const { state, resultId, outcome, marginDb, kind, earlierIds } of stepsOf(status)) {
      if (state === "STATE_STALE") continue;
      this.panel.noteOutcome(resultId, outcome, marginDb);
      if (kind === "KIND_SCAN" && earlierIds.length > 0) {
        reporting(() => this.panel.showBefore(resultId, earlierIds[0]))();
      }
    }
    this.status = status;
    this.next = this.again[0] ?? status?.nextStep ?? "";
    const due = stepsOf(status).filter((step) => step.due).map(({ name }) => name);
    this.due = [...new Set([this.next, ...this.again, ...due])];

    const hadFocus = byId("plan-status").contains(document.activeElement);
    const { text } = folder;
    // Without a status the ports can still be mended.
    const ports = Array.from({ length: status?.ports.length ?? text.count("port") }, (_, index) =>
      this.portPart(folder, index, text.get("port", index, "name"), status?.ports[index]));
    const summary = status ? this.summary(folder, status, next) : [];
    byId("plan-status").replaceChildren(...problems, ...summary, ...ports);
    if (hadFocus) document.getElementById(this.next ? "next-step" : "plan-report")?.focus();
    details.draw();
    byId("plan-help").hidden = true;
    for (const id of ["save-plan", "edit-plan"]) byId<HTMLButtonElement>(id).disabled = false;
  }

  private summary(folder: PlanFolder, status: PlanStatus, next?: Next): HTMLElement[] {
    const { product, outcome, marginDb, conditions, simulated } = status;
    const [className, headline] = headlineOf(outcome);
    const steps = stepsOf(status);
    const left = steps.filter(({ due, name }) => due || this.again.includes(name)).length;
    const lines = [
      product + (left > 0 && outcome !== "OUTCOME_FAIL" ? "" : marginWords(marginDb)),
      providedThat(conditions),
      left > 0 ? `${left} of ${steps.length} steps to do` : "",
      simulated ? "SIMULATED: it says nothing of a real product" : "",
    ].filter(Boolean).map((words) => element("p", {}, words));
    const measure = (step: string, prepared?: PreparedStep): unknown => {
      this.checkIdle();
      return prepared ? this.run(step, orderOf(prepared)) : this.measure(step);
    };
    return [
      element("div", { id: "plan-verdict", className }, element("strong", {}, headline), ...lines),
      this.running ? element("p", {}, `Measuring ${this.running}…`) : nextPart(status, next, {
        measure,
        addFinals: (port) => this.change((plan) => plan.set("port", port, "finals", true)),
        fix: (port) => this.fix(port),
        measureAgain: () => this.measureAgain(),
        saveReport: () => this.saveReport(folder),
      }),
    ];
  }

  private portPart({ text }: PlanFolder, index: number, name: string, port?: PortStatus) {
    const title = port ? `${port.name}: ${enumWords(port.outcome).toUpperCase()}` : name;
    const heading = element("p", { className: "port" },
      element("b", {}, title),
      button("Set up…", () => askForPort(text, index, this.change), `Set up ${name}`),
      button("×", () => askToRemovePort(text, index, this.change), `Leave out ${name}`));
    const steps = element("ul", {}, ...(port?.steps ?? []).map((step) => this.stepItem(step)));
    return element("section", {}, heading, element("small", {}, port?.limitId ?? ""), steps);
  }

  private stepItem(step: StepStatus): HTMLElement {
    const { name, resultId, reasons, canRun, state, outcome } = step;
    const isInDoubt = outcome === "OUTCOME_INCONCLUSIVE" && state === "STATE_DONE";
    const open = button("", () => this.panel.open(resultId));
    open.append(element("b", {}, name), element("small", {}, standingOf(step)));
    if (isInDoubt || state === "STATE_STALE") {
      const passesElsewhere = step.findings.some(({ code }) => code === "rest-passes");
      open.append(element("small", {}, passesElsewhere ? REST_PASSES : reasons[0] ?? ""));
    }
    Object.assign(open, { disabled: !resultId, className: "entry" });
    open.classList.toggle("over", state === "STATE_FAILED");
    const verb = resultId ? "Again…" : "Measure…";
    const run = button(verb, () => this.measure(name), `Measure ${name}`);
    run.disabled = !canRun;
    const hasBefore = step.kind === "KIND_SCAN" && !step.due && step.earlierIds.length > 0;
    const changes = button("Changes", () => this.showChanges(step), `What changed in ${name}`);
    return element("li", {}, open, ...(hasBefore ? [changes] : []), run);
  }
}
