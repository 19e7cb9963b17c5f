// A failure's message may quote the entry that failed, also where its author wrote a secret straight into the file.

import { Secrets } from "../../shared/secrets.ts";
import type { ConnectorConfig } from "../config.ts";

const URL_IN_TEXT = /\b([a-z][a-z\d+]*:\/\/)(?:[^\s/]*@)?([^\s/?#"']*)[^\s"']*/gi;
const SECRET_FLAG = /(?:^|\s)-[\w-]*(?:key|token|secret|pass|auth|credential)[\w-]*[= ](\S+)/gi;

/** The message without the entry's environment, headers and secret arguments, and with only the host of any address. */
export function discreet(message: string, config: ConnectorConfig): string {
  const { command, args = [], env = {}, headers = {} } = config;
  const flagValues = Array.from([command, ...args].join(" ").matchAll(SECRET_FLAG), ([, value]) => value);
  const hidden = new Secrets();
  for (const value of [...Object.values(env), ...Object.values(headers), ...flagValues]) hidden.add(value);
  return hidden.redactText(message).replace(URL_IN_TEXT, "$1$2");
}
