import { StepwiseError } from "../../shared/errors.ts";
import { isObject, type Json, type JsonObject, ownField, toText } from "../../shared/values.ts";
import type { ProjectFiles } from "../format.ts";
import { readJson } from "../reading/json.ts";
import { RecordReader } from "../record-reader.ts";
import type { TextBudget } from "../text-budget.ts";

const NEARBY_FOLDERS = [".", "..", "../.."].flatMap((base) =>
  ["/routines", "", "/workflows/routines", "/workflows"].map((folder) => base + folder),
);

/** `wr.routine-x`, `routine-x`, `x` and `wr.templates.routine.x` all name one routine. */
function routineName(id: string): string {
  return id.toLowerCase().replace(/^(wr\.templates\.routine\.|(wr\.)?routine-)/, "");
}

/** The workflows that lie near the one being read, by id. The nearest wins. */
export class Routines {
  private byName?: Map<string, Json>;

  constructor(private readonly files: ProjectFiles) {}

  find(id: string): RecordReader | undefined {
    this.byName ??= this.index();
    const found = this.byName.get(routineName(id));
    return found === undefined ? undefined : new RecordReader(found);
  }

  private index(): Map<string, Json> {
    const byName = new Map<string, Json>();
    for (const folder of NEARBY_FOLDERS) {
      for (const file of this.files.list(folder).filter((name) => /\.json$/i.test(name))) {
        const workflow = new RecordReader(this.dataOf(`${folder}/${file}`));
        const name = routineName(workflow.text("id") ?? "");
        if (name && workflow.list("steps").length > 0 && !byName.has(name)) byName.set(name, workflow.data);
      }
    }
    return byName;
  }

  /** A neighbour that cannot be read is no fault of this workflow. */
  private dataOf(path: string): Json | undefined {
    try {
      return readJson(this.files.read(path) ?? "{}").value;
    } catch (error) {
      if (error instanceof StepwiseError) return undefined;
      throw error;
    }
  }
}

/** Fills a routine's single-brace `{argument}` placeholders wherever they stand. */
export function fillArguments(value: Json, args: JsonObject, budget: TextBudget): Json {
  if (Array.isArray(value)) return value.map((item) => fillArguments(item, args, budget));
  if (isObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fillArguments(item, args, budget)]));
  }
  if (typeof value !== "string") return value;
  return value.replace(/(?<!\{)\{([^{}]+)\}(?!\})/g, (written, name: string) =>
    budget.spend(toText(ownField(args, name) ?? written)),
  );
}
