import type { Tool } from "@modelcontextprotocol/client";
import { namedTool } from "../../actions/abilities.ts";
import type { ReadCall } from "../../actions/definition.ts";
import { messageOf, type Problem, StepwiseError } from "../../shared/errors.ts";
import { didYouMean } from "../../shared/suggest.ts";
import { type JsonObject, quoted } from "../../shared/values.ts";
import type { ConnectorReport } from "../../types/connectors.ts";
import type { CallOutcome, Plan, PreparedCall } from "../executor.ts";
import { withinTime } from "./connection.ts";
import type { Connector } from "./connector.ts";
import { markedAsNumber } from "./long-numbers.ts";
import { permissionFor } from "./permission.ts";
import { promptOutcome, resourceOutcome, toolOutcome } from "./results.ts";
import { fitToSchema, parameterProblems } from "./tool-values.ts";

/** How long a search through all connectors waits for one that has failed before. */
const FAILED_CONNECTOR_MS = 500;
const REVIEW_MS = 15_000;

interface Found {
  connector: Connector;
  tool: Tool;
}

function refuseIfDenied(connector: Connector, name: string): void {
  if (permissionFor(connector, { name }) !== "denied") return;
  throw new StepwiseError(
    `${connector.name}.${name} is denied by the user's configuration. Only the user can change that.`,
  );
}

/** How a call is permitted, counted and recovered. */
function termsOf(
  connector: Connector,
  tool: Pick<Tool, "name" | "annotations">,
  timeoutMs: number,
): { to: "server" } & Omit<PreparedCall, "call" | "perform"> {
  const most = connector.config.max_calls;
  return {
    to: "server",
    label: `${connector.name}.${tool.name}`,
    needsApproval: permissionFor(connector, tool) === "asks",
    repeatable: tool.annotations?.readOnlyHint === true || tool.annotations?.idempotentHint === true,
    timeoutMs,
    quota: most === undefined ? undefined : { name: connector.name, most },
  };
}

/** The tools of all connectors. */
export class Toolbox {
  constructor(readonly connectors: Connector[]) {}

  async plan(toolName: string, parameters: JsonObject, stepTimeoutMs?: number): Promise<Plan> {
    const found = await this.find(toolName);
    if (!found) return { to: "model" };
    const { connector, tool } = found;
    const label = `${connector.name}.${tool.name}`;
    const input = fitToSchema(parameters, tool.inputSchema as JsonObject) as JsonObject;
    const timeoutMs = stepTimeoutMs ?? connector.timeoutMs;
    return {
      ...termsOf(connector, tool, timeoutMs),
      call: { action: "tool_call", tool_name: label, parameters: input },
      async perform(signal) {
        const sent = {
          name: tool.name,
          arguments: fitToSchema(input, tool.inputSchema as JsonObject, markedAsNumber) as JsonObject,
        };
        // The SDK's own check of the result would take a long number for text.
        const toolDefinition = { ...tool, outputSchema: undefined };
        const reply = await connector.request(
          `failed during ${tool.name}`,
          { timeout: timeoutMs, signal },
          (client, limits) => client.callTool(sent, { ...limits, toolDefinition }),
        );
        return toolOutcome(label, tool, reply);
      },
    };
  }

  async planRead(call: ReadCall, stepTimeoutMs?: number): Promise<Plan> {
    const connector = this.connectors.find(({ name }) => name === call.connector);
    if (!connector) throw new StepwiseError(`The configuration has no connector ${quoted(call.connector)}.`);
    refuseIfDenied(connector, call.action);
    const capability = call.action === "read_resource" ? "resources" : "prompts";
    if (!(await connector.offers(capability)))
      throw new StepwiseError(`Connector ${connector.name} has no ${capability}.`);
    const timeout = stepTimeoutMs ?? connector.timeoutMs;
    const terms = termsOf(connector, { name: call.action, annotations: { readOnlyHint: true } }, timeout);
    const failure = `could not give ${quoted(call.action === "read_resource" ? call.uri : call.prompt)}`;
    const perform = (signal: AbortSignal): Promise<CallOutcome> =>
      connector.request(failure, { timeout, signal }, async (client, limits) =>
        call.action === "read_resource"
          ? resourceOutcome(
              terms.label,
              await client.readResource({ uri: call.uri }, { ...limits, cacheMode: "bypass" }),
            )
          : promptOutcome(await client.getPrompt({ name: call.prompt, arguments: call.parameters }, limits)),
      );
    return { ...terms, call, perform };
  }

  only(names: string[]): Toolbox {
    return new Toolbox(this.connectors.filter(({ name }) => names.includes(name)));
  }

  async locate(toolNames: string[], withinMs: number): Promise<Record<string, string | null>> {
    const searches = [...new Set(toolNames)].map(async (name) => {
      const matches = await withinTime(this.searchAll(name), withinMs).catch(() => undefined);
      return matches && matches.length <= 1 ? [[name, matches[0]?.connector.name ?? null]] : [];
    });
    return Object.fromEntries((await Promise.all(searches)).flat());
  }

  async review(toolName: string, parameters: JsonObject): Promise<Problem[]> {
    try {
      const found = await withinTime(this.find(toolName), REVIEW_MS);
      const label = `${found?.connector.name}.${found?.tool.name}`;
      return found ? parameterProblems(label, parameters, found.tool.inputSchema as JsonObject) : [];
    } catch (error) {
      return [{ path: "tool_name", message: `Checking ${quoted(toolName)}: ${messageOf(error)}` }];
    }
  }

  report(): Promise<ConnectorReport[]> {
    const reports = this.connectors.map(async (connector): Promise<ConnectorReport> => {
      const { name } = connector;
      try {
        const tools = (await connector.tools(true)).map((tool) => ({
          name: tool.name,
          description: connector.setup.secrets.redactText(tool.description ?? ""),
          parameters: connector.setup.secrets.redact(tool.inputSchema as JsonObject),
          permission: permissionFor(connector, tool),
        }));
        return { name, status: "ok", tools };
      } catch (error) {
        return { name, status: connector.isStepwise ? "skipped" : "failed", error: messageOf(error), tools: [] };
      }
    });
    return Promise.all(reports);
  }

  /** Takes `files.read`, `mcp__files__read`, or a bare name. A tool that no connector has is the model's own. */
  private async find(toolName: string): Promise<Found | undefined> {
    const named = namedTool(
      toolName,
      this.connectors.map(({ name }) => name),
    );
    const connector = this.connectors.find(({ name }) => name === named?.connector);
    if (named && connector) return this.findIn(connector, named.tool);
    const matches = await this.searchAll(toolName);
    if (matches.length > 1) {
      const names = matches.map(({ connector }) => `${connector.name}.${toolName}`);
      throw new StepwiseError(
        `Several connectors have the tool ${quoted(toolName)}. Write one of: ${names.join(", ")}.`,
      );
    }
    if (matches[0]) refuseIfDenied(matches[0].connector, toolName);
    return matches[0];
  }

  private async findIn(connector: Connector, name: string): Promise<Found> {
    refuseIfDenied(connector, name);
    const named = (tool: Tool): boolean => tool.name === name;
    const tool = (await connector.tools()).find(named) ?? (await connector.tools(true)).find(named);
    if (tool) return { connector, tool };
    const hint = didYouMean(
      name,
      (await connector.tools()).map((other) => other.name),
    );
    throw new StepwiseError(
      `Connector ${connector.name} has no tool ${quoted(name)}.${hint} workflow_guide with topic connectors lists them.`,
    );
  }

  private async searchAll(name: string): Promise<Found[]> {
    const matches = await this.search(name, false);
    return matches.length > 0 ? matches : this.search(name, true);
  }

  /** A connector that is down is passed over, or one broken entry would stop every step that uses the model's own tools. */
  private async search(name: string, refresh: boolean): Promise<Found[]> {
    const searches = this.connectors.map(async (connector) => {
      if (refresh && connector.hasFailed) return [];
      const listing = connector.hasFailed
        ? withinTime(connector.tools(), FAILED_CONNECTOR_MS)
        : connector.tools(refresh);
      const tools = await listing.catch(() => []);
      return tools.filter((tool) => tool.name === name).map((tool) => ({ connector, tool }));
    });
    return (await Promise.all(searches)).flat();
  }
}
