import type { Json } from "../shared/values.ts";
import type { RunTrigger } from "../types/runs.ts";

const TIME_UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * 86_400_000],
  ["month", 30 * 86_400_000],
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
];
const relative = new Intl.RelativeTimeFormat("en");

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(ms < 10_000 ? 1 : 0)} s`;
  if (ms < 3_600_000) return `${Math.floor(ms / 60_000)} min ${Math.floor(ms / 1000) % 60} s`;
  return `${Math.floor(ms / 3_600_000)} h ${Math.floor(ms / 60_000) % 60} min`;
}

export function fromNow(time: Date): string {
  const ms = time.getTime() - Date.now();
  const unit = TIME_UNITS.find(([, length]) => Math.abs(ms) >= length);
  if (unit) return relative.format(Math.trunc(ms / unit[1]), unit[0]);
  return ms > 5000 ? "in under a minute" : "just now";
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Only all is 100% and only none is 0%, so that one failure in a thousand still shows. */
export function percent(share: number): string {
  const rounded = Math.round(share * 100);
  return `${share > 0 && share < 1 ? Math.min(Math.max(rounded, 1), 99) : rounded}%`;
}

/** As the server writes a cost, with more places for a small one. */
export function dollars(cost: number): string {
  if (cost > 0 && cost < 0.01) return `$${cost.toLocaleString("en", { maximumSignificantDigits: 2 })}`;
  return `$${cost.toFixed(cost < 1 ? 3 : 2)}`;
}

export const TRIGGER_KINDS: Record<RunTrigger["kind"], string> = {
  schedule: "Schedule",
  webhook: "Webhook",
  watch: "Watched files",
};

/** A trigger that was given no id has its kind for one. */
export function triggerText({ id, kind }: RunTrigger): string {
  return id === kind ? `the ${kind}` : `the ${kind} “${id}”`;
}

/** A field's or an action's name as a label. */
export function label(name: string): string {
  const words = name.replace(/_ms$/, " (ms)").replace(/_usd$/, " (USD)").replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function valueText(value: Json | undefined): string {
  if (value === undefined || typeof value === "string") return value ?? "";
  const line = JSON.stringify(value);
  return line.length <= 40 ? line : JSON.stringify(value, null, 2);
}

/** Spells out characters that cannot be seen or that reorder text, for what a person is about to approve. */
export function revealed(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Cf}]/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`);
}
