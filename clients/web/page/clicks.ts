// The click test: counts and a timeline for each frequency.
import { binFigures, isClick, timeline } from "./click_plots";
import { byId, element, fill, fillText, setText } from "./dom";
import type { ClickBins, ClickChannel, ClickEvent } from "./messages";
import { enumWords, formatDb, formatFrequency, unitName } from "./quantities";

/** Further frequencies are in the table only. */
const MOST_TIMELINES = 16;
const NOT_YET_JUDGED = {
  observedS: 0, secondObservedS: 0, turn: 0, fullTime: false, isBin: false,
  outcome: "OUTCOME_UNSPECIFIED",
} as const;

export const outcomeOf = ({ outcome, working }: ClickChannel) =>
  outcome === "OUTCOME_UNSPECIFIED" ? working?.outcome : outcome;

function counts(channel: ClickChannel, isFinal: boolean): string[] {
  const { frequencyHz, limitDb, disturbances, observedS, working } = channel;
  const soFar = working?.passesSoFar ? "within the rules so far" : "▲ over so far";
  const outcome = outcomeOf(channel);
  const clicks = working?.clicks ?? disturbances.filter(isClick).length;
  return [
    formatFrequency(frequencyHz),
    formatDb(limitDb),
    String(clicks),
    String(disturbances.filter((disturbance) => !isClick(disturbance)).length),
    formatDb(working?.ratePerMinute ?? (60 * clicks) / observedS),
    formatDb(working?.clickLimitDb),
    working ? `${working.clicksOver} (${working.clicksAllowed} allowed)` : "–",
    working && outcome ? (isFinal ? enumWords(outcome) : soFar) : "–",
  ];
}

export function reasonOf({ frequencyHz, working }: ClickChannel): string {
  return `${formatFrequency(frequencyHz)}: ${working?.reason}`;
}

export class ClickView {
  private channels: ClickChannel[] = [];
  private unit = "";

  /** After a reconnection the same events come again, and take their old places. */
  add({ frequencyHz, limitDb, disturbance, number, unit }: ClickEvent): void {
    let channel = this.channels.find((known) => known.frequencyHz === frequencyHz);
    if (!channel) {
      channel = { frequencyHz, limitDb, disturbances: [], ...NOT_YET_JUDGED };
      this.channels = [...this.channels, channel].sort((a, b) => a.frequencyHz - b.frequencyHz);
    }
    channel.disturbances[number - 1] ??= disturbance;
    this.unit = unit;
  }

  /** The server's own judgement of the run so far, which has the quiet channels too. */
  addStanding(channels: ClickChannel[], unit: string): void {
    // Clicks come sooner than the standing that has them.
    for (const known of this.channels) {
      const judged = channels.find(({ frequencyHz }) => frequencyHz === known.frequencyHz);
      judged?.disturbances.push(...known.disturbances.slice(judged.disturbances.length));
      if (!judged) channels.push(known);
    }
    this.channels = channels;
    this.unit = unit;
  }

  showLive(measuredS: number): void {
    this.draw(this.channels.map((channel) => ({ ...channel, observedS: measuredS })), false);
  }

  show(channels: ClickChannel[], unit: string, bins?: ClickBins): void {
    this.channels = [];
    this.addStanding(channels, unit);
    this.draw(channels, true);
    byId("click-bins").replaceChildren(...(bins ? binFigures(bins, unitName(unit)) : []));
  }

  private draw(channels: ClickChannel[], isFinal: boolean): void {
    const { unit } = this;
    const title = channels.length > 0 ? `; levels in ${unitName(unit)}` : ": nothing over L yet";
    setText(byId("clicks-title"), `Click test${title}`);
    fill(byId("click-counts"), channels, () => element("tr"), (row, channel) =>
      fillText(row, "td", counts(channel, isFinal)),
    );
    const endS = ({ observedS, secondObservedS, disturbances }: ClickChannel): number =>
      Math.max(observedS + secondObservedS, disturbances[disturbances.length - 1]?.startS ?? 0);
    const lengthS = Math.max(10, ...channels.map(endS));
    byId("timeline").replaceChildren(
      ...channels.slice(0, MOST_TIMELINES).map((one) => timeline(one, lengthS, unitName(unit))),
    );
  }
}
