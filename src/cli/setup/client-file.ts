import { isUtf8 } from "node:buffer";
import { chmodSync, constants, copyFileSync, mkdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import { codeOf, replaceFile, unlessMissing } from "../../shared/files.ts";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import { type Client, SERVER_NAME } from "./clients.ts";
import { type Syntax, syntaxOf } from "./syntaxes.ts";

const BYTE_ORDER_MARK = "\uFEFF";

/** One value in a server's entry, such as `["env", "STEPWISE_STORE"]`. */
export type Field = [path: [...string[], string], value: Json];

function valueAt(value: Json | undefined, [key, ...rest]: string[]): Json | undefined {
  return key === undefined ? value : valueAt(isObject(value) ? value[key] : undefined, rest);
}

/** A text with Stepwise's entry set, or only that entry where the text is empty. */
export function withFields(syntax: Syntax, text: string, client: Client, fields: Field[]): string {
  return fields.reduce((edited, [path, value]) => {
    const table = [client.key, SERVER_NAME, ...path.slice(0, -1)];
    return syntax.set(edited, table, path.at(-1) ?? "", value);
  }, text);
}

/** A client's settings file, which need not exist yet. One that cannot be read is refused. */
export class ClientFile {
  readonly exists: boolean;
  private readonly syntax: Syntax;
  private readonly mark: string;
  private readonly text: string;
  private readonly settings: JsonObject;

  constructor(
    readonly path: string,
    private readonly client: Client,
  ) {
    this.syntax = syntaxOf(path);
    try {
      const bytes = unlessMissing(() => readFileSync(path));
      if (bytes && !isUtf8(bytes)) throw new Error("It is not saved as UTF-8");
      const whole = bytes?.toString("utf8") ?? "";
      this.exists = bytes !== undefined;
      this.mark = whole.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : "";
      this.text = whole.slice(this.mark.length);
      this.settings = this.syntax.parse(this.text);
    } catch (error) {
      throw new StepwiseError(`${path} cannot be read, and was left as it is. ${messageOf(error)}. Mend it first.`);
    }
  }

  /** The entries of every server, by name. */
  get servers(): JsonObject {
    const servers = this.settings[this.client.key];
    return isObject(servers) ? servers : {};
  }

  /** The fields that the file does not have yet. */
  lacking(fields: Field[]): Field[] {
    return fields.filter(([path, value]) => !isDeepStrictEqual(valueAt(this.servers[SERVER_NAME], path), value));
  }

  /** The file's text with the fields set. It is read back, to be sure that they are there and all else is the same. */
  edited(fields: Field[]): string {
    const othersIn = (settings: JsonObject): unknown => ({
      ...settings,
      [this.client.key]: { ...(settings[this.client.key] as JsonObject), [SERVER_NAME]: null },
    });
    try {
      const text = withFields(this.syntax, this.text, this.client, fields);
      const after = this.syntax.parse(text);
      const entry = valueAt(after, [this.client.key, SERVER_NAME]);
      const isSet = fields.every(([path, value]) => isDeepStrictEqual(valueAt(entry, path), value));
      if (isSet && isDeepStrictEqual(othersIn(after), othersIn(this.settings))) return this.mark + text;
    } catch {
      // The refusal below says what to do.
    }
    throw new StepwiseError(
      `${this.path} holds "${this.client.key}" in a form that cannot be edited safely, and was left as it is. Add what --print shows by hand.`,
    );
  }

  /** Replaces the file in one move, through any link and with its permissions. It gives the backup's path. */
  save(text: string): string | undefined {
    try {
      if (!this.exists) {
        mkdirSync(dirname(this.path), { recursive: true });
        replaceFile(this.path, text);
        return undefined;
      }
      const backup = `${this.path}.${new Date().toISOString().replace(/[-:.]/g, "")}.bak`;
      const real = realpathSync(this.path);
      const { mode } = statSync(real);
      copyFileSync(real, backup, constants.COPYFILE_EXCL);
      replaceFile(real, text);
      chmodSync(real, mode);
      return backup;
    } catch (error) {
      if (!codeOf(error)) throw error;
      throw new StepwiseError(`Cannot write ${this.path} (${messageOf(error)}). Add what --print shows by hand.`);
    }
  }
}
