// A uPlot that fills its box, and whose lines may change from one drawing to the next.
import uPlot from "uplot";

export interface LineStyle {
  colour: string;
  width: number;
  dash?: number[];
}

export interface Line extends LineStyle {
  name: string;
  values: number[];
}

// Okabe and Ito's colours. All are solid, since a dash turns to mush on a dense spectrum; where
// colour fails, the order tells them apart: peak is on top, and the averages are lowest.
const DETECTOR_COLOURS: Record<string, string> = {
  DETECTOR_PEAK: "#0072b2",
  DETECTOR_QUASI_PEAK: "#d55e00",
  DETECTOR_CISPR_AVERAGE: "#009e73",
  DETECTOR_AVERAGE: "#e69f00",
  DETECTOR_RMS: "#7a4a21",
};

export function detectorStyle(detector: string): LineStyle {
  return { colour: DETECTOR_COLOURS[detector] ?? "#444", width: 1 };
}

/** A short piece of the line, for a legend. */
export function swatch({ colour, width, dash }: LineStyle): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement("canvas"), { width: 24, height: 10 });
  const pen = canvas.getContext("2d");
  if (pen) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width + 1 });
    pen.setLineDash(dash ?? []);
    pen.stroke(new Path2D("M0 5H24"));
  }
  return canvas;
}

export const AXIS_STYLE: uPlot.Axis = {
  font: "12px system-ui, sans-serif",
  labelFont: "12px system-ui, sans-serif",
  labelSize: 16,
  stroke: "#333",
  size: 26,
  gap: 2,
  grid: { width: 1, stroke: "#e4e6ea" },
  ticks: { size: 4 },
};

/** From the box's edges to the plotting area; style.css lines the spectrogram up with it. */
export const LEFT_PX = 52;
export const RIGHT_PX = 28;

/** A piece of a line that is no wider than this would be hard to see. */
const LONE_POINTS = 12;

/** The top of each such piece, as of a final reading. It gets a dot. */
function loneTops(plot: uPlot, series: number): number[] {
  const values = plot.data[series] as (number | null)[];
  const tops = [];
  for (let first = 0, end = 0; first < values.length; first = end + 1) {
    let top = first;
    for (end = first; end < values.length && values[end] !== null; end++) {
      if (Number(values[end]) > Number(values[top])) top = end;
    }
    if (end > first && end - first <= LONE_POINTS) tops.push(top);
  }
  return tops;
}

export class Chart {
  plot: uPlot | undefined;
  private shape = "";

  constructor(private readonly box: HTMLElement, private readonly options: Partial<uPlot.Options>) {
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(box);
  }

  draw(x: number[], lines: Line[], unit: string): void {
    const gapped = lines.map(({ values }) => values.map((db) => (Number.isFinite(db) ? db : null)));
    const data: uPlot.AlignedData = [x, ...gapped];
    const shape = JSON.stringify([unit, lines.map(({ name, colour }) => [name, colour])]);
    if (this.plot && shape === this.shape) return this.plot.setData(data);
    this.clear();
    this.shape = shape;
    const series = lines.map(({ colour, width, dash }) => ({
      stroke: colour,
      width,
      dash,
      // Only limits are wider.
      points: { show: width === 1, size: 7, fill: colour, stroke: "#fff", 
        filter: width === 1 ? loneTops : null },
    }));
    const options: uPlot.Options = {
      ...this.size(),
      padding: [8, RIGHT_PX, 0, 0],
      legend: { show: false },
      ...this.options,
      series: [{}, ...series],
      axes: [
        { ...AXIS_STYLE, ...this.options.axes?.[0] },
        { ...AXIS_STYLE, label: unit, size: LEFT_PX - (AXIS_STYLE.labelSize ?? 0), space: 22 },
      ],
    };
    this.plot = new uPlot(options, data, this.box);
  }

  clear(): void {
    this.plot?.destroy();
    this.plot = undefined;
  }

  private size(): { width: number; height: number } {
    return { width: this.box.clientWidth, height: this.box.clientHeight };
  }
}
