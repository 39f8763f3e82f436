// The click test: counts and a timeline for each frequency.
import { roundStep } from "./axis";
import { AXIS_STYLE } from "./chart";
import { byId, element, fill, fillText, setText } from "./dom";
import type { ClickChannel, ClickEvent, Disturbance } from "./messages";
import { enumWords, formatDb, formatDuration, formatFrequency, unitName } from "./quantities";

const LANE = { width: 900, height: 64, floorPx: 14, pxPerDb: 1.5 };

const isClick = ({ kind, countedClicks }: Disturbance): boolean =>
  kind === "KIND_CLICK" || countedClicks > 0;

/** A stem for each disturbance, as high as it is over L. */
function drawLane(canvas: HTMLCanvasElement, channel: ClickChannel, lengthS: number): void {
  Object.assign(canvas, { width: LANE.width, height: LANE.height });
  const pen = canvas.getContext("2d");
  if (!pen) return;
  const y = (db: number): number =>
    Math.max(12, LANE.height - LANE.floorPx - (db - channel.limitDb) * LANE.pxPerDb);
  Object.assign(pen, { font: AXIS_STYLE.font, textAlign: "center" });
  pen.fillRect(0, y(channel.limitDb), LANE.width, 1);
  const x = (timeS: number): number => 20 + ((LANE.width - 40) * timeS) / lengthS;
  for (let timeS = 0; timeS <= lengthS; timeS += roundStep(lengthS / 10)) {
    pen.fillText(formatDuration(timeS), x(timeS), LANE.height - 1);
  }
  for (const disturbance of channel.disturbances) {
    const { startS, qpDb } = disturbance;
    const sign = isClick(disturbance) ? (disturbance.overClickLimit ? "▲" : "●") : "■";
    pen.fillStyle = sign === "●" ? "#0072b2" : "#b34700";
    pen.fillRect(x(startS) - 1, y(qpDb), 2, y(channel.limitDb) - y(qpDb));
    pen.fillText(sign, x(startS), y(qpDb));
  }
}

function counts(channel: ClickChannel, isFinal: boolean): string[] {
  const { frequencyHz, limitDb, disturbances, observedS, working } = channel;
  const soFar = working?.passesSoFar ? "within the rules so far" : "▲ over so far";
  const clicks = working?.clicks ?? disturbances.filter(isClick).length;
  return [
    formatFrequency(frequencyHz),
    formatDb(limitDb),
    String(clicks),
    String(disturbances.filter((disturbance) => !isClick(disturbance)).length),
    formatDb(working?.ratePerMinute ?? (60 * clicks) / observedS),
    formatDb(working?.clickLimitDb),
    working ? `${working.clicksOver} (${working.clicksAllowed} allowed)` : "–",
    working ? (isFinal ? enumWords(working.outcome) : soFar) : "–",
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
      channel = { frequencyHz, limitDb, observedS: 0, secondObservedS: 0, disturbances: [] };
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

  show(channels: ClickChannel[], unit: string): void {
    this.channels = [];
    this.addStanding(channels, unit);
    this.draw(channels, true);
  }

  private draw(channels: ClickChannel[], isFinal: boolean): void {
    const { unit } = this;
    const title = channels.length > 0 ? `; levels in ${unitName(unit)}` : ": nothing over L yet";
    setText(byId("clicks-title"), `Click test${title}`);
    fill(byId("click-counts"), channels, () => element("tr"), (row, channel) =>
      fillText(row, "td", counts(channel, isFinal)),
    );
    const lengthS = Math.max(10, ...channels.map((c) => c.observedS + c.secondObservedS));
    const newLane = (): HTMLElement => element("li", {}, element("span"), element("canvas"));
    fill(byId("timeline"), channels, newLane, (lane, channel) => {
      setText(lane.children[0], formatFrequency(channel.frequencyHz));
      drawLane(lane.children[1] as HTMLCanvasElement, channel, lengthS);
    });
  }
}
