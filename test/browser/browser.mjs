// Drives Studio in a real Chromium.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { atEnd } from "../support/scratch.mjs";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];
const FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];

export const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };

function findChromium() {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM_PATH || onPath.find(existsSync);
  if (!found) throw new Error("The browser tests need Chromium. Put it on PATH, or set CHROMIUM_PATH.");
  return found;
}

let launched;
const contexts = [];
const faults = [];

/** A page in a browser profile of its own, at `url`. */
export async function openPage(url, options) {
  if (!launched) {
    launched = chromium.launch({ executablePath: findChromium(), args: FLAGS });
    atEnd(async () => (await launched).close());
  }
  const settings = { viewport: { width: 1440, height: 1000 }, reducedMotion: "reduce", ...options };
  const context = await (await launched).newContext(settings);
  contexts.push(context);
  context.on("weberror", (error) => faults.push(error.error().message));
  context.on("console", (message) => {
    // Chromium logs every refused request, and some tests mean to cause one.
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource"))
      faults.push(message.text());
  });
  const page = await context.newPage();
  page.on("dialog", (dialog) => dialog.accept());
  await page.goto(url);
  return page;
}

/** Signs in with the printed address, and goes to a view. */
export async function openStudio(studio, view = "", options = {}) {
  const page = await openPage(studio.url, options);
  await page.getByRole("heading", { name: "Library" }).waitFor();
  await page.goto(`${studio.origin}/#/${view}`);
  return page;
}

/** Closes the pages, and gives what they threw or logged as errors. Breaches of the content policy are among those. */
export async function closePages() {
  for (const context of contexts.splice(0)) await context.close();
  return faults.splice(0);
}

/** What axe finds wrong with the page. In the dark theme only the colours differ, so only they are checked again. */
export async function accessibilityFaults(page) {
  await page.evaluate(axe.source);
  const check = (options) => page.evaluate(async (given) => (await window.axe.run(given)).violations, options);
  const light = await check({ resultTypes: ["violations"] });
  await page.emulateMedia({ colorScheme: "dark" });
  const dark = await check({ resultTypes: ["violations"], runOnly: ["color-contrast"] });
  await page.emulateMedia({ colorScheme: "light" });
  return [...light, ...dark].flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 160)}`));
}

export function button(within, name) {
  return within.getByRole("button", { name, exact: true });
}

/** Presses a button of the open dialog, and waits for the dialog to do its work. */
export async function confirm(page, name) {
  const dialog = await page.getByRole("dialog").elementHandle();
  await button(page.getByRole("dialog"), name).click();
  await dialog.waitForElementState("hidden");
}

export function stepOnGraph(page, id) {
  return page.locator(`[data-step="${id}"]`);
}
