import type { Tool } from "@modelcontextprotocol/client";
import { matchesPattern } from "../../language/patterns.ts";
import type { Permission } from "../../types/connectors.ts";
import type { Connector } from "./connector.ts";

function matchesGlob(name: string, glob: string, flags: string): boolean {
  const pattern = glob.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return matchesPattern(name, `(?${flags})^${pattern.replaceAll("*", ".*").replaceAll("?", ".")}$`);
}

/** `deny` wins. A tool runs unasked if `allow` matches it or, where there is no `allow`, it says that it only reads. */
export function permissionFor(
  { name: connector, config }: Connector,
  { name, annotations }: Pick<Tool, "name" | "annotations">,
): Permission {
  const isListed = (globs: string[], flags: string): boolean =>
    globs.some((glob) =>
      matchesGlob(name, glob.startsWith(`${connector}.`) ? glob.slice(connector.length + 1) : glob, flags),
    );
  if (isListed(config.deny ?? [], "si")) return "denied";
  const isAllowed = config.allow ? isListed(config.allow, "s") : annotations?.readOnlyHint === true;
  return isAllowed ? "allowed" : "asks";
}
