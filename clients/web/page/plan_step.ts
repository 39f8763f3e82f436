// Tells the user what to do for one step of a plan, and then has it measured.
import { call } from "./api";
import { ask } from "./dialog";
import { button, chooseFiles, element, labelled, reporting, selectOf, setText } from "./dom";
import { setAt } from "./fields";
import type { Tree } from "./fields";
import { mayRepeat } from "./file_kinds";
import { isYes, kindOf, repeatQuestion, traceQuestion } from "./file_questions";
import { groupRecordings, splitRecording } from "./files";
import type { PreparedStep } from "./messages";
import type { PlanFolder } from "./plan_folder";
import { belongsTo, digestsOf } from "./plan_recordings";
import { withFiles } from "./settings";
import type { PlanText } from "./plan_text";
import type { Order } from "./settings";
import { knownSources, nameSource, sourceKindOf } from "./sources";

const OWN = "own";
const FILE = "file";
const COMMAND_NOTE =
  "The plan has a command for this step. The page never runs commands, so do it by hand.";

let lastUnits = "";

/** `source` may be empty, for the plan's own. */
export async function prepareStep(folder: PlanFolder, step: string, source = "") {
  const request = { plan: await folder.message(), step, source, offersSources: true };
  return (await call<{ prepared: PreparedStep }>("RunPlan", request)).prepared;
}

export function instructionsOf({ warning, instructions, command }: PreparedStep): HTMLElement[] {
  return [
    ...(warning ? [element("p", { className: "warning" }, `⚠ ${warning}`)] : []),
    element("ol", {}, ...instructions.map((words) => element("li", {}, words))),
    ...(command.length > 0 ? [element("p", { className: "warning" }, COMMAND_NOTE)] : []),
  ];
}

/** For any source but a file. */
export function orderOf({ request, source }: PreparedStep): Order {
  return { request: { ...request, source: { ...request.source, ...nameSource(source) } } };
}

function portOf(plan: PlanText, step: string): number {
  let port = 0;
  while (plan.get("port", port, "name") !== step.split("/")[0]) port++;
  return port;
}

/** The plan itself names the file and its channels, so that it serves both lines. */
function shareBetweenLines(
  folder: PlanFolder, step: string, path: string, channels: string[], periodic: boolean,
): Promise<void> {
  return folder.change((plan) => {
    const port = portOf(plan, step);
    const lines = plan.list("port", port, "lines");
    if (lines.length !== 2 && lines.length !== 0) {
      throw new Error("two channels are for a port with two lines; give one");
    }
    (lines.length > 0 ? lines : ["L", "N"]).forEach((line, index) => {
      plan.set("port", port, `step.${line}.source`, path);
      plan.set("port", port, `step.${line}.column`, channels[index].trim());
      plan.set("port", port, `step.${line}.periodic`, periodic);
    });
  });
}

/** As shareBetweenLines() left them, so that the next file serves both lines too. */
function sharedChannels(plan: PlanText, step: string): string {
  const port = portOf(plan, step);
  const named = plan.list("port", port, "lines");
  const lines = named.length > 0 ? named : ["L", "N"];
  const [sources, columns] = ["source", "column"].map((key) =>
    lines.map((line) => plan.get("port", port, `step.${line}.${key}`)));
  const isShared = lines.length === 2 && sources[0] && sources[0] === sources[1];
  return isShared && lines.includes(step.split("/").at(-1) ?? "") ? columns.join(",") : "";
}

/** `given` are files that were dropped for it. */
export async function askForStep(
  folder: PlanFolder,
  step: string,
  start: (order: Order) => Promise<void>,
  given: File[] = [],
): Promise<void> {
  const prepare = (source: string): Promise<PreparedStep> => prepareStep(folder, step, source);
  const own = await prepare("");
  const isOwnFile = sourceKindOf(own.source) === "recording";
  const source = selectOf("source", {
    ...(isOwnFile ? {} : { [OWN]: `The plan's: ${own.source}` }),
    [FILE]: "A file",
    ...knownSources(),
  });
  const repeat = repeatQuestion();
  let files: File[] = [];
  let mustAsk = false;
  const trace = traceQuestion();
  const units = element("input",
    { name: "trace-units", value: lastUnits, placeholder: "if the file has none: Hz,dBm" });
  trace.rows.append(labelled("Units", units));
  let isTrace = false;
  const choose = button("", () => chooseFiles(setFiles, true));
  const fileRow = labelled("File", choose);
  let isWaveform = false;
  const channel = element("input",
    { name: "column", value: sharedChannels(folder.text, step),
      placeholder: "if it has several: 2, or 1,2 for both lines" });
  const channelRow = labelled("Channel", channel);
  const refresh = (source.onchange = (): void => {
    fileRow.hidden = source.value !== FILE;
    repeat.rows.hidden = fileRow.hidden || !mustAsk;
    trace.rows.hidden = fileRow.hidden || !isTrace;
    channelRow.hidden = fileRow.hidden || !isWaveform;
  });
  async function setFiles(chosen: File[]): Promise<void> {
    files = chosen;
    const wanted = isOwnFile && own.source ? `Choose ${own.source}…` : "Choose…";
    setText(choose, files.map(({ name }) => name).join(", ") || wanted);
    const kind = files.length > 0 ? await kindOf(files) : undefined;
    // A table of finals has the headings of a limit.
    isTrace = kind === "trace" || kind === "limit" || kind === "table";
    isWaveform = kind === "recording" && files.every(({ name }) => mayRepeat(name));
    mustAsk = isWaveform && own.request.scan !== undefined && !own.request.scan.periodic;
    refresh();
  }
  if (given.length > 0) source.value = FILE;
  // The source of finals is that of their pre-scan.
  const ownPath = isOwnFile && step.endsWith("/final") ? "" : own.source;
  await setFiles(given.length > 0 ? given : await folder.recordings.offered(step, ownPath));

  const body = [...instructionsOf(own), labelled("Source", source), fileRow, channelRow,
    repeat.rows, trace.rows];
  const dialog = ask(`Step ${step}`, body, "Measure", async () => {
    if (source.value === FILE) {
      if (files.length === 0) throw new Error("choose the file, or drop it here");
      const periodic = mustAsk && isYes(repeat.answer);
      const measuredWith = isTrace ? trace.read() : "";
      const { name } = splitRecording(files)[0];
      const isOwn = isOwnFile &&
        groupRecordings(files).every(([samples]) => belongsTo(samples.name, own.source));
      const path = isOwn ? own.source : `./${name}`;
      const channels = isWaveform && channel.value.trim() ? channel.value.split(",") : [];
      const isShared = channels.length === 2 && !/\/(ambient|final)(\/|$)/.test(step);
      if (isShared) {
        const repeats = periodic || own.request.scan?.periodic === true;
        await shareBetweenLines(folder, step, path, channels, repeats);
      }
      // The plan keeps the answer, for its other steps and for the command line.
      if (periodic && isOwnFile && !isShared) {
        await folder.change((plan) => plan.set("port", portOf(plan, step), "periodic", true));
      }
      const { request } = await prepare(isOwn || isShared ? "" : path);
      if (channels.length > 0 && !isShared) {
        setAt(request as Tree, "source.recordingOptions.column", channel.value.trim());
      }
      Object.assign(request.plan?.recording ?? {}, await digestsOf(files, path));
      folder.recordings.add(files, path);
      if (periodic && request.scan) request.scan.periodic = true;
      if (measuredWith) setAt(request as Tree, "source.recordingOptions.trace", measuredWith);
      if (isTrace && units.value.trim()) {
        setAt(request as Tree, "source.recordingOptions.traceUnits", (lastUnits = units.value));
      }
      return start(await withFiles(request, files));
    }
    return start(orderOf(source.value === OWN ? own : await prepare(source.value)));
  });
  dialog.ondrop = reporting(({ dataTransfer }: DragEvent) => {
    source.value = FILE;
    return setFiles([...(dataTransfer?.files ?? [])]);
  });
}
