// Asks what a dropped or chosen file is, before anything is done with it.
import { askForAccessory } from "./accessories";
import { call, start, watch } from "./api";
import { ask } from "./dialog";
import { element, labelled, selectOf } from "./dom";
import { FILE_KINDS, mayRepeat } from "./file_kinds";
import type { FileKind } from "./file_kinds";
import { CISPR, isYes, kindOf, repeatQuestion, traceQuestion } from "./file_questions";
import { inlineFile, splitRecording } from "./files";
import type { Measurement } from "./messages";
import type { Panel } from "./panel";
import type { PlanView } from "./plan";
import { withFiles } from "./settings";
import type { Settings } from "./settings";
import { showTab } from "./tabs";

/** A list of finals is no longer. A sweep has hundreds of rows. */
const LONGEST_LIST_BYTES = 3000;

async function compareWithLaboratory(file: File, panel: Panel): Promise<void> {
  const { scanId } = panel;
  if (!scanId) throw new Error("open the scan that it is to be compared with, and drop it again");
  const asked = { source: { recordingOptions: { trace: CISPR } }, scan: {}, label: file.name };
  const { request, recording } = await withFiles(asked, [file]);
  const { id } = await start(request, recording);
  const ended = await watch(id, new AbortController().signal, () => undefined);
  if (ended?.failure) throw new Error(ended.failure.message);
  const comparison = { rule: "RULE_COMPARISON", resultIds: [id, scanId] };
  panel.open((await call<Measurement>("Assess", comparison)).id);
}

export async function takeFiles(
  files: File[], settings: Settings, plan: PlanView, panel: Panel,
): Promise<void> {
  if (await plan.takeNamed(files)) return;
  const isForPlan = plan.isInUse;
  const kind = selectOf("kind", FILE_KINDS);
  kind.value = await kindOf(files);
  // A table of readings has the headings of a limit, and a plan has its limits already.
  const isOfReadings = kind.value === "trace" ||
    (kind.value === "limit" && isForPlan && !files[0].name.endsWith(".limits"));
  if (isOfReadings) kind.value = "trace";
  const isList = isOfReadings && files[0].size < LONGEST_LIST_BYTES;
  if (isList && panel.scanId && !plan.isWaiting) kind.value = "laboratory";
  // Bare numbers may be either, but accessories come one at a time.
  if (kind.value === "table" && plan.isWaiting && files.length > 1) kind.value = "trace";
  const label = element("input", { name: "label", value: files[0].name.replace(/\.[^.]*$/, "") });
  const labelRow = labelled("Label", label);
  const repeat = repeatQuestion();
  const trace = traceQuestion();
  if (!files.every(({ name }) => mayRepeat(name))) repeat.answer.value = "no";
  const refresh = (kind.onchange = (): void => {
    labelRow.hidden = isForPlan || (kind.value !== "recording" && kind.value !== "trace");
    repeat.rows.hidden = isForPlan || kind.value !== "recording";
    trace.rows.hidden = isForPlan || kind.value !== "trace";
  });
  refresh();

  const only = (): File => {
    if (files.length > 1) throw new Error("give one such file at a time");
    return files[0];
  };
  const uses: Record<FileKind, () => unknown> = {
    recording: () => {
      splitRecording(files);
      settings.setFiles("recording", files, label.value, isYes(repeat.answer));
    },
    trace: () => settings.setFiles("trace", files, label.value, false, trace.read()),
    laboratory: () => compareWithLaboratory(only(), panel),
    table: async () =>
      askForAccessory((one) => settings.addAccessory(one), await inlineFile(only())),
    limit: async () => settings.setLimitFile(await inlineFile(only())),
    calibration: async () => settings.setCalibration(await inlineFile(only())),
    plan: () => plan.open(files),
    photograph: () => plan.addPhotographs(files),
  };
  const ofPlan: Partial<typeof uses> = !isForPlan ? {} : {
    recording: () => plan.measureNext(files),
    trace: () => plan.measureNext(files),
    table: async () => plan.addAccessory(await inlineFile(only())),
  };
  const body = [labelled("This is", kind), labelRow, repeat.rows, trace.rows];
  ask(files.map(({ name }) => name).join(", "), body, "Use it", async () => {
    const chosen = kind.value as FileKind;
    await (ofPlan[chosen] ?? uses[chosen])();
    if (chosen === "laboratory") return;
    showTab(ofPlan[chosen] || chosen === "plan" || chosen === "photograph" ? "plan" : "settings");
  });
}
