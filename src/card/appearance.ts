// Makes the card look like its host, and take the room that it needs.

import type { McpUiHostContext } from "@modelcontextprotocol/ext-apps";
import { notify } from "./host.ts";

const root = document.documentElement;

export function adoptLook({ theme, styles }: McpUiHostContext = {}): void {
  if (theme) root.style.colorScheme = theme;
  for (const [name, value] of Object.entries(styles?.variables ?? {})) if (value) root.style.setProperty(name, value);
}

export function reportHeight(): void {
  const report = (): void =>
    notify("ui/notifications/size-changed", { height: Math.ceil(document.body.getBoundingClientRect().height) });
  new ResizeObserver(report).observe(document.body);
}
