// Level against time at one frequency, measured anew from the source on show.
import { call, start, watch } from "./api";
import { Chart, detectorStyle, swatch } from "./chart";
import { byId, element, messageOf, setText } from "./dom";
import type { MeasurementRequest, Numbers, Result } from "./messages";
import { formatDuration, formatFrequency, unitName } from "./quantities";

const POINTS = 1024;
// Six times the meter's constant.
const settlingS = (band: string): number => (["BAND_A", "BAND_B"].includes(band) ? 0.96 : 0.6);

export class ZeroSpanView {
  private readonly chart = new Chart(byId("zero-span-plot"), {
    scales: {
      x: { time: false },
      // A steady level must look steady.
      y: { range: (_, lowDb, highDb) => [Math.floor(lowDb) - 2, Math.ceil(highDb) + 2] },
    },
    cursor: { y: false, points: { show: false } },
    axes: [{ space: 70, values: (_, ticks) => ticks.map(formatDuration) }],
  });
  private pending: AbortController | undefined;

  /** Drops the trace, and any that is on its way. */
  say(...words: (string | Node)[]): void {
    this.pending?.abort();
    this.chart.clear();
    setText(byId("zero-span-title"), "");
    byId("zero-span-note").replaceChildren(...words);
  }

  async measure(hz: number, scan: MeasurementRequest, recording: File | undefined): Promise<void> {
    this.say("Measuring…");
    setText(byId("zero-span-title"), `At ${formatFrequency(hz)}: `);
    const { signal } = (this.pending = new AbortController());
    try {
      const zeroSpan = { frequencyHz: [hz], band: scan.scan?.band, maxPoints: POINTS };
      const source = structuredClone(scan.source);
      delete source?.instrumentOptions?.cycleS;
      const [channel, other] = source?.recordingOptions?.column?.split(",") ?? [];
      if (other && source?.recordingOptions && !scan.source?.recordingOptions?.mode) {
        source.recordingOptions.column = channel;
        setText(byId("zero-span-title"), `At ${formatFrequency(hz)}, on channel ${channel}: `);
      }
      const { id } = await start({ source, zeroSpan }, recording);
      const cancel = (): unknown => call("CancelMeasurement", { id }).catch(() => undefined);
      if (signal.aborted) cancel();
      signal.addEventListener("abort", cancel);
      const ended = await watch(id, new AbortController().signal, () => undefined);
      signal.removeEventListener("abort", cancel);
      const result = ended?.hasResult ? await call<Result>("ReadResult", { id }) : undefined;
      // A glance is not worth a place among the stored results.
      await call("DeleteMeasurement", { id });
      if (ended?.failure) throw new Error(ended.failure.message);
      if (result && !signal.aborted) this.show(result);
    } catch (error) {
      if (!signal.aborted) this.say(`No trace: ${messageOf(error)}`);
    }
  }

  private show({ zeroSpan, caveats }: Result): void {
    if (!zeroSpan) return;
    const [trace] = zeroSpan.traces;
    const timesS = Array.from(trace.envelopeDb, (_, point) => point * trace.pointS);
    const settled = (db: Numbers): number[] =>
      Array.from(db, (level, point) => (timesS[point] < settlingS(trace.band) ? NaN : level));
    const lines = [
      { detector: "DETECTOR_PEAK", name: "Envelope", values: Array.from(trace.envelopeDb) },
      { detector: "DETECTOR_QUASI_PEAK", name: "Quasi-peak", values: settled(trace.quasiPeakDb) },
      { detector: "DETECTOR_CISPR_AVERAGE", name: "Average",
        values: settled(trace.cisprAverageDb) },
    ]
      .filter(({ values }) => values.some(Number.isFinite))
      .map((line) => ({ ...line, ...detectorStyle(line.detector) }));
    const rhythm = trace.pulseIntervalS
      ? `Pulses every ${formatDuration(trace.pulseIntervalS)}.`
      : trace.intermittent ? "Its peak varies by over 2 dB." : "Steady.";
    byId("zero-span-note").replaceChildren(
      ...lines.map((line) => element("span", {}, swatch(line), ` ${line.name} `)),
      `· ${rhythm} `,
      ...caveats.map(({ message }) => element("strong", {}, `⚠ ${message} `)),
    );
    this.chart.draw(timesS, lines, `${unitName(zeroSpan.unit)}, input`);
  }
}
