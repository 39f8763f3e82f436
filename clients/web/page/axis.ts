// The frequency axis, and how readings and limits fall on its columns of pixels.
import type { LimitSegment, Numbers } from "./messages";

// Bins this many times further apart than their neighbours have an unmeasured hole between them.
const HOLE_RATIO = 3;

/** The smallest of 1, 2 and 5 times a power of ten that is not under `least`. */
export function roundStep(least: number): number {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((digit) => digit * decade >= least) ?? 10);
}

/** Logarithmic, unless it reaches 0 Hz. Positions run from 0 to 1. */
export class FrequencyAxis {
  private readonly isLog: boolean;

  constructor(readonly startHz: number, readonly stopHz: number, readonly columns: number) {
    this.isLog = startHz > 0;
  }

  position(hz: number): number {
    if (!this.isLog) return (hz - this.startHz) / (this.stopHz - this.startHz);
    return Math.log(hz / this.startHz) / Math.log(this.stopHz / this.startHz);
  }

  frequency(position: number): number {
    if (!this.isLog) return this.startHz + position * (this.stopHz - this.startHz);
    return this.startHz * (this.stopHz / this.startHz) ** position;
  }

  /** The middle of each column. */
  positions(): number[] {
    return Array.from({ length: this.columns }, (_, column) => (column + 0.5) / this.columns);
  }

  equals(other: FrequencyAxis | undefined): boolean {
    return (
      other?.startHz === this.startHz &&
      other.stopHz === this.stopHz &&
      other.columns === this.columns
    );
  }

  /** Round frequencies to label. */
  ticks(): number[] {
    const ticks = [];
    const ratio = this.stopHz / this.startHz;
    if (this.isLog && ratio > 12) {
      for (let power = Math.floor(Math.log10(this.startHz)); 10 ** power <= this.stopHz; power++) {
        ticks.push(...(ratio > 1e4 ? [1] : [1, 2, 5]).map((digit) => digit * 10 ** power));
      }
    } else {
      const step = roundStep((this.stopHz - this.startHz) / 9);
      for (let n = 0; n < 10; n++) ticks.push((Math.ceil(this.startHz / step) + n) * step);
    }
    return ticks.filter((hz) => hz >= this.startHz && hz <= this.stopHz);
  }
}

/** The index of the first bin at or above `hz`; the count of bins if there is none. */
export function binFrom(frequencyHz: Numbers, hz: number): number {
  let low = 0;
  for (let high = frequencyHz.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (frequencyHz[middle] < hz) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The level at `hz` on the line between its neighbours; NaN where nothing was measured. */
export function levelAt(frequencyHz: Numbers, levelDb: Numbers, hz: number): number {
  const above = binFrom(frequencyHz, hz);
  if (frequencyHz[above] === hz) return levelDb[above];
  const stepTo = (bin: number): number => frequencyHz[bin] - frequencyHz[bin - 1];
  if (stepTo(above) > HOLE_RATIO * Math.max(stepTo(above - 1) || 0, stepTo(above + 1) || 0)) {
    return NaN;
  }
  const share = (hz - frequencyHz[above - 1]) / stepTo(above);
  return levelDb[above - 1] + share * (levelDb[above] - levelDb[above - 1]);
}

/** The highest reading in each column, so that no emission is lost between pixels. */
export function thinByMaximum(axis: FrequencyAxis, frequencyHz: Numbers, db: Numbers): number[] {
  let bin = binFrom(frequencyHz, axis.startHz);
  return axis.positions().map((position, column) => {
    const isLast = column === axis.columns - 1;
    const endHz = isLast ? axis.stopHz : axis.frequency((column + 1) / axis.columns);
    const first = bin;
    let highest = -Infinity;
    for (; bin < frequencyHz.length && frequencyHz[bin] <= endHz; bin++) {
      if (db[bin] > highest) highest = db[bin];
    }
    if (bin === first) return levelAt(frequencyHz, db, axis.frequency(position));
    return highest === -Infinity ? NaN : highest;
  });
}

/** The lowest of the segments that apply at `hz`; Infinity if none does. */
export function limitAt(segments: LimitSegment[], hz: number): number {
  const levels = segments
    .filter(({ range }) => hz >= range.startHz && hz <= range.stopHz)
    .map(({ range: { startHz, stopHz }, startDb, stopDb, slope }) => {
      if (startDb === stopDb) return startDb;
      const share =
        slope === "INTERPOLATION_LINEAR_FREQUENCY"
          ? (hz - startHz) / (stopHz - startHz)
          : Math.log(hz / startHz) / Math.log(stopHz / startHz);
      return startDb + share * (stopDb - startDb);
    });
  return Math.min(...levels);
}
