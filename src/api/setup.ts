import { existsSync } from "node:fs";
import { join } from "node:path";
import { quoteWord } from "../language/shell-command.ts";
import { ownCommand } from "../render/own-command.ts";
import { type Caller, hasRole, requirePerson } from "../shared/caller.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { configFileOf, type Settings } from "../shared/settings.ts";
import { quoted } from "../shared/values.ts";
import type { ConnectorHealth, SetupOutline, SetupView, SignInProgress } from "../types/setup.ts";
import type { Core } from "./core.ts";

const NOTHING: SetupOutline = {
  connectors: [],
  agents: [],
  channels: [],
  commands: { programs: [], allows_text: false },
};
const SIGN_IN = "sign in to a connector";
const ASK_AN_ADMIN = "It cannot be used. An admin can see why.";

/** A failure may name the machine's paths and hosts, which are an admin's business. */
function withoutDetails<Entry extends { target?: string; fault?: string; error?: string }>(entry: Entry): Entry {
  const { fault, error } = entry;
  return { ...entry, target: undefined, fault: fault && ASK_AN_ADMIN, error: error && ASK_AN_ADMIN };
}

function fileOf(settings: Settings): SetupView["file"] {
  const usual = settings.inlineConfig || settings.ignoresDataFolder ? undefined : join(settings.data, "config.json");
  const path = configFileOf(settings) ?? usual;
  return path === undefined ? undefined : { path, exists: existsSync(path) };
}

function signInCommand(settings: Settings, name: string): string {
  // Credentials are kept in the data folder, whatever the store.
  const { flags, fallback: program = "stepwise-mcp" } = ownCommand({ ...settings, store: undefined });
  const config = settings.config ? ` --config ${quoteWord(settings.config)}` : "";
  return `${program} connect ${quoteWord(name)}${flags}${config}`;
}

function unknownConnector(name: string): StepwiseError {
  const message = `This server has no connector ${quoted(name)}. Add it to mcpServers in the configuration, and restart.`;
  return new StepwiseError(message, "not_found");
}

/** What this process was set up with. Anyone may look, and only a person may sign in. Nothing here writes the configuration. */
export class Setup {
  /** The latest sign-in to each connector, once it has an address to send the person to. */
  private readonly signIns = new Map<string, Promise<SignInProgress>>();

  constructor(private readonly core: Core) {}

  /** Starts no connector, so it is quick. */
  view(caller: Caller): SetupView {
    const outline = this.core.executor?.outline() ?? NOTHING;
    if (hasRole(caller, "admin")) return { ...outline, file: fileOf(this.core.settings) };
    return {
      connectors: outline.connectors.map(withoutDetails),
      agents: outline.agents.map(withoutDetails),
      channels: outline.channels.map(withoutDetails),
      commands: outline.commands,
    };
  }

  /** Starts one connector, and asks it for its tools. */
  async connector(caller: Caller, name: string): Promise<ConnectorHealth> {
    const health = await this.core.executor?.health(name);
    if (!health) throw unknownConnector(name);
    if (!hasRole(caller, "admin")) return withoutDetails(health);
    const hasSignIn = health.access === "signed_in" || health.access === "signed_out";
    return hasSignIn ? { ...health, sign_in_command: signInCommand(this.core.settings, name) } : health;
  }

  /** Gives the address at which the person signs in. A sign-in that is still waiting is taken up again. */
  async beginSignIn(caller: Caller, name: string): Promise<SignInProgress> {
    requirePerson(caller, SIGN_IN);
    const { executor } = this.core;
    if (!executor?.outline().connectors.some((connector) => connector.name === name)) throw unknownConnector(name);
    const earlier = await this.signIns.get(name);
    if (earlier?.state === "waiting") return earlier;
    const begun = new Promise<SignInProgress>((resolve) => {
      const report = (progress: SignInProgress): void => {
        this.signIns.set(name, Promise.resolve(progress));
        resolve(progress);
      };
      const sendUserTo = (url: URL): void => {
        // The address comes from the connector, and becomes a link.
        if (!/^https?:$/.test(url.protocol)) throw new Error("Its sign-in page is not a web address. Check its url.");
        report({ state: "waiting", url: url.href });
      };
      executor.signIn(name, sendUserTo).then(
        () => report({ state: "done" }),
        (error) => report({ state: "failed", error: messageOf(error) }),
      );
    });
    this.signIns.set(name, begun);
    return begun;
  }

  async signInProgress(caller: Caller, name: string): Promise<SignInProgress> {
    requirePerson(caller, SIGN_IN);
    return (await this.signIns.get(name)) ?? { state: "none" };
  }
}
