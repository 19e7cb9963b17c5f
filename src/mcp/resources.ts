import type { ListResourcesResult, ReadResourceResult, Resource } from "@modelcontextprotocol/server";
import type { Service } from "../api/service.ts";
import { wholeGuide } from "../render/guide.ts";
import type { Caller } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import { CARD_URI } from "./card/listing.ts";
import { nextCursor, offsetOf, PAGE_SIZE } from "./pages.ts";
import { readSkill } from "./skills.ts";
import { fetchedWorkflow } from "./workflow-tools.ts";

const GUIDE: Resource = { uri: "stepwise://guide", name: "Workflow guide", mimeType: "text/markdown" };
/** Clients read every page as they connect, so only the latest runs are listed. The template reaches the rest. */
const RUNS_LISTED = 200;

export const RESOURCE_TEMPLATES = [
  { uriTemplate: "stepwise://workflows/{id}", name: "Workflow", mimeType: "application/json" },
  { uriTemplate: "stepwise://runs/{execution_id}", name: "Run", mimeType: "text/plain" },
];

export async function listResources(service: Service, caller: Caller, cursor?: string): Promise<ListResourcesResult> {
  const offset = offsetOf(cursor);
  const workflows = (await service.workflows(caller).list({ limit: Infinity })).items.map(
    ({ id, name, description }) => ({
      uri: `stepwise://workflows/${id}`,
      name,
      description,
      mimeType: "application/json",
    }),
  );
  const recent = (await service.runs(caller).list({ limit: RUNS_LISTED })).items.map(
    ({ id, workflow_name: name, status }) => ({
      uri: `stepwise://runs/${id}`,
      name: `Run of ${name} (${status})`,
      mimeType: "text/plain",
    }),
  );
  const all = [GUIDE, ...workflows, ...recent];
  return { resources: all.slice(offset, offset + PAGE_SIZE), ...nextCursor(offset, all.length) };
}

export async function readResource(service: Service, caller: Caller, uri: string): Promise<ReadResourceResult> {
  const contents = (mimeType: string, text: string): ReadResourceResult => ({ contents: [{ uri, mimeType, text }] });
  const [, kind, name = ""] = /^stepwise:\/\/(workflows|runs)\/((?:[^%]|%[0-9a-f]{2})+)$/i.exec(uri) ?? [];
  if (uri === GUIDE.uri) return contents("text/markdown", wholeGuide());
  if (uri === CARD_URI) return (await import("./card/serve.ts")).readCard();
  if (uri.startsWith("skill://")) return readSkill(service.workflows(caller), uri);
  if (kind === "workflows") {
    const stored = await service.workflows(caller).get(decodeURIComponent(name));
    return contents("application/json", JSON.stringify(fetchedWorkflow(stored)));
  }
  if (kind !== "runs")
    throw new StepwiseError(`There is no resource ${quoted(uri)}. resources/list shows them.`, "not_found");
  return contents("text/plain", (await service.conversation(caller).read(name)).text);
}
