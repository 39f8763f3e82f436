// The spectrum: traces, limit lines, overlays, zoom and markers.
import type uPlot from "uplot";
import { FrequencyAxis, binFrom, levelAt, limitAt, thinByMaximum } from "./axis";
import { Chart, LEFT_PX, RIGHT_PX, detectorStyle, swatch } from "./chart";
import type { Line, LineStyle } from "./chart";
import { byId, element, fillText, setText } from "./dom";
import type { Limit, Numbers, Range, Spectrum } from "./messages";
import { detectorName, formatDb, formatFrequency, unitName } from "./quantities";

const MOST_MARKERS = 4;
const SNAP_PX = 8;
const NOW_STYLE = { colour: "#56b4e9", width: 1 };
const OVERLAY_COLOURS = ["#cc79a7", "#777777", "#b8a000"];
export const MOST_OVERLAYS = OVERLAY_COLOURS.length;

export interface Overlay {
  name: string;
  spectrum: Spectrum;
}

export interface Readings {
  held: Spectrum;
  recent?: Spectrum;
  limit?: Limit;
}

interface Curve extends LineStyle {
  name: string;
  frequencyHz: Numbers;
  levelDb: Numbers;
}

function firstCurve(name: string, spectrum: Spectrum | undefined, style: LineStyle): Curve[] {
  const levelDb = spectrum?.traces[0]?.levelDb;
  return levelDb ? [{ ...style, name, frequencyHz: spectrum.frequencyHz, levelDb }] : [];
}

function limitLines(limit: Limit, axis: FrequencyAxis): Line[] {
  return [...new Set(limit.segments.map(({ line }) => line))].map((line) => {
    const segments = limit.segments.filter((segment) => segment.line === line);
    return {
      name: `${detectorName(line)} limit`,
      colour: "#000",
      width: 2,
      dash: detectorStyle(line.replace("_AVERAGE", "_CISPR_AVERAGE")).dash?.map((px) => px * 2),
      values: axis.positions().map((position) => limitAt(segments, axis.frequency(position))),
    };
  });
}

/** Steps of 10 dB, so that the scale stands still while the noise moves. */
function levelRange(_: uPlot, lowest: number | null, highest: number | null): [number, number] {
  const top = Math.ceil(((highest ?? 80) + 3) / 10) * 10;
  const bottom = Math.floor((lowest ?? 0) / 10) * 10;
  return [Math.max(bottom, top - 120), top];
}

export class SpectrumView {
  /** Called after every drawing. */
  onAxis: (axis: FrequencyAxis) => void = () => undefined;
  /** Called when the user chooses a frequency. */
  onPick: (hz: number) => void = () => undefined;

  private readonly box = byId("spectrum");
  /** The plain average mostly lies under the CISPR-average, which is what limits judge. */
  private readonly hidden = new Set(["Average"]);
  private readings: Readings | undefined;
  private overlays: Overlay[] = [];
  private zoom: Range | undefined;
  private markersHz: number[] = [];
  private axis = new FrequencyAxis(150e3, 30e6, 1);
  private legendNames = "";
  private isDrawPending = false;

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
      draw: [(plot) => this.drawMarkers(plot)],
      setSelect: [(plot) => this.zoomToSelection(plot)],
      init: [(plot) => plot.over.addEventListener("click", (event) => this.pickAt(event))],
    },
  });

  constructor() {
    new ResizeObserver(() => this.redraw()).observe(this.box);
    const keys: Record<string, () => void> = {
      "+": () => this.zoomBy(0.5),
      "=": () => this.zoomBy(0.5),
      "-": () => this.zoomBy(2),
      "0": () => this.zoomTo(undefined),
      "ArrowLeft": () => this.pan(-0.2),
      "ArrowRight": () => this.pan(0.2),
      "m": () => this.markNextPeak(),
      "c": () => this.setMarkers([]),
      "Enter": () => this.markersHz.slice(-1).forEach((hz) => this.onPick(hz)),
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
  }

  show(readings: Readings | undefined): void {
    this.readings = readings;
    this.redraw();
  }

  setOverlays(overlays: Overlay[]): void {
    this.overlays = overlays;
    this.redraw();
  }

  pick(hz: number): void {
    this.addMarker(hz);
    this.onPick(hz);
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

  private get span(): Range {
    const hz = this.base?.frequencyHz ?? [0];
    return { startHz: hz[0], stopHz: Math.max(hz[hz.length - 1], hz[0] + 1) };
  }

  private curves(unit: string): Curve[] {
    const { held, recent } = this.readings ?? {};
    const overlays = this.overlays.flatMap(({ name, spectrum }, index) => {
      const style = { colour: OVERLAY_COLOURS[index], width: 1, dash: [3 + 4 * index, 2] };
      return spectrum.unit === unit ? firstCurve(name, spectrum, style) : [];
    });
    const traces = (held?.traces ?? [])
      .filter(({ detector }) => detector !== "DETECTOR_MIN_HOLD")
      .map(({ detector, levelDb }) => ({
        ...detectorStyle(detector),
        name: detectorName(detector) + (recent && detector === "DETECTOR_PEAK" ? " max-hold" : ""),
        frequencyHz: held?.frequencyHz ?? [],
        levelDb,
      }));
    return [...firstCurve("Peak now", recent, NOW_STYLE), ...traces, ...overlays];
  }

  private draw(): void {
    const { base, span } = this;
    this.box.classList.toggle("empty", !base);
    if (!base) {
      this.describe([], []);
      setText(byId("span"), "");
      return this.chart.clear();
    }
    if (this.zoom && (this.zoom.stopHz < span.startHz || this.zoom.startHz > span.stopHz)) {
      this.zoom = undefined;
    }
    const { startHz, stopHz } = this.zoom ?? span;
    const columns = Math.max(100, this.box.clientWidth - LEFT_PX - RIGHT_PX);
    const axis = (this.axis = new FrequencyAxis(startHz, stopHz, columns));
    const curves = this.curves(base.unit);
    const limit = this.readings?.limit;
    const lines = [
      ...curves.map((c) => ({ ...c, values: thinByMaximum(axis, c.frequencyHz, c.levelDb) })),
      ...(limit?.unit === base.unit ? limitLines(limit, axis) : []),
    ];
    const isShown = ({ name }: { name: string }): boolean => !this.hidden.has(name);
    this.describe(lines, curves.filter(isShown));
    this.chart.draw(axis.positions(), lines.filter(isShown), unitName(base.unit));
    setText(byId("span"), `${formatFrequency(startHz)} to ${formatFrequency(stopHz)}`);
    this.onAxis(axis);
  }

  /** The words around the plot: legend, marker readings, and overlays that cannot be shown. */
  private describe(lines: Line[], curves: Curve[]): void {
    const unit = unitName(this.base?.unit ?? "");
    const markers = (curves.length > 0 ? this.markersHz : []).map((hz, index) => {
      const levels = curves.map(({ name, frequencyHz, levelDb }) =>
        `${name} ${formatDb(levelAt(frequencyHz, levelDb, hz))}`);
      return `M${index + 1} ${formatFrequency(hz)}: ${levels.join(" · ")} ${unit}`;
    });
    const misfits = this.overlays
      .filter(({ spectrum }) => spectrum.unit !== this.base?.unit)
      .map((o) => `${o.name} is not shown: it is in ${unitName(o.spectrum.unit)}, not ${unit}`);
    fillText(byId("markers"), "li", [...markers, ...misfits]);

    const names = JSON.stringify(lines.map(({ name }) => name));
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

  private drawMarkers({ ctx, bbox }: uPlot): void {
    ctx.save();
    Object.assign(ctx, { fillStyle: "#000", textAlign: "left", textBaseline: "top" });
    ctx.font = `bold ${12 * devicePixelRatio}px system-ui, sans-serif`;
    this.markersHz.forEach((hz, index) => {
      const position = this.axis.position(hz);
      if (!(position >= 0 && position <= 1)) return;
      const x = bbox.left + position * bbox.width;
      ctx.fillRect(x, bbox.top, devicePixelRatio, 14 * devicePixelRatio);
      ctx.fillText(` M${index + 1}`, x, bbox.top);
    });
    ctx.restore();
  }

  private setMarkers(markersHz: number[]): void {
    this.markersHz = markersHz.slice(-MOST_MARKERS);
    this.redraw();
  }

  private addMarker(hz: number): void {
    // A live emission's frequency moves a little from one spectrum to the next.
    const isApart = (other: number): boolean =>
      Math.abs(this.axis.position(other) - this.axis.position(hz)) * this.axis.columns > 1;
    this.setMarkers([...this.markersHz.filter(isApart), hz]);
  }

  /** The frequency of the highest reading between two positions that `accept` allows. */
  private highest(from: number, to: number, accept = (hz: number) => !isNaN(hz)): number[] {
    const { frequencyHz = [], traces = [] } = this.base ?? {};
    const end = binFrom(frequencyHz, this.axis.frequency(to));
    let best = { hz: [] as number[], db: -Infinity };
    for (let bin = binFrom(frequencyHz, this.axis.frequency(from)); bin < end; bin++) {
      const db = traces[0].levelDb[bin];
      const isSummit = !(traces[0].levelDb[bin - 1] > db || traces[0].levelDb[bin + 1] > db);
      const hz = frequencyHz[bin];
      if (db > best.db && isSummit && accept(hz)) best = { hz: [hz], db };
    }
    return best.hz;
  }

  private markNextPeak(): void {
    const apart = (a: number, b: number): boolean =>
      Math.abs(this.axis.position(a) - this.axis.position(b)) > SNAP_PX / this.axis.columns;
    this.highest(0, 1, (hz) => this.markersHz.every((marker) => apart(hz, marker)))
      .forEach((hz) => this.addMarker(hz));
  }

  private pickAt(event: MouseEvent): void {
    if (event.detail > 1) return;
    const position = event.offsetX / this.axis.columns;
    const reach = SNAP_PX / this.axis.columns;
    const [hz = this.axis.frequency(position)] = this.highest(position - reach, position + reach);
    this.pick(hz);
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

  /** Around the newest marker, if it is in view. */
  private zoomBy(factor: number): void {
    const marker = this.axis.position(this.markersHz.at(-1) ?? NaN);
    const fixed = marker >= 0 && marker <= 1 ? marker : 0.5;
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
