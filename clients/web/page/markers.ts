// Markers that ride on a trace, and their table.
import type uPlot from "uplot";
import { binFrom, levelAt } from "./axis";
import type { FrequencyAxis } from "./axis";
import { byId, element, fill, fillText } from "./dom";
import type { Numbers } from "./messages";
import { peaksOf } from "./peaks";
import { formatChange, formatDb, formatFrequency } from "./quantities";

const MOST_MARKERS = 4;
const SNAP_PX = 8;

export interface NamedTrace {
  name: string;
  frequencyHz: Numbers;
  levelDb: Numbers;
}

export interface Column {
  name: string;
  dbAt(hz: number): number;
}

interface Point {
  hz: number;
  db: number;
}

const highest = (points: Point[]): Point | undefined =>
  points.reduce((best, one) => (best.db >= one.db ? best : one), points[0]);

export class Markers {
  private frequenciesHz: number[] = [];
  private active = 0;
  private trace: NamedTrace | undefined;

  constructor(private readonly axis: () => FrequencyAxis, private readonly onChange: () => void) {}

  get activeHz(): number | undefined {
    return this.frequenciesHz[this.active];
  }

  clear(): void {
    this.frequenciesHz = [];
    this.onChange();
  }

  activate(index: number): void {
    if (index < this.frequenciesHz.length) this.active = index;
    this.onChange();
  }

  /** With all in use, the active one moves. */
  add(hz: number): void {
    // A live emission's frequency moves a little from one spectrum to the next.
    const same = this.frequenciesHz.findIndex((other) => this.pixelsApart(other, hz) <= 1);
    if (same >= 0) this.active = same;
    else if (this.frequenciesHz.length < MOST_MARKERS) this.active = this.frequenciesHz.length;
    this.move(hz);
  }

  /** On the highest reading near a position of the axis. */
  addNear(position: number): void {
    const { frequencyHz = [], levelDb = [] } = this.trace ?? {};
    const axis = this.axis();
    const [first, end] = [-SNAP_PX, SNAP_PX].map((px) =>
      binFrom(frequencyHz, axis.frequency(position + px / axis.columns)));
    const near = Array.from({ length: end - first }, (_, step) => first + step)
      .filter((bin) => !isNaN(levelDb[bin]))
      .map((bin) => ({ hz: frequencyHz[bin], db: levelDb[bin] }));
    this.add(highest(near)?.hz ?? axis.frequency(position));
  }

  addAtHighestFreePeak(): void {
    const isFree = ({ hz }: Point): boolean =>
      this.frequenciesHz.every((marker) => this.pixelsApart(hz, marker) > SNAP_PX);
    const peak = highest(this.peaksInView().filter(isFree));
    if (peak) this.add(peak.hz);
  }

  /** To the next lower peak, or to the nearest on one side. */
  moveToPeak(way: "lower" | "left" | "right"): void {
    const from = this.activeHz;
    if (from === undefined) return this.addAtHighestFreePeak();
    const peaks = this.peaksInView();
    const isOwn = ({ hz }: Point): boolean => this.pixelsApart(hz, from) <= 1;
    const fromDb = highest(peaks.filter(isOwn))?.db ?? this.levelOf(from);
    const others = peaks.filter((peak) => !isOwn(peak));
    const next = {
      lower: () => highest(others.filter(({ db }) => db < fromDb)),
      left: () => others.filter(({ hz }) => hz < from).at(-1),
      right: () => others.find(({ hz }) => hz > from),
    }[way]();
    if (next) this.move(next.hz);
  }

  /** They ride on `ridden`. */
  show(ridden: NamedTrace | undefined, columns: Column[]): void {
    this.trace = ridden;
    const shown = ridden ? this.frequenciesHz : [];
    const headings = ["Marker", "Frequency", "Δ frequency", "Δ dB", ...columns.map((c) => c.name)];
    fillText(byId("marker-headings"), "th", shown.length > 0 ? headings : []);
    byId("marker-help").hidden = shown.length > 0;
    fill(byId("markers"), [...shown.entries()], () => element("tr"), (row, [index, hz]) => {
      const offsetHz = hz - shown[0];
      const deltas = [
        (offsetHz < 0 ? "−" : "+") + formatFrequency(Math.abs(offsetHz)),
        formatChange(this.levelOf(hz) - this.levelOf(shown[0])),
      ];
      fillText(row, "td", [
        `M${index + 1}`,
        formatFrequency(hz),
        ...(index > 0 ? deltas : ["reference", ""]),
        ...columns.map(({ dbAt }) => formatDb(dbAt(hz))),
      ]);
      row.ariaCurrent = String(index === this.active);
      row.onclick = () => this.activate(index);
    });
  }

  draw(plot: uPlot): void {
    const { ctx, bbox } = plot;
    const px = devicePixelRatio;
    ctx.save();
    ctx.setLineDash([]);
    Object.assign(ctx, { textAlign: "center", textBaseline: "bottom", lineJoin: "round" });
    ctx.font = `bold ${12 * px}px system-ui, sans-serif`;
    this.frequenciesHz.forEach((hz, index) => {
      const position = this.axis().position(hz);
      if (!(position >= 0 && position <= 1)) return;
      const x = bbox.left + position * bbox.width;
      const onTrace = plot.valToPos(this.levelOf(hz), "y", true) || bbox.top;
      const y = Math.min(Math.max(onTrace, bbox.top + 18 * px), bbox.top + bbox.height);
      const tip = new Path2D(`M${x} ${y}l${-5 * px} ${-9 * px}h${10 * px}z`);
      Object.assign(ctx, { strokeStyle: "#fff", lineWidth: 3 * px, fillStyle: "#000" });
      ctx.strokeText(`M${index + 1}`, x, y - 10 * px);
      ctx.fillText(`M${index + 1}`, x, y - 10 * px);
      const fillStyle = index === this.active ? "#000" : "#fff";
      Object.assign(ctx, { strokeStyle: "#000", lineWidth: px, fillStyle });
      ctx.fill(tip);
      ctx.stroke(tip);
    });
    ctx.restore();
  }

  private move(hz: number): void {
    this.frequenciesHz[this.active] = hz;
    this.onChange();
  }

  private levelOf(hz: number): number {
    return this.trace ? levelAt(this.trace.frequencyHz, this.trace.levelDb, hz) : NaN;
  }

  private pixelsApart(aHz: number, bHz: number): number {
    const axis = this.axis();
    return Math.abs(axis.position(aHz) - axis.position(bHz)) * axis.columns;
  }

  private peaksInView(): Point[] {
    const { frequencyHz = [], levelDb = [] } = this.trace ?? {};
    const { startHz, stopHz } = this.axis();
    return peaksOf(levelDb)
      .map((bin) => ({ hz: frequencyHz[bin], db: levelDb[bin] }))
      .filter(({ hz }) => hz >= startHz && hz <= stopHz);
  }
}
