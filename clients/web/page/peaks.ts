// The peaks of a trace, as a marker finds them.
import { binFrom } from "./axis";
import type { Emission, Numbers, Spectrum } from "./messages";

/** A peak stands this far over the valleys on both of its sides; less is the noise's ripple. */
const EXCURSION_DB = 3;
/** A sine between two bins reads up to 0.38 dB low on both. A larger difference is not that. */
const MOST_LIFT_DB = 0.4;

/** The bin nearest to each emission is moved to its top, so that a marker agrees with the table. */
export function withTops(spectrum: Spectrum, emissions: Emission[]): Spectrum {
  if (emissions.length === 0) return spectrum;
  const frequencyHz = Float64Array.from(spectrum.frequencyHz);
  const traces = spectrum.traces.map((trace) =>
    ({ ...trace, levelDb: Float32Array.from(trace.levelDb) }));
  for (const { frequencyHz: hz, levels } of emissions) {
    const above = binFrom(frequencyHz, hz);
    const bin = frequencyHz[above] - hz < hz - frequencyHz[above - 1] ? above : above - 1;
    if (bin < 0 || above === frequencyHz.length) continue;
    for (const { detector, levelDb } of traces) {
      const topDb = levels.find((level) => level.detector === detector)?.levelDb ?? NaN;
      if (!(topDb > levelDb[bin] && topDb - levelDb[bin] <= MOST_LIFT_DB)) continue;
      [frequencyHz[bin], levelDb[bin]] = [hz, topDb];
    }
  }
  return { ...spectrum, frequencyHz, traces };
}

/** Their bins, ascending. The ends of the trace, and of a hole in it, count as valleys. */
export function peaksOf(levelDb: Numbers): number[] {
  const peaks = [];
  let top: number | undefined;
  let valleyDb = -Infinity;
  for (let bin = 0; bin <= levelDb.length; bin++) {
    const db = Number.isFinite(levelDb[bin]) ? levelDb[bin] : -Infinity;
    if (top === undefined) {
      valleyDb = Math.min(valleyDb, db);
      if (db > valleyDb + EXCURSION_DB) top = bin;
    } else if (db > levelDb[top]) {
      top = bin;
    } else if (db < levelDb[top] - EXCURSION_DB) {
      peaks.push(top);
      [top, valleyDb] = [undefined, db];
    }
  }
  return peaks;
}
