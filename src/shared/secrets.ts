import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
import { messageOf, StepwiseError } from "./errors.ts";
import { isObject, type Json, textsIn } from "./values.ts";

const SECRET_NAME = /key|token|secret|pass|auth|credential|cookie/i;
/** Their values are everyday words, such as "production", that a file or a log may well hold. */
const SETTING_NAME = /(^|_)(PATH|USER|ENV|ENVIRONMENT|STAGE|MODE|LEVEL|REGION|LANG|LOCALE|TZ|TERM)$/;
const VARIABLE = /\$\{(?:env:)?(\w+)(?::-([^}]*))?\}/g;
const SHORTEST_SECRET = 4;
/** A variable with an ordinary name and a value shorter than this is taken for a setting, such as a port. */
const SHORTEST_UNNAMED_SECRET = 8;

function isSecretVariable(name: string, value: string): boolean {
  if (isAbsolute(value) && existsSync(value)) return false;
  return SECRET_NAME.test(name) || (value.length >= SHORTEST_UNNAMED_SECRET && !SETTING_NAME.test(name));
}

/** Each part of a URL escapes other characters. */
function formsInUrls(secret: string): string[] {
  const url = Object.assign(new URL("http://host"), { pathname: `/_${secret}`, search: `_${secret}` });
  const asField = new URLSearchParams({ _: secret }).toString();
  return [encodeURIComponent(secret), ...[url.pathname, url.search, asField].map((part) => part.slice(2))].filter(
    (form) => form.length >= secret.length,
  );
}

/** For each name, how to get its secret. */
export type Vault = Record<string, () => Promise<string>>;

/** Fills `${VAR}` in a configuration, and keeps what is secret in it out of everything that comes back. */
export class Secrets {
  private forms: string[] = [];
  private readonly fetched = new Map<string, Promise<string>>();

  constructor(private readonly vault: Vault = {}) {}

  add(secret: string | undefined): void {
    if (!secret || secret.length < SHORTEST_SECRET) return;
    const forms = [secret, JSON.stringify(secret).slice(1, -1), ...formsInUrls(secret)];
    // The longest go first, so that one secret inside another leaves no rest.
    this.forms = [...new Set([...this.forms, ...forms])].sort((first, second) => second.length - first.length);
  }

  addVariable(name: string, value: string): void {
    if (isSecretVariable(name, value)) this.add(value);
  }

  /** The vault's names that a part of the configuration uses. */
  vaultNamesIn(config: unknown): string[] {
    const names = textsIn(config).flatMap((text) => Array.from(text.matchAll(VARIABLE), ([, name = ""]) => name));
    return [...new Set(names)].filter((name) => Object.hasOwn(this.vault, name));
  }

  /** An expanded part of the configuration with the vault's secrets in it. Each is fetched once, when it is first needed. */
  async fetchInto<Config extends object>(config: Config): Promise<Config> {
    const values = new Map<string, string>();
    // One at a time, since a vault may ask its user to unlock it.
    for (const name of this.vaultNamesIn(config)) values.set(name, await this.fetch(name));
    if (values.size === 0) return config;
    const fill = (_: string, value: unknown): unknown =>
      typeof value === "string" ? value.replace(VARIABLE, (written, name) => values.get(name) ?? written) : value;
    return JSON.parse(JSON.stringify(config, fill));
  }

  forgetFetched(config: object): void {
    for (const name of this.vaultNamesIn(config)) this.fetched.delete(name);
  }

  private async fetch(name: string): Promise<string> {
    const fetching = this.fetched.get(name) ?? this.vault[name]?.() ?? Promise.resolve("");
    this.fetched.set(name, fetching);
    try {
      this.add(await fetching);
      return fetching;
    } catch (error) {
      this.fetched.delete(name);
      throw new StepwiseError(this.redactText(`The secret ${name} could not be fetched. ${messageOf(error)}`));
    }
  }

  /**
   * A part of the configuration with `${VAR}` and `${VAR:-default}` filled in. Missing variables are named.
   * The vault's names stay, for `fetchInto`.
   */
  expand<Config extends object>(config: Config): Config {
    const missing = new Set<string>();
    const fill = (key: string, value: unknown): unknown => {
      if (typeof value !== "string") return value;
      const text = value.replace(VARIABLE, (written, name: string, fallback: string | undefined) => {
        if (Object.hasOwn(this.vault, name)) return written;
        const found = process.env[name] || (fallback ?? process.env[name]);
        if (found === undefined) missing.add(name);
        else this.addVariable(name, found);
        return found ?? "";
      });
      if (SECRET_NAME.test(key) && text.length >= SHORTEST_UNNAMED_SECRET && isSecretVariable(key, text)) {
        this.add(text.replace(/^(bearer|basic|token)\s*/i, ""));
      }
      return text;
    };
    const expanded: Config = JSON.parse(JSON.stringify(config, fill));
    if (missing.size === 0) return expanded;
    throw new StepwiseError(
      `The environment variable ${[...missing].join(", ")} is not set. Set it where Stepwise is started, and restart.`,
    );
  }

  redactText(text: string): string {
    return this.forms.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), text);
  }

  redact(value: Json): Json {
    if (typeof value === "string") return this.redactText(value);
    if (Array.isArray(value)) return value.map((item) => this.redact(item));
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [this.redactText(key), this.redact(item)]));
  }
}
