// Wires the form, the plan and the panel together, and rejoins what is running.
import "uplot/dist/uPlot.min.css";
import "./style.css";
import { isActive, persist } from "./api";
import { byId, chooseFiles, reporting, showError } from "./dom";
import { takeFiles } from "./dropped";
import { Panel, showConnection } from "./panel";
import { PlanView } from "./plan";
import { Settings } from "./settings";
import { offerSetups } from "./setups";
import { onTab, showTab } from "./tabs";

const DEMO = {
  source: { simulator: "supply" },
  scan: { repeat: true, compliance: { limit: { id: "cispr32-b-mains" } } },
};

const settings = new Settings();
const panel = new Panel(settings);
const plan = new PlanView(panel);

async function load(): Promise<void> {
  await persist(() => settings.load(), showConnection);
  await offerSetups(settings);
  const stored = await persist(() => panel.stored.refresh(), showConnection);
  const id = location.hash.slice(1) || stored.find(isActive)?.id;
  if (id) panel.open(id);
  if (stored.find((one) => one.id === id)?.plan) showTab("plan");
  await plan.load();
}

const loaded = load().finally(() => (document.body.ariaBusy = "false"));
reporting(() => loaded)();

// A double click must not leave a second measurement running out of sight.
let isStarting = false;
const start = reporting(async (prepare?: () => void) => {
  if (isStarting) return;
  isStarting = true;
  try {
    await loaded;
    prepare?.();
    await panel.startFromForm();
  } finally {
    isStarting = false;
  }
});

const take = reporting(async (files: File[]) => {
  await loaded;
  await takeFiles(files, settings, plan, panel);
});

byId("settings").onsubmit = (event) => {
  event.preventDefault();
  start();
};
// These two buttons go away when pressed, and would take the keyboard's focus with them.
byId("stop").addEventListener("click", () => byId("start").focus());
byId("demo").onclick = () => {
  byId("spectrum").focus();
  showTab("settings");
  start(() => settings.show({ request: DEMO }));
};
byId("choose-file").onclick = () => chooseFiles(take, true);
byId("dismiss").onclick = () => showError(undefined);
byId("skip").onclick = () => byId("spectrum").focus();
onTab("results", reporting(() => panel.stored.refresh()));
document.onkeydown = ({ key }) => {
  if (key !== "Escape" || document.querySelector("dialog")) return;
  byId<HTMLDetailsElement>("notes").open = false;
  byId("spectrum").focus();
};
window.onhashchange = () => panel.open(location.hash.slice(1));
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  event.preventDefault();
  if (files.length > 0 && !document.querySelector("dialog[open]")) take(files);
};
