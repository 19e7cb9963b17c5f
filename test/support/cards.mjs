import { EXTENSION_ID, RESOURCE_MIME_TYPE } from "@modelcontextprotocol/ext-apps/server";
import { ask } from "./steps.mjs";

/** What a host that shows cards declares. */
export const APPS = { [EXTENSION_ID]: { mimeTypes: [RESOURCE_MIME_TYPE] } };

export const gate = (id, fields) => ({ id, action: "approval", message: `Pass ${id}?`, ...fields });
export const GATED = { steps: [gate(1, { save_result_as: "sign" }), ask(2)] };
