// Wires the form to the panel, and rejoins what is running.
import "uplot/dist/uPlot.min.css";
import "./style.css";
import { persist } from "./api";
import { byId, reporting, showError } from "./dom";
import { isActive } from "./messages";
import { Panel, showConnection } from "./panel";
import { Settings } from "./settings";

const settings = new Settings(reporting);
const panel = new Panel();

async function load(): Promise<void> {
  await persist(() => settings.load(), showConnection);
  const running = (await persist(() => panel.stored.refresh(), showConnection)).find(isActive);
  const id = location.hash.slice(1) || running?.id;
  if (id) panel.open(id);
}

const loaded = load();
reporting(() => loaded)();

// A double click must not leave a second measurement running out of sight.
let isStarting = false;
const start = reporting(async (prepare?: () => void) => {
  if (isStarting) return;
  isStarting = true;
  try {
    await loaded;
    prepare?.();
    await panel.start(await settings.order());
  } finally {
    isStarting = false;
  }
});

byId("settings").onsubmit = (event) => {
  event.preventDefault();
  start();
};
// These two buttons go away when pressed, and would take the keyboard's focus with them.
byId("stop").addEventListener("click", () => byId("start").focus());
byId("demo").onclick = () => {
  byId("start").focus();
  start(() => settings.chooseDemo());
};
byId("dismiss").onclick = () => showError(undefined);
window.onhashchange = () => panel.open(location.hash.slice(1));
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  if (files.length === 0 || (event.target as Element).matches("input[type=file]")) return;
  event.preventDefault();
  start(() => settings.setRecording(files));
};
