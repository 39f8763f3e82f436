// The real program and a real browser.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import test from "node:test";
import { fileURLToPath } from "node:url";

// Generous, for a busy machine. No test waits this long unless it fails.
const PATIENCE_MS = Number(process.env.EMISCAN_PATIENCE_MS ?? 90_000);

const require = createRequire(new URL("../../../clients/web/", import.meta.url));

const SCRATCH = mkdtempSync(join(tmpdir(), "emiscan-web-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true }));

export const temporaryFolder = () => mkdtempSync(join(SCRATCH, "test-"));

/** Starts emiscan, and waits until it names its address. */
export async function startProgram(t, ...args) {
  const child = spawn(process.env.EMISCAN, args, { stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  const stop = async (signal = "SIGKILL") => {
    child.kill(signal);
    return (await exited)[0];
  };
  t.after(() => stop());
  let said = "";
  const port = await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => {
      said += text;
      const match = /(?:open http:\/\/|listening on )127\.0\.0\.1:(\d+)\D/.exec(said);
      if (match) resolve(match[1]);
    });
    child.on("close", () => reject(new Error(said)));
  });
  return { port, url: `http://127.0.0.1:${port}/`, stop };
}

export function startUi(t, ...args) {
  return startProgram(t, "ui", "--port", "0", "--data-dir", temporaryFolder(), ...args);
}

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  return require("playwright-core").chromium.launch({
    executablePath: process.env.CHROMIUM ?? onPath.find(existsSync),
    args: ["--disable-gpu", "--disable-quic"],
    timeout: PATIENCE_MS,
  });
}

/** Runs each case with one browser. */
export function testInBrowser(title, cases) {
  test(title, async (suite) => {
    const browser = await launchBrowser();
    suite.after(() => browser.close());
    for (const [name, run] of Object.entries(cases)) await suite.test(name, (t) => run(t, browser));
  });
}

/** One of the page's modules, for a test without a browser. */
export function loadModule(name) {
  const path = fileURLToPath(new URL(`../../../clients/web/page/${name}`, import.meta.url));
  const code = execFileSync("esbuild", [path, "--bundle", "--format=esm"]);
  return import(`data:text/javascript;base64,${code.toString("base64")}`);
}

export const loaded = (page) => page.locator("body[aria-busy=false]").waitFor();

/** A laptop's window. A script error fails the test. */
export async function openPage(t, browser, url, viewport = { width: 1366, height: 680 }) {
  const page = await browser.newPage({ viewport });
  page.setDefaultTimeout(PATIENCE_MS);
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.stack));
  t.after(async () => {
    await page.close();
    assert.deepEqual(errors, []);
  });
  await page.goto(url);
  await loaded(page);
  return page;
}

/** Waits until something visible under `selector` has the text, and returns all its text. */
export async function see(page, selector, hasText) {
  const found = page.locator(selector, { hasText }).first();
  await found.waitFor().catch(async () => {
    assert.fail(`no ${hasText} in ${selector}:\n${await page.locator("body").innerText()}`);
  });
  return found.innerText();
}

export const stepSays = (page, step, words) =>
  see(page, `#plan-status li:has(b:text-is("${step}"))`, words);

/** Sets the controls in `scope` by name, in order. A limit is given by its id. */
export async function fillIn(page, scope, values) {
  for (const [name, value] of Object.entries(values)) {
    const control = page.locator(`${scope} [name=${name}]`);
    if (name === "limit") {
      // The standard that has it.
      await page.locator(`${scope} [name=standard]`).evaluate((list, id) => {
        const limits = list.form.querySelector("[name=limit]");
        for (list.selectedIndex = 2; list.selectedIndex >= 0; list.selectedIndex++) {
          list.dispatchEvent(new window.Event("change"));
          if ([...limits.options].some((option) => option.value === id)) break;
        }
      }, value);
    }
    const tag = await control.evaluate((found) => {
      found.closest("details")?.setAttribute("open", "");
      return found.tagName;
    });
    if (typeof value === "boolean") await control.setChecked(value);
    else await (tag === "SELECT" ? control.selectOption(value) : control.fill(value));
  }
}

/** Fills in the form, presses Start, and waits until the page has taken that up. */
export async function measure(page, values) {
  await page.click("[data-tab=settings]");
  await fillIn(page, "#settings", values);
  const before = page.url();
  await page.click("#start");
  await page.waitForFunction((address) =>
    window.location.href !== address || !document.querySelector("#error").hidden, before);
}

/** Fills in the dialog on top, and confirms it. */
export async function answer(page, values = {}) {
  const dialog = await page.locator("dialog[open]:last-of-type").elementHandle();
  await fillIn(page, "dialog[open]:last-of-type", values);
  await (await dialog.$("button.primary")).click();
  const said = await page.waitForFunction((asked) =>
    !asked.isConnected || asked.querySelector(".problem").textContent, dialog);
  return said.jsonValue();
}

/** An oscilloscope's record of 2 ms, with a sine at 1 MHz in each channel. */
export function scopeFile(...levelsDbuv) {
  const peaksV = levelsDbuv.map((levelDbuv) => Math.SQRT2 * 1e-6 * 10 ** (levelDbuv / 20));
  let seed = 1;
  const uniform = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const noiseV = () => 2e-6 * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(Math.PI * uniform());
  const rows = Array.from({ length: 20_000 }, (_, index) =>
    `${index}e-7,${peaksV.map((peakV) => peakV * Math.sin(0.2 * Math.PI * index) + noiseV())}`);
  return `Time (s),${peaksV.map((_, n) => `CH${n + 1} (V)`)}\n${rows.join("\n")}\n`;
}

/** `files` has the content of each name. */
export async function drop(page, files) {
  const contents = Object.entries(files)
    .map(([name, content]) => [name, Buffer.from(content).toString("base64")]);
  const dataTransfer = await page.evaluateHandle((entries) => {
    const transfer = new window.DataTransfer();
    for (const [name, base64] of entries) {
      const bytes = Uint8Array.from(window.atob(base64), (character) => character.charCodeAt(0));
      transfer.items.add(new window.File([bytes], name));
    }
    return transfer;
  }, contents);
  await page.dispatchEvent("main", "drop", { dataTransfer });
}

/** Presses a button that opens the file chooser. */
export async function chooseFile(page, button, name, content) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.click(button)]);
  const mimeType = "application/octet-stream";
  await chooser.setFiles({ name, mimeType, buffer: Buffer.from(content) });
}

export async function download(page, button) {
  const [saved] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await saved.path(), "utf8");
}

export const number = (text) => Number(text.replace("−", "-").match(/-?[\d.]+/)[0]);

/** Of the table in a pane. */
export async function cell(page, pane, row, heading) {
  const found = page.locator(`#${pane}-pane tbody tr`, { hasText: row }).first();
  await found.waitFor({ state: "attached" });
  const headings = await page.locator(`#${pane}-pane th`).allTextContents();
  const column = headings.findIndex((text) => text.startsWith(heading));
  assert.ok(column >= 0, `no ${heading} among ${headings}`);
  return found.locator("td").nth(column).textContent();
}

/** Saves what the page looks like, if $EMISCAN_SCREENSHOTS names a folder for that. */
export async function screenshot(page, name) {
  const folder = process.env.EMISCAN_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
}

export function assertNear(actual, expected, tolerance) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not near ${expected}`);
}
