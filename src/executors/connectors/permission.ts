import type { Tool } from "@modelcontextprotocol/client";
import { rightTo } from "../../actions/abilities.ts";
import type { Permission } from "../../types/connectors.ts";
import type { Connector } from "./connector.ts";

/** `deny` wins. A tool runs unasked if `allow` matches it or, where there is no `allow`, it says that it only reads. */
export function permissionFor(
  { name: connector, config }: Connector,
  { name, annotations }: Pick<Tool, "name" | "annotations">,
): Permission {
  const right = rightTo(connector, name, config);
  if (right !== "by annotation") return right;
  return annotations?.readOnlyHint === true ? "allowed" : "asks";
}
