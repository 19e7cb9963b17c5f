import { existsSync } from "node:fs";
import { isAbsolute } from "node:path";
import { StepwiseError } from "./errors.ts";
import { isObject, type Json } from "./values.ts";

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

/** Fills `${VAR}` in a configuration, and keeps what is secret in it out of everything that comes back. */
export class Secrets {
  private forms: string[] = [];

  add(secret: string | undefined): void {
    if (!secret || secret.length < SHORTEST_SECRET) return;
    const forms = [secret, JSON.stringify(secret).slice(1, -1), ...formsInUrls(secret)];
    // The longest go first, so that one secret inside another leaves no rest.
    this.forms = [...new Set([...this.forms, ...forms])].sort((first, second) => second.length - first.length);
  }

  /** A part of the configuration with `${VAR}` and `${VAR:-default}` filled in. Missing variables are named. */
  expand<Config extends object>(config: Config): Config {
    const missing = new Set<string>();
    const fill = (key: string, value: unknown): unknown => {
      if (typeof value !== "string") return value;
      const text = value.replace(VARIABLE, (_, name: string, fallback: string | undefined) => {
        const found = process.env[name] || (fallback ?? process.env[name]);
        if (found === undefined) missing.add(name);
        else if (isSecretVariable(name, found)) this.add(found);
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
