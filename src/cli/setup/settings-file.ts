import { isUtf8 } from "node:buffer";
import {
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
} from "node:fs";
import { dirname } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import { codeOf, replaceFile, unlessMissing } from "../../shared/files.ts";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import { type Key, type Syntax, syntaxOf } from "./syntaxes.ts";

const BYTE_ORDER_MARK = "\uFEFF";

function valueAt(value: Json | undefined, [key, ...rest]: Key[]): Json | undefined {
  if (key === undefined) return value;
  return valueAt(typeof value === "object" && value !== null ? (value as JsonObject)[key] : undefined, rest);
}

/** What the settings should be after an edit. Without a value, the field or the item goes. */
function withValue(holder: Json | undefined, [key, ...rest]: Key[], value: Json | undefined): Json | undefined {
  if (key === undefined) return value;
  const inner = withValue(valueAt(holder, [key]), rest, value);
  if (typeof key === "number") return (holder as Json[]).toSpliced(key, 1, ...(inner === undefined ? [] : [inner]));
  const { [key]: _, ...others } = isObject(holder) ? holder : ({} as JsonObject);
  return inner === undefined ? others : { ...others, [key]: inner };
}

function isEmpty(value: Json | undefined): boolean {
  return typeof value === "object" && value !== null && Object.keys(value).length === 0;
}

/** Settings in a form that can be compared, whichever parser made their objects. TOML has no empty table left by a removal. */
function comparable(settings: Json | undefined): unknown {
  const plain = (_: string, value: unknown): unknown => (typeof value === "bigint" ? String(value) : value);
  return JSON.parse(JSON.stringify(settings, plain), (key, value) =>
    key && isObject(value) && isEmpty(value) ? undefined : value,
  );
}

/** A client's settings file, which need not exist yet. One that cannot be read is refused. Edits wait for `save`. */
export class SettingsFile {
  readonly exists: boolean;
  text: string;
  private readonly syntax: Syntax;
  private readonly mark: string;
  private readonly original: string;
  private settings: JsonObject;

  /** With `isBlank`, it begins empty whatever is on disk. */
  constructor(
    readonly path: string,
    isBlank = false,
  ) {
    this.syntax = syntaxOf(path);
    try {
      const bytes = isBlank ? undefined : unlessMissing(() => readFileSync(path));
      if (bytes && !isUtf8(bytes)) throw new Error("It is not saved as UTF-8");
      const whole = bytes?.toString("utf8") ?? "";
      this.exists = bytes !== undefined;
      this.mark = whole.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : "";
      this.original = whole.slice(this.mark.length);
      this.text = this.original;
      this.settings = this.syntax.parse(this.text);
    } catch (error) {
      throw new StepwiseError(`${path} cannot be read, and was left as it is. ${messageOf(error)}. Mend it first.`);
    }
  }

  get hasChanged(): boolean {
    return this.text !== this.original;
  }

  get(...path: Key[]): Json | undefined {
    return valueAt(this.settings, path);
  }

  set(path: Key[], value: Json): void {
    if (isDeepStrictEqual(comparable([this.get(...path)] as Json), comparable([value]))) return;
    this.edit(path, value, () => this.syntax.set(this.text, path.slice(0, -1), path.at(-1) ?? "", value));
  }

  /** What held nothing else goes too. */
  remove(path: Key[]): void {
    if (this.get(...path) === undefined) return;
    this.edit(path, undefined, () => this.syntax.remove(this.text, path));
    const holder = path.slice(0, -1);
    if (holder.length > 0 && isEmpty(this.get(...holder))) this.remove(holder);
  }

  /** Replaces the file in one move, through any link and with its permissions. It gives the backup's path, if any. */
  save({ keepsBackup }: { keepsBackup: boolean }): string | undefined {
    const text = this.mark + this.text;
    try {
      if (!this.exists) {
        mkdirSync(dirname(this.path), { recursive: true });
        replaceFile(this.path, text);
        return undefined;
      }
      if (/^[\s{}]*$/.test(this.text) && !lstatSync(this.path).isSymbolicLink()) {
        rmSync(this.path);
        return undefined;
      }
      const backup = keepsBackup ? `${this.path}.${new Date().toISOString().replace(/[-:.]/g, "")}.bak` : undefined;
      const real = realpathSync(this.path);
      const { mode } = statSync(real);
      if (backup) copyFileSync(real, backup, constants.COPYFILE_EXCL);
      replaceFile(real, text);
      chmodSync(real, mode);
      return backup;
    } catch (error) {
      if (!codeOf(error)) throw error;
      throw new StepwiseError(`Cannot write ${this.path} (${messageOf(error)}). Add what --print shows by hand.`);
    }
  }

  /** The text is read back, to be sure that the edit is there and all else is the same. */
  private edit(path: Key[], value: Json | undefined, change: () => string): void {
    try {
      const text = change();
      const settings = this.syntax.parse(text);
      if (isDeepStrictEqual(comparable(settings), comparable(withValue(this.settings, path, value)))) {
        this.text = text;
        this.settings = settings;
        return;
      }
    } catch {
      // The refusal below says what to do.
    }
    throw this.refusal(path, value === undefined ? "Remove Stepwise from it by hand." : undefined);
  }

  refusal([key]: Key[], fix = "Add what --print shows by hand."): StepwiseError {
    return new StepwiseError(
      `${this.path} holds "${key}" in a form that cannot be edited safely, and was left as it is. ${fix}`,
    );
  }
}

/** Opens each file once, since a client may keep its servers and its hooks in the same one. */
export class SettingsFiles {
  private readonly opened = new Map<string, SettingsFile>();

  constructor(private readonly areBlank = false) {}

  open(path: string): SettingsFile {
    const file = this.opened.get(path) ?? new SettingsFile(path, this.areBlank);
    this.opened.set(path, file);
    return file;
  }

  get changed(): SettingsFile[] {
    return [...this.opened.values()].filter((file) => file.hasChanged);
  }
}
