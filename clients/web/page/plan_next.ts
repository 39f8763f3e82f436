// What to do next in a plan: measure a step, settle a doubt, fix the product, or report.
import { button, element } from "./dom";
import type { PlanStatus, PortStatus, PreparedStep, StepStatus } from "./messages";
import { instructionsOf } from "./plan_step";
import { sourceKindOf } from "./sources";

/** The codes of the findings that a longer or closer look can settle. */
const SETTLED_BY_FINALS = ["needs-other-trace", "needs-detector", "between-points", "fluctuating"];

export interface NextActions {
  /** Without `prepared`, it asks for the source first. */
  measure(step: string, prepared?: PreparedStep): unknown;
  addFinals(port: number): unknown;
  fix(port: PortStatus): unknown;
  measureAgain(): unknown;
  saveReport(): unknown;
}

export interface Next {
  step: string;
  prepared: PreparedStep;
}

export const stepsOf = (status?: PlanStatus): StepStatus[] =>
  status?.ports.flatMap(({ steps }) => steps) ?? [];

export function worstOf<Part extends { marginDb?: number }>(parts: Part[]): Part | undefined {
  return parts.filter(({ marginDb }) => marginDb !== undefined)
    .sort((one, other) => Number(one.marginDb) - Number(other.marginDb))[0];
}

const needsFinals = ({ steps }: PortStatus): boolean =>
  steps.every(({ kind }) => kind !== "KIND_FINAL") &&
  steps.some(({ outcome, findings }) => outcome === "OUTCOME_INCONCLUSIVE" &&
    findings.some(({ code }) => SETTLED_BY_FINALS.includes(code)));

/** The first of its buttons is the one to press. */
export function nextPart(status: PlanStatus, next: Next | undefined, actions: NextActions) {
  const buttons: HTMLButtonElement[] = [];
  const offer = (id: string, words: string, action: () => unknown): unknown =>
    buttons.push(Object.assign(button(words, action), { id }));
  const isFile = next && sourceKindOf(next.prepared.source) === "recording";
  if (next && isFile) offer("next-step", `Next: ${next.step}…`, () => actions.measure(next.step));
  if (next && !isFile) {
    offer("next-step", `Measure ${next.step}`, () => actions.measure(next.step, next.prepared));
  }
  const unsettled = status.ports.findIndex(needsFinals);
  if (unsettled >= 0) {
    offer("add-finals", "Settle it with finals", () => actions.addFinals(unsettled));
  }
  const failed = worstOf(status.ports.filter(({ outcome }) => outcome === "OUTCOME_FAIL"));
  if (failed) {
    offer("plan-fix", "Fix it", () => actions.fix(failed));
    offer("plan-again", "Measure again", actions.measureAgain);
  }
  offer("plan-report", "The plan's report", actions.saveReport);
  buttons[0].className = "primary";
  const instructions = next && !isFile ? instructionsOf(next.prepared) : [];
  return element("div", { id: "plan-next" }, ...instructions,
    element("p", { className: "buttons" }, ...buttons));
}
