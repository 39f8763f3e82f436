// Follows one measurement at a time, and hands what comes to the views.
import { call, download, isActive, persist, start, watch } from "./api";
import { ClickView, outcomeOf, reasonOf } from "./clicks";
import { showClickConditions, showScanConditions } from "./conditions";
import { button, byId, messageOf, reporting, setText, showError } from "./dom";
import { FixIt } from "./fix_it";
import { Judging } from "./judging";
import type { Assessment, Caveat, Judgement, Limit, LiveSpectrum, Measurement } from "./messages";
import type { MeasurementEvent, MeasurementRequest, Modes, Result, Spectrum } from "./messages";
import { Overlays } from "./overlays";
import { detectorName, enumWords, formatDb, formatDuration, formatFrequency } from "./quantities";
import type { Order, Settings } from "./settings";
import { isLive, sourceKindOf, typedSource } from "./sources";
import { SpectrogramView } from "./spectrogram";
import { SpectrumView, asShown } from "./spectrum";
import type { Overlay } from "./spectrum";
import { StoredResults, nameOf } from "./stored";
import { isOwnDetector, showChanges, showEmissions } from "./tables";
import { isTabShown, onTab, showTab } from "./tabs";
import { providedThat, showCaveats, showVerdict } from "./verdict";
import { ZeroSpanView } from "./zero_span";

/** What the form has to do with the measurement on show. */
const FORM_NOTES = {
  none: "",
  own: "These are the settings of the measurement on show.",
  edited: "Changed: these settings are for the next measurement, not the one on show.",
  foreign: "These settings are not those of the measurement on show.",
};

const SAME_MARGIN_DB = 0.05;
const NO_READINGS = { caveats: [], softwareVersion: "" };

export function showConnection(problem: string | undefined): void {
  document.body.classList.toggle("offline", problem !== undefined);
  const words = problem && `⚠ NOT LIVE: the server is lost (${problem}). Reconnecting…`;
  setText(byId("connection"), words ?? "");
}

function statusOf(measurement: Measurement): string {
  const { state, progress, sourceDescription, label } = measurement;
  const words = [state === "STATE_CANCELLED" ? "stopped" : enumWords(state)];
  if (isActive(measurement) && progress) {
    words.push(progress.activity, formatDuration(progress.measuredS));
    if (progress.fraction !== undefined) words.push(`${Math.round(100 * progress.fraction)} %`);
  }
  // A long name must not push the step or the progress out of sight.
  const name = label && nameOf(measurement).replace(/^(.{60}).+/su, "$1…");
  return [name, ...words, sourceDescription].filter((word) => word).join(" · ");
}

function worstSoFar({ worst }: Judgement): string[] {
  if (!worst) return [];
  const side = `${formatDb(Math.abs(worst.marginDb))} dB ${worst.marginDb < 0 ? "over" : "under"}`;
  const line = `${detectorName(worst.line).toLowerCase()} limit`;
  const by = isOwnDetector(worst) ? "" : `the ${detectorName(worst.detector).toLowerCase()} is `;
  return [`Worst so far: ${by}${side} the ${line} at ${formatFrequency(worst.frequencyHz)}.`];
}

function verdictLine({ measurement, limit }: { measurement: Measurement; limit?: Limit }): string {
  const words = [enumWords(measurement.outcome).toUpperCase(), limit && `against ${limit.id}`,
    providedThat(measurement.conditions)];
  return `${nameOf(measurement)}: ${words.filter(Boolean).join(" ")}`;
}

function referenceOf(assessment: Assessment | undefined): Overlay | undefined {
  if (!assessment?.reference || assessment.table.length > 0) return undefined;
  const names: Record<string, string> = { RULE_COMPARISON: "Before", RULE_PROBE_PAIR: "Current" };
  return { name: names[assessment.rule] ?? "Ambient", spectrum: assessment.reference };
}

export class Panel {
  /** Called when a measurement has ended, or one is renamed or deleted. */
  onStoreChange: () => void = () => undefined;
  /** Lets a plan propose the filter for one of its steps. */
  onFix: (id: string) => Promise<void> | undefined = () => undefined;

  private readonly spectrum = new SpectrumView();
  private readonly spectrogram = new SpectrogramView();
  private readonly zeroSpan = new ZeroSpanView();
  private readonly clicks = new ClickView();
  private readonly overlays = new Overlays(() => this.showOverlays());
  readonly stored = new StoredResults((id) => this.open(id));
  private readonly judging = new Judging(this.stored, (id) => {
    this.overlays.clear();
    this.open(id);
  });

  /** What this tab has started. Only it has the files. */
  private readonly started = new Map<string, Order>();
  private id = "";
  private reopenedFor = "";
  private order: Order | undefined;
  private form: keyof typeof FORM_NOTES = "none";
  private measurement: Measurement | undefined;
  private result: Result | undefined;
  private clicksSoFar: Result | undefined;
  /** The attempt before, if this is a step of a plan. */
  private before: Overlay | undefined;
  private following = new AbortController();
  private ended: Promise<void> = Promise.resolve();

  constructor(private readonly settings: Settings) {
    settings.onEdit = () => this.noteForm(this.form === "own" ? "edited" : this.form);
    this.spectrum.onAxis = (axis) => this.spectrogram.draw(axis);
    this.spectrum.onZeroSpan = reporting(() => this.showZeroSpan());
    onTab("zero-span-pane", this.spectrum.onZeroSpan);
    this.stored.onChange = (id, renamed) => {
      this.overlays.update(id, renamed);
      if (id === this.id) this.open(renamed ? id : "");
      this.onStoreChange();
    };
    byId("overlay").onclick = reporting(async () => {
      await this.overlays.add(this.stored.chosen(), this.id);
      this.stored.untick();
    });
    byId("together").onclick = reporting(() => {
      const others = this.overlays.besides(this.id).map(({ measurement }) => measurement);
      if (this.measurement) this.judging.askForMaximum([this.measurement, ...others]);
    });
    byId("stop").onclick = reporting(() => this.stop());
    byId("fix").onclick = reporting(() => this.onFix(this.id) ?? new FixIt(this.id).proposeAnew());
    byId("report").onclick = reporting(() => this.save("Report", "resultId", "html"));
    byId("csv").onclick = reporting(() => this.save("Csv", "id", "csv"));
  }

  get isBusy(): boolean {
    return isActive(this.measurement);
  }

  /** Fulfilled when the measurement on show has ended, or another is opened. */
  get end(): Promise<void> {
    return this.ended;
  }

  /** What the form describes. It stops the running measurement only if the form came from that. */
  async startFromForm(): Promise<void> {
    const order = await this.settings.order();
    const replaced = this.isRestart ? this.id : "";
    await this.start(order, true);
    if (replaced) await call("CancelMeasurement", { id: replaced });
  }

  async start(order: Order, isFromForm = false): Promise<void> {
    const { id } = await start(order.request, order.recording);
    this.started.set(id, order);
    this.open(id, isFromForm);
    await this.stored.refresh();
  }

  /** A plan gives the result of a step the verdict that it has among the others. */
  noteOutcome(id: string, outcome: string, marginDb = NaN): void {
    const news = `${id} ${outcome} ${marginDb}`;
    if (id !== this.id || !this.result) return;
    const shownDb = this.result.scan?.judgement?.worst?.marginDb ?? NaN;
    const differs = Math.abs(shownDb - marginDb) > SAME_MARGIN_DB;
    if (this.result.measurement?.outcome === outcome && !differs) return;
    if (news !== this.reopenedFor) this.open(id);
    this.reopenedFor = news;
  }

  shows(id: string): boolean {
    return id === this.id;
  }

  /** The id of the finished scan on show, if there is one. */
  get scanId(): string | undefined {
    return this.result?.scan && this.id;
  }

  async showBefore(id: string, earlierId: string): Promise<void> {
    if (id !== this.scanId || this.before) return;
    const { scan } = await call<Result>("ReadResult", { id: earlierId });
    if (!scan || !this.result || id !== this.id) return;
    this.before = { name: "Before", spectrum: asShown(scan.spectrum, scan.judgement) };
    this.showResult(this.result);
  }

  /** Without an id, it shows nothing. */
  open(id: string, isFromForm = false): void {
    this.following.abort();
    this.following = new AbortController();
    this.id = id;
    history.replaceState(null, "", `#${id}`);
    showError(undefined);
    this.result = this.clicksSoFar = this.before = undefined;
    this.order = isFromForm ? this.started.get(id) : undefined;
    this.noteForm(isFromForm ? "own" : id ? "foreign" : "none");
    this.showState(undefined);
    this.spectrum.show(undefined);
    this.spectrogram.clear();
    this.clicks.show([], "");
    this.zeroSpan.say();
    if (isTabShown("zero-span-pane")) showTab("emission-pane");
    showEmissions(undefined, "", () => undefined);
    showChanges(undefined);
    showClickConditions(undefined);
    showCaveats([]);
    byId<HTMLDetailsElement>("notes").open = false;
    showVerdict(id ? "waiting" : "none", []);
    this.showOverlays();
    if (id) this.ended = this.follow(id, this.following.signal);
  }

  private get isRestart(): boolean {
    return this.isBusy && this.form !== "foreign" && !this.order?.request.plan;
  }

  private noteForm(form: keyof typeof FORM_NOTES): void {
    this.form = form;
    setText(byId("form-note"), FORM_NOTES[form]);
    byId("form-note").className = form;
    setText(byId("start"), this.isRestart ? "Restart" : "Start");
  }

  /** Puts a measurement's own request into the form. */
  private adopt(request: MeasurementRequest): void {
    if (this.order) return;
    this.order = { ...this.started.get(this.id), request };
    // Finals cover ranges that the form has no field for.
    if (request.scan?.windows?.length) return;
    this.settings.show(this.order);
    this.noteForm("own");
  }

  private async follow(id: string, signal: AbortSignal): Promise<void> {
    const attempt = async (): Promise<Result | undefined> => {
      const request = this.started.get(id)?.request ??
        (await call<MeasurementRequest>("StartedRequest", { id }));
      const measurement = await watch(id, signal, (event) => {
        if (request.source) this.adopt(request);
        showConnection(undefined);
        this.showEvent(event);
      });
      if (measurement && request.source) this.adopt({ ...request, label: measurement.label });
      if (!measurement?.hasResult) return measurement && { measurement, ...NO_READINGS };
      return call<Result>("ReadResult", { id });
    };
    try {
      const result = await persist(attempt, showConnection);
      if (result && !signal.aborted) this.showResult(result);
    } catch (error) {
      if (signal.aborted) return;
      this.showState(undefined);
      showVerdict("none", []);
      showError(messageOf(error));
    }
    reporting(() => persist(() => this.stored.refresh(), showConnection))();
    if (!signal.aborted) this.onStoreChange();
  }

  private async stop(): Promise<void> {
    if (!this.isBusy) return;
    await call("CancelMeasurement", { id: this.id });
    await this.ended;
  }

  private async save(method: string, idField: string, ending: string): Promise<void> {
    const { measurement } = this;
    if (!measurement) return;
    const name = `${measurement.label || measurement.id}.${ending}`;
    await download(method, { [idField]: measurement.id }, name);
  }

  private showState(measurement: Measurement | undefined): void {
    this.measurement = measurement;
    this.stored.update(measurement);
    setText(byId("status"), measurement ? statusOf(measurement) : "");
    setText(byId("notice"), (this.isBusy && measurement?.progress?.notice) || "");
    document.body.classList.toggle("active", this.isBusy);
    this.noteForm(this.form);
    byId<HTMLButtonElement>("stop").disabled = !this.isBusy;
    for (const id of ["report", "csv"]) {
      byId<HTMLButtonElement>(id).disabled = this.isBusy || !measurement?.hasResult;
    }
    byId<HTMLButtonElement>("fix").disabled =
      this.isBusy || !measurement?.hasResult || measurement.kind !== "KIND_SCAN";
    byId("scan-view").hidden = measurement?.kind === "KIND_CLICKS";
    byId("click-view").hidden = measurement?.kind !== "KIND_CLICKS";
  }

  private showEvent({ measurement, spectrum, click, clicksSoFar }: MeasurementEvent): void {
    if (measurement) this.showState(measurement);
    if (spectrum) this.showLiveSpectrum(spectrum);
    if (click) this.clicks.add(click);
    if (clicksSoFar?.clicks) {
      this.clicksSoFar = clicksSoFar;
      this.clicks.addStanding(clicksSoFar.clicks.channels, clicksSoFar.clicks.unit);
    }
    if (this.measurement?.kind === "KIND_CLICKS") this.showLiveClicks();
  }

  private showScan(
    read: Spectrum,
    caveats: Caveat[],
    judgement?: Judgement,
    recent?: Spectrum,
    modes?: Modes,
  ) {
    const { limit, assessment } = judgement ?? {};
    const held = asShown(read, judgement);
    const reference = this.before ?? referenceOf(assessment);
    this.spectrum.show({ held, recent, limit, modes, reference, table: assessment?.table });
    showEmissions(judgement, held.unit, (hz, isWatched) => {
      this.spectrum.markers.add(hz);
      if (isWatched) this.spectrum.onZeroSpan();
    });
    showScanConditions(held, judgement);
    const kind = "KIND_UNCALIBRATED" as const;
    const isUntold = held.unit === "LEVEL_UNIT_DBFS" && caveats.every((one) => one.kind !== kind);
    const message = "levels are dBFS, which no limit can judge; fill in “Full scale”";
    const added = isUntold ? [{ kind, message, spoilsMeasurement: false }] : [];
    // While a scan runs, that it is short is no fault.
    const told = caveats.filter((one) => this.result || one.kind !== "KIND_TOO_SHORT");
    showCaveats([...told, ...added], judgement?.notes);
  }

  /** Only a result can say PASS: until then more may come, and coverage has not been checked. */
  private showLiveSpectrum(live: LiveSpectrum): void {
    const { held, recent, judgement, caveats, timeS, outcome } = live;
    if (recent) this.spectrogram.add(recent, timeS);
    this.showScan(held, caveats, judgement, recent);
    const reasons = judgement?.limit
      ? [...worstSoFar(judgement), "The verdict comes when the scan stops."]
      : ["No limit was chosen."];
    if (judgement?.unsettled.length) {
      reasons[reasons.length - 1] += " The meters have not settled yet.";
    }
    showVerdict(outcome === "OUTCOME_FAIL" ? "over" : "waiting", reasons);
  }

  private showLiveClicks(): void {
    this.clicks.showLive(this.measurement?.progress?.measuredS ?? 0);
    const { caveats = [], clicks } = this.clicksSoFar ?? {};
    showClickConditions(this.order?.request, clicks?.limit);
    // It is written as what would remain if the run were interrupted, which it has not been.
    showCaveats(caveats.filter(({ kind }) => kind !== "KIND_INTERRUPTED"));
    const over = clicks?.channels.filter(({ working }) => working?.passesSoFar === false) ?? [];
    showVerdict(over.length > 0 ? "over" : "waiting", [
      ...over.map(reasonOf),
      "The click limit follows from the click rate, so the verdict comes when the test stops.",
    ]);
  }

  private showResult(result: Result): void {
    const { measurement, request, scan, clicks, caveats } = (this.result = result);
    // One that was made from others has no source to measure again.
    if (request?.source) this.adopt({ ...request, label: measurement.label });
    this.showState(measurement);
    showCaveats(caveats);
    if (scan) {
      this.spectrogram.showStored(scan.spectrograms);
      this.showScan(scan.spectrum, caveats, scan.judgement, undefined, scan.modes);
      showChanges(scan.judgement?.assessment);
    }
    if (clicks) {
      this.clicks.show(clicks.channels, clicks.unit, clicks.bins);
      showClickConditions(request, clicks.limit);
    }
    this.showOverlays();
    if (measurement.failure) showError(measurement.failure.message);
  }

  /** The banner is read as being about all that the plot shows, and only the service joins them. */
  private showOverlays(): void {
    const { result } = this;
    const others = result?.clicks ? [] : this.overlays.besides(this.id);
    this.spectrum.setOverlays(others);
    byId("together").hidden = !result?.scan || others.length === 0;
    if (!result) return;
    const { measurement, scan, clicks } = result;
    if (others.length > 0) {
      const own = { measurement, limit: scan?.judgement?.limit };
      return showVerdict("several", [own, ...others].map(verdictLine));
    }
    const { outcome, conditions } = measurement;
    const deciding = clicks?.channels.filter((channel) => outcomeOf(channel) === outcome) ?? [];
    const reasons = scan?.judgement?.reasons ?? clicks?.reasons.concat(deciding.map(reasonOf));
    const step = result.request?.plan?.step;
    const scope = step ? [`This is only the step ${step} of a plan.`] : [];
    const ofTable = scan?.judgement?.findings.find(({ code }) => code === "table-fails");
    if (ofTable) scope.push(`⚠ ${ofTable.message}`);
    showVerdict(outcome, [...scope, ...(reasons ?? [])], conditions);
  }

  private async showZeroSpan(): Promise<void> {
    showTab("zero-span-pane");
    const hz = this.spectrum.markers.activeHz;
    const { request, recording } = this.order ?? {};
    const typed = typedSource(request?.source);
    if (hz === undefined) {
      this.zeroSpan.say("Click an emission on the plot to see its level against time.");
    } else if (!request || !(typed || recording)) {
      this.zeroSpan.say("This page does not have the source; choose it again and press Start.");
    } else if (isLive(typed) && this.isBusy) {
      const stopAndWatch = (): unknown => this.stop().then(() => this.showZeroSpan());
      const words = `Stop and watch ${formatFrequency(hz)}`;
      this.zeroSpan.say(`The scan has the ${sourceKindOf(typed)}. `, button(words, stopAndWatch));
    } else {
      await this.zeroSpan.measure(hz, request, recording);
    }
  }
}
