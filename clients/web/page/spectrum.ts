// The spectrum: traces, limit lines, overlays, the two axes and the readout at the cursor.
import type uPlot from "uplot";
import { FrequencyAxis, levelAt, limitAt, thinByMaximum } from "./axis";
import { Chart, LEFT_PX, RIGHT_PX, detectorStyle, swatch } from "./chart";
import type { Line, LineStyle } from "./chart";
import { byId, element, setText } from "./dom";
import { Markers } from "./markers";
import type { Column, NamedTrace } from "./markers";
import type { Assessment, FrequencyRange, Judgement, Limit, Modes, Spectrum } from "./messages";
import { withTops } from "./peaks";
import { detectorName, formatDb, formatFrequency, unitName } from "./quantities";
import { isTabShown, showTab } from "./tabs";

const NOW_STYLE = { colour: "#9fd0f0", width: 1 };
const REFERENCE_STYLE = { colour: "#9a9a9a", width: 1 };
const COMMON_STYLE = { colour: "#b3261e", width: 1 };
const DIFFERENTIAL_STYLE = { colour: "#9d3fd6", width: 1 };
const TABLE_COLOURS = ["#000", "#d81b8c", "#7a4a21"];
const OVERLAY_COLOURS = ["#cc79a7", "#6b21a8", "#a08c00"];
export const MOST_OVERLAYS = OVERLAY_COLOURS.length;
// A limit is smooth, so it can bear a dash.
const LIMIT_DASHES: Record<string, number[]> = {
  DETECTOR_AVERAGE: [10, 5],
  DETECTOR_PEAK: [2, 4],
  DETECTOR_RMS_AVERAGE: [10, 4, 2, 4],
};
const ZOOM_OF_A_NOTCH = 1.25;
const NOTCH_PX = 100;

export interface Overlay {
  name: string;
  spectrum: Spectrum;
}

export interface Readings {
  held: Spectrum;
  recent?: Spectrum;
  limit?: Limit;
  /** The ambient, or the run before. */
  reference?: Overlay;
  modes?: Modes;
  /** A laboratory's readings. */
  table?: Assessment.Change[];
}

type Curve = LineStyle & NamedTrace;

function firstCurve(name: string, spectrum: Spectrum | undefined, style: LineStyle): Curve[] {
  const levelDb = spectrum?.traces[0]?.levelDb;
  return levelDb ? [{ ...style, name, frequencyHz: spectrum.frequencyHz, levelDb }] : [];
}

/** A hole on each side of a reading keeps it from being joined to the next. */
function tableDots(table: Assessment.Change[]): Curve[] {
  return [...new Set(table.map(({ detector }) => detector))].map((detector, index) => {
    const rows = table.filter((row) => row.detector === detector);
    return {
      name: `${detectorName(detector)} in the table`,
      colour: TABLE_COLOURS[index % TABLE_COLOURS.length],
      width: 1,
      frequencyHz: rows
        .map((row) => row.beforeHz || row.frequencyHz)
        .flatMap((hz) => [hz - 1, hz, hz + 1]),
      levelDb: rows.flatMap(({ beforeDb }) => [NaN, beforeDb, NaN]),
    };
  });
}

function limitLines(limit: Limit, axis: FrequencyAxis): Line[] {
  return [...new Set(limit.segments.map(({ line }) => line))].map((line) => {
    const segments = limit.segments.filter((segment) => segment.line === line);
    return {
      name: `${detectorName(line)} limit`,
      colour: "#000",
      width: 2,
      dash: LIMIT_DASHES[line],
      values: axis.positions().map((position) => limitAt(segments, axis.frequency(position))),
    };
  });
}

/** By the line's own detector, or else by the peak. */
function marginColumns({ segments }: Limit, { frequencyHz, traces }: Spectrum): Column[] {
  return [...new Set(segments.map(({ line }) => line))].flatMap((line) => {
    const judging = line === "DETECTOR_AVERAGE" ? "DETECTOR_CISPR_AVERAGE" : line;
    const [own, peak] = [judging, "DETECTOR_PEAK"].map((wanted) =>
      traces.find(({ detector }) => detector === wanted));
    const levelDb = (own ?? peak)?.levelDb;
    const ofLine = segments.filter((segment) => segment.line === line);
    return !levelDb ? [] : {
      name: `${detectorName(line)} margin${own ? "" : " by peak"}`,
      dbAt: (hz: number) => limitAt(ofLine, hz) - levelAt(frequencyHz, levelDb, hz),
    };
  });
}

const levelInput = (end: "top" | "bottom") => byId<HTMLInputElement>(`level-${end}`);

/** What the user has set, or else steps of 10 dB, so that it stands still while the noise moves. */
function levelRange(_: uPlot, lowest: number | null, highest: number | null): [number, number] {
  const [setTop, setBottom] = [levelInput("top").valueAsNumber, levelInput("bottom").valueAsNumber];
  const ownTop = Math.max(Math.ceil(((highest ?? 80) + 5) / 10) * 10, setBottom + 10 || -Infinity);
  const top = isNaN(setTop) ? ownTop : setTop;
  const ownBottom = Math.min(Math.max(Math.floor((lowest ?? 0) / 10) * 10, top - 120), top - 10);
  const bottom = setBottom < top ? setBottom : ownBottom;
  levelInput("top").placeholder = String(top);
  levelInput("bottom").placeholder = String(bottom);
  return [bottom, top];
}

/** Through the emissions' tops, and without what a meter showed before it had settled. */
export function asShown(spectrum: Spectrum, judgement: Judgement | undefined): Spectrum {
  const traces = spectrum.traces.flatMap((trace) => {
    const shown = judgement?.shown.find(({ detector }) => detector === trace.detector);
    return !shown ? [trace] : Array.from(shown.levelDb).every(isNaN) ? [] : [shown];
  });
  const ofFinals = judgement?.shown.filter(({ detector, levelDb }) =>
    spectrum.traces.every((own) => own.detector !== detector) && !Array.from(levelDb).every(isNaN));
  traces.push(...(ofFinals ?? []));
  return withTops({ ...spectrum, traces }, judgement?.emissions ?? []);
}

export class SpectrumView {
  /** Called after every drawing. */
  onAxis: (axis: FrequencyAxis) => void = () => undefined;
  /** Called when the user asks for the level against time. */
  onZeroSpan: () => void = () => undefined;

  private readonly box = byId("spectrum");
  /** The plain average mostly lies under the CISPR-average, which is what limits judge. */
  private readonly hidden = new Set(["Average"]);
  private readings: Readings | undefined;
  private overlays: Overlay[] = [];
  private zoom: FrequencyRange | undefined;
  private axis = new FrequencyAxis(150e3, 30e6, 1);
  private lines: Line[] = [];
  private legendNames = "";
  private isDrawPending = false;

  readonly markers = new Markers(() => this.axis, () => this.redraw());

  private readonly chart = new Chart(this.box, {
    scales: { x: { time: false, range: [0, 1] }, y: { range: levelRange } },
    cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 6 } },
    axes: [
      {
        splits: () => this.axis.ticks().map((hz) => this.axis.position(hz)),
        values: () => this.axis.ticks().map((hz) => formatFrequency(hz, 8)),
      },
    ],
    hooks: {
      draw: [(plot) => this.markers.draw(plot)],
      setCursor: [() => this.showReadout()],
      setSelect: [(plot) => this.zoomToSelection(plot)],
      init: [(plot) => this.listen(plot.over)],
    },
  });

  constructor() {
    new ResizeObserver(() => this.redraw()).observe(this.box);
    const { markers } = this;
    const keys: Record<string, () => void> = {
      "+": () => this.zoomBy(0.5),
      "=": () => this.zoomBy(0.5),
      "-": () => this.zoomBy(2),
      "0": () => this.zoomTo(undefined),
      "ArrowLeft": () => this.pan(-0.2),
      "ArrowRight": () => this.pan(0.2),
      "ArrowUp": () => this.setLevels((db) => String(db + 10)),
      "ArrowDown": () => this.setLevels((db) => String(db - 10)),
      "a": () => this.setLevels(() => ""),
      "m": () => this.mark(() => markers.addAtHighestFreePeak()),
      "n": () => this.mark(() => markers.moveToPeak("lower")),
      "[": () => this.mark(() => markers.moveToPeak("left")),
      "]": () => this.mark(() => markers.moveToPeak("right")),
      "c": () => markers.clear(),
      "Enter": () => this.onZeroSpan(),
      ...Object.fromEntries([0, 1, 2, 3].map((n) => [n + 1, () => markers.activate(n)])),
    };
    this.box.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
    this.box.addEventListener("dblclick", keys["0"]);
    for (const button of byId("tools").querySelectorAll("button")) {
      button.addEventListener("click", keys[button.dataset.key ?? ""]);
    }
    byId("tools").addEventListener("input", () => this.redraw());
  }

  show(readings: Readings | undefined): void {
    this.readings = readings;
    this.redraw();
  }

  setOverlays(overlays: Overlay[]): void {
    this.overlays = overlays;
    this.redraw();
  }

  private listen(area: HTMLElement): void {
    area.addEventListener("click", ({ detail, offsetX }) => {
      if (detail <= 1) this.mark(() => this.markers.addNear(offsetX / this.axis.columns));
    });
    const onWheel = (event: WheelEvent): void => {
      event.preventDefault();
      const notches = event.deltaY / (event.deltaMode === event.DOM_DELTA_PIXEL ? NOTCH_PX : 3);
      this.zoomBy(ZOOM_OF_A_NOTCH ** notches, event.offsetX / this.axis.columns);
    };
    area.addEventListener("wheel", onWheel, { passive: false });
  }

  private mark(place: () => void): void {
    place();
    if (isTabShown("zero-span-pane")) this.onZeroSpan();
    else showTab("marker-pane");
  }

  /** However fast spectra arrive, only the newest is drawn. */
  private redraw(): void {
    if (this.isDrawPending) return;
    this.isDrawPending = true;
    requestAnimationFrame(() => {
      this.isDrawPending = false;
      this.draw();
    });
  }

  private get base(): Spectrum | undefined {
    const spectrum = this.readings?.held ?? this.overlays[0]?.spectrum;
    return spectrum?.frequencyHz.length ? spectrum : undefined;
  }

  private get span(): FrequencyRange {
    const hz = this.base?.frequencyHz ?? [0];
    return { startHz: hz[0], stopHz: Math.max(hz[hz.length - 1], hz[0] + 1) };
  }

  private ownCurves(): Curve[] {
    const { held, recent } = this.readings ?? {};
    return (held?.traces ?? [])
      .filter(({ detector }) => detector !== "DETECTOR_MIN_HOLD")
      .map(({ detector, levelDb }) => ({
        ...detectorStyle(detector),
        name: detectorName(detector) + (recent && detector === "DETECTOR_PEAK" ? " max-hold" : ""),
        frequencyHz: held?.frequencyHz ?? [],
        levelDb,
      }));
  }

  /** In the order of drawing. */
  private curves(own: Curve[], unit: string): Curve[] {
    const { recent, reference, modes, table = [] } = this.readings ?? {};
    const other = ({ name, spectrum }: Overlay, style: LineStyle): Curve[] => {
      const detector = detectorName(spectrum.traces[0]?.detector ?? "").toLowerCase();
      return spectrum.unit === unit ? firstCurve(`${name}, ${detector}`, spectrum, style) : [];
    };
    const mode = (name: string, spectrum: Spectrum | undefined, style: LineStyle): Curve[] =>
      spectrum ? other({ name, spectrum }, style) : [];
    return [
      ...(reference ? other(reference, REFERENCE_STYLE) : []),
      ...firstCurve("Peak now", recent, NOW_STYLE),
      ...own,
      ...mode("Differential mode", modes?.differential, DIFFERENTIAL_STYLE),
      ...mode("Common mode", modes?.common, COMMON_STYLE),
      ...tableDots(table),
      ...this.overlays.flatMap((one, n) => other(one, { colour: OVERLAY_COLOURS[n], width: 1 })),
    ];
  }

  private draw(): void {
    const { base, span } = this;
    this.box.classList.toggle("empty", !base);
    if (!base) {
      this.lines = [];
      this.showLegend([]);
      this.markers.show(undefined, []);
      this.chart.clear();
      return this.showReadout();
    }
    if (this.zoom && (this.zoom.stopHz < span.startHz || this.zoom.startHz > span.stopHz)) {
      this.zoom = undefined;
    }
    const { startHz, stopHz } = this.zoom ?? span;
    const columns = Math.max(100, this.box.clientWidth - LEFT_PX - RIGHT_PX);
    const axis = (this.axis = new FrequencyAxis(startHz, stopHz, columns));
    const own = this.ownCurves();
    const curves = this.curves(own, base.unit);
    const limit = this.readings?.limit;
    const lines = [
      ...curves.map((c) => ({ ...c, values: thinByMaximum(axis, c.frequencyHz, c.levelDb) })),
      ...(limit?.unit === base.unit ? limitLines(limit, axis) : []),
    ];
    const isShown = ({ name }: { name: string }): boolean =>
      !this.hidden.has(name) || curves.length === 1;
    this.lines = lines.filter(isShown);
    this.showLegend(lines);
    this.markers.show([...own, ...curves].find(isShown), [
      ...curves.filter(isShown).map(({ name, frequencyHz, levelDb }) =>
        ({ name, dbAt: (hz: number) => levelAt(frequencyHz, levelDb, hz) })),
      ...(limit?.unit === base.unit ? marginColumns(limit, base) : []),
    ]);
    this.chart.draw(axis.positions(), this.lines, unitName(base.unit));
    this.showReadout();
    this.onAxis(axis);
  }

  /** The levels in the cursor's column, or else the span. */
  private showReadout(): void {
    const { axis, base } = this;
    const left = this.chart.plot?.cursor.left ?? -1;
    const unit = unitName(base?.unit ?? "");
    const misfits = this.overlays
      .filter(({ spectrum }) => spectrum.unit !== base?.unit)
      .map((o) => `${o.name} is not shown: it is in ${unitName(o.spectrum.unit)}, not ${unit}`);
    const span = `${formatFrequency(axis.startHz)} to ${formatFrequency(axis.stopHz)}`;
    const column = Math.min(Math.floor(left), axis.columns - 1);
    const levels = this.lines
      .filter(({ values }) => Number.isFinite(values[column]))
      .map(({ name, values }) => `${name} ${formatDb(values[column])}`);
    const at = formatFrequency(axis.frequency((column + 0.5) / axis.columns), 4);
    const words = left >= 0 ? `${at}: ${levels.join(" · ")}` : [span, ...misfits].join("; ");
    setText(byId("readout"), base ? words : "");
  }

  private showLegend(lines: Line[]): void {
    const names = JSON.stringify(lines.map(({ name, colour }) => [name, colour]));
    if (names === this.legendNames) return;
    this.legendNames = names;
    const entries = lines.map((line) => {
      const onchange = (): void => {
        if (!this.hidden.delete(line.name)) this.hidden.add(line.name);
        this.redraw();
      };
      const checked = !this.hidden.has(line.name);
      const box = element("input", { type: "checkbox", checked, onchange });
      return element("label", {}, box, swatch(line), line.name);
    });
    byId("legend").replaceChildren(...entries);
  }

  private setLevels(textFor: (db: number) => string): void {
    for (const input of [levelInput("top"), levelInput("bottom")]) {
      input.value = textFor(Number(input.value || input.placeholder));
    }
    this.redraw();
  }

  /** Between two positions of the present axis, or else over the whole span. */
  private zoomTo(positions: [number, number] | undefined): void {
    const [startHz, stopHz] = positions?.map((position) => this.axis.frequency(position)) ?? [];
    if (stopHz - startHz < 10) return;
    const { span } = this;
    this.zoom = positions && {
      startHz: Math.max(startHz, span.startHz),
      stopHz: Math.min(stopHz, span.stopHz),
    };
    this.draw();
  }

  /** Around a position, or else around the active marker if that is in view. */
  private zoomBy(factor: number, around = this.axis.position(this.markers.activeHz ?? NaN)): void {
    const fixed = around >= 0 && around <= 1 ? around : 0.5;
    this.zoomTo([fixed - fixed * factor, fixed + (1 - fixed) * factor]);
  }

  private pan(share: number): void {
    const least = this.axis.position(this.span.startHz);
    const shift = Math.min(Math.max(share, least), this.axis.position(this.span.stopHz) - 1);
    this.zoomTo([shift, 1 + shift]);
  }

  private zoomToSelection(plot: uPlot): void {
    const { left, width } = plot.select;
    if (width === 0) return;
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    this.zoomTo([left / this.axis.columns, (left + width) / this.axis.columns]);
  }
}
