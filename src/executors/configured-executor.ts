import { existsSync } from "node:fs";
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Abilities, type ServerShare, type StandIn, sharedConnectors } from "../actions/abilities.ts";
import type { Call } from "../actions/definition.ts";
import { missingPluginError } from "../actions/extensions.ts";
import type { Clock } from "../shared/clock.ts";
import { messageOf, type Problem, StepwiseError } from "../shared/errors.ts";
import { Secrets } from "../shared/secrets.ts";
import { didYouMean } from "../shared/suggest.ts";
import { type Json, type JsonObject, quoted } from "../shared/values.ts";
import type { ConnectorReport } from "../types/connectors.ts";
import type { ConnectorHealth, SetupOutline } from "../types/setup.ts";
import type { Permissions } from "./abilities.ts";
import { abilitiesOf } from "./abilities.ts";
import { planCommand } from "./commands.ts";
import type { ConnectorConfig, ShellConfig } from "./config.ts";
import { Connector } from "./connectors/connector.ts";
import { discreet } from "./connectors/discreet.ts";
import type { CredentialFile } from "./connectors/oauth.ts";
import { signIn } from "./connectors/sign-in.ts";
import { Toolbox } from "./connectors/toolbox.ts";
import type { CallOutcome, CallSite, Executor, Message, Plan, Sending } from "./executor.ts";
import { agentOutline, connectorOutline, missingProgramFault } from "./outline.ts";
import { planPlugin } from "./plugins.ts";
import { Recipients, type RecipientsSetup } from "./recipients.ts";
import { vaultOf } from "./vault.ts";

export interface ExecutorSetup extends Permissions, RecipientsSetup {
  clock: Clock;
  version: string;
  credentialsOf(connector: string): CredentialFile;
}

/** Spares starting, or downloading, an entry that plainly is Stepwise. Any other shows itself once it connects. */
function startsStepwise({ command = "", args = [] }: ConnectorConfig): boolean {
  const words = [command, ...args].map((word) => basename(word).replace(/\.(cmd|exe)$/i, ""));
  const program = words.find((word) => !/^(cmd|c|npx|-y|--yes)$/.test(word)) ?? "";
  return /^stepwise-mcp(@.*|-[\d.]+\.tgz)?$/.test(program);
}

/** Carries out calls as the operator's configuration allows. Nothing leaves it with a secret in it. */
export class ConfiguredExecutor implements Executor {
  readonly abilities: Abilities;
  readonly standIn?: StandIn;
  private readonly secrets: Secrets;
  private readonly recipients: Recipients;
  private readonly toolbox: Toolbox;
  /** For runs that began in another folder, by that folder. */
  private readonly elsewhere = new Map<string, Toolbox>();
  private readonly shell: ShellConfig | Error;

  constructor(private readonly setup: ExecutorSetup) {
    this.secrets = new Secrets(vaultOf(setup.secrets));
    const connectors = Object.entries(setup.connectors).map(([name, written]) => {
      const isStepwise = !(written instanceof Error) && startsStepwise(written);
      const config = isStepwise ? new Error("It is Stepwise itself.") : this.expand(written);
      const connector = new Connector({
        name,
        config,
        credentials: setup.credentialsOf(name),
        secrets: this.secrets,
        version: setup.version,
      });
      connector.isStepwise = isStepwise;
      return connector;
    });
    this.toolbox = new Toolbox(connectors);
    this.shell = this.expand(setup.shell);
    this.recipients = new Recipients(setup, this.secrets);
    this.abilities = { ...abilitiesOf(setup), ...this.recipients.abilities };
    this.standIn = this.recipients.standIn;
  }

  async plan(call: Call, site: CallSite): Promise<Plan> {
    const plan = await this.planFor(call, site);
    if (plan.to !== "server") return plan;
    const perform = async (signal: AbortSignal, prompt?: string): Promise<CallOutcome> => {
      const performing = plan.perform(signal, prompt);
      return this.redacted(await performing.catch((cause): CallOutcome => ({ error: messageOf(cause) })));
    };
    const redacted = this.secrets.redact(plan.call as Json) as Call;
    return { ...plan, perform, ...(!isDeepStrictEqual(redacted, plan.call) && { redacted }) };
  }

  async send(channel: string, message: Message, timeoutMs: number, signal: AbortSignal): Promise<Sending> {
    const sending = await this.recipients.send(channel, message, timeoutMs, signal);
    return sending.error === undefined ? sending : { ...sending, error: this.secrets.redactText(sending.error) };
  }

  locate(toolNames: string[], withinMs: number): Promise<NonNullable<ServerShare["tools"]>> {
    return this.toolbox.locate(toolNames, withinMs);
  }

  review(toolName: string, parameters: JsonObject): Promise<Problem[]> {
    return this.toolbox.review(toolName, parameters);
  }

  report(): Promise<ConnectorReport[]> {
    return this.toolbox.report();
  }

  outline(): SetupOutline {
    const { connectors, agents, channels, defaultAgent } = this.setup;
    const { abilities } = this;
    return {
      connectors: this.toolbox.connectors.map((connector) => connectorOutline(connector, connectors[connector.name])),
      agents: Object.entries(agents).map(([name, agent]) => ({
        name,
        ...agentOutline(agent),
        is_default: name === defaultAgent,
        fault: abilities.agents?.[name]?.fault ?? missingProgramFault(agent),
      })),
      channels: Object.entries(channels).map(([name, channel]) => ({
        name,
        format: channel instanceof Error ? undefined : (channel.format ?? "json"),
        on: abilities.channels?.[name]?.on ?? [],
        fault: abilities.channels?.[name]?.fault,
      })),
      commands: { programs: abilities.programs ?? [], allows_text: abilities.shell === true },
    };
  }

  async health(name: string): Promise<ConnectorHealth | undefined> {
    const toolbox = this.toolbox.only([name]);
    const [connector] = toolbox.connectors;
    const [report] = await toolbox.report();
    if (!connector || !report) return undefined;
    return {
      ...connectorOutline(connector, this.setup.connectors[name]),
      status: report.status,
      error: report.error && discreet(report.error, connector.config),
      tools: report.tools.map(({ parameters: _parameters, ...tool }) => tool),
    };
  }

  async signIn(name: string, sendUserTo: (url: URL) => void): Promise<void> {
    const connector = this.toolbox.connectors.find((candidate) => candidate.name === name);
    const hint = didYouMean(name, Object.keys(this.setup.connectors));
    if (!connector) throw new StepwiseError(`The configuration has no connector ${quoted(name)}.${hint}`, "not_found");
    const { config, credentials } = connector.setup;
    try {
      if (config instanceof Error) throw config;
      await signIn(await this.secrets.fetchInto(config), credentials, this.secrets, sendUserTo);
    } catch (error) {
      const cause = discreet(this.secrets.redactText(messageOf(error)), connector.config);
      throw new StepwiseError(`Signing in to ${name} failed. ${cause}`);
    }
    connector.startAfresh();
  }

  async close(): Promise<void> {
    const connectors = new Set([this.toolbox, ...this.elsewhere.values()].flatMap((toolbox) => toolbox.connectors));
    await Promise.all([...connectors].map((connector) => connector.close()));
  }

  private redacted({ result, extras, error, ...rest }: CallOutcome): CallOutcome {
    // Replacing a run of letters in an image would only break it.
    const { media, ...texts } = extras ?? {};
    const given = [result ?? null, ...Object.values(texts)];
    const safe = given.map((value) => this.secrets.redact(value));
    const safeTexts = Object.fromEntries(Object.keys(texts).map((name, index) => [name, safe[index + 1]]));
    return {
      ...rest,
      result: result && safe[0],
      ...(extras && { extras: { ...safeTexts, ...(media && { media }) } }),
      error: error && this.secrets.redactText(error),
      ...(!isDeepStrictEqual(safe, given) && { redacted: true }),
    };
  }

  /** A run gains no connector from the process that happens to move it. */
  private toolboxFor({ share }: CallSite): Toolbox {
    return share ? this.toolboxIn(share.cwd).only(sharedConnectors(share, this.abilities)) : this.toolbox;
  }

  /** A connector's program reads relative paths from where it starts, so each run's folder gets its own. */
  private toolboxIn(cwd: string | undefined): Toolbox {
    if (cwd === undefined || cwd === process.cwd() || !existsSync(cwd)) return this.toolbox;
    const movedHere = (connector: Connector): Connector => {
      const { config } = connector.setup;
      if (config instanceof Error || !config.command || config.cwd) return connector;
      return new Connector({ ...connector.setup, config: { ...config, cwd } });
    };
    const toolbox = this.elsewhere.get(cwd) ?? new Toolbox(this.toolbox.connectors.map(movedHere));
    this.elsewhere.set(cwd, toolbox);
    return toolbox;
  }

  private async planFor(call: Call, site: CallSite): Promise<Plan> {
    const { extensions, clock, allowShell } = this.setup;
    switch (call.action) {
      case "tool_call":
        return this.toolboxFor(site).plan(call.tool_name, call.parameters, site.timeoutMs);
      case "read_resource":
      case "get_prompt":
        return this.toolboxFor(site).planRead(call, site.timeoutMs);
      case "shell":
        if (this.shell instanceof Error) throw this.shell;
        return planCommand(call, await this.secrets.fetchInto(this.shell), allowShell, site);
      case "plugin": {
        const action = extensions.actions.get(call.name);
        if (!action) throw missingPluginError(`Step ${site.stepId}`, [{ kind: "action", name: call.name }]);
        return planPlugin(action, call, site, clock);
      }
      case "agent":
        return this.recipients.planAgent(call, site);
      case "message":
        return this.recipients.planMessage(call, site);
      case "remember":
        throw new Error("The runtime keeps memories itself");
    }
  }

  /** A missing variable spoils only the entry that needs it. */
  private expand<Config extends object>(config: Config | Error): Config | Error {
    try {
      return config instanceof Error ? config : this.secrets.expand(config);
    } catch (error) {
      return new Error(messageOf(error));
    }
  }
}
