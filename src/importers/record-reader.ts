import { isObject, type Json, type JsonObject, toText } from "../shared/values.ts";

function plainKey(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, "");
}

/** Reads an object whose keys may be in any letter case, and remembers what was never asked for. */
export class RecordReader {
  readonly data: JsonObject;
  private readonly keys: Map<string, string>;
  private readonly asked = new Set<string | undefined>();

  constructor(value: Json | undefined) {
    this.data = isObject(value) ? value : {};
    this.keys = new Map(Object.keys(this.data).map((key) => [plainKey(key), key]));
  }

  get(name: string): Json | undefined {
    const key = this.keys.get(plainKey(name));
    this.asked.add(key);
    return key === undefined ? undefined : this.data[key];
  }

  text(name: string): string | undefined {
    return toText(this.get(name) ?? "").trim() || undefined;
  }

  /** A keyword such as `forEach`, in a form that can be compared: `foreach`. */
  keyword(name: string): string {
    return plainKey(this.text(name) ?? "");
  }

  /** A single value counts as a list of one. */
  list(name: string): Json[] {
    return [this.get(name) ?? []].flat();
  }

  texts(name: string): string[] {
    return this.list(name).map(toText);
  }

  record(name: string): RecordReader {
    return new RecordReader(this.get(name));
  }

  records(name: string): RecordReader[] {
    return this.list(name).map((item) => new RecordReader(item));
  }

  unread(): string[] {
    return Object.keys(this.data).filter((key) => !this.asked.has(key));
  }
}
