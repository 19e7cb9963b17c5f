import type { JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { inputsFrom } from "../inputs.ts";
import { objectOf } from "../loose.ts";
import type { VariablePool } from "../names.ts";
import { orEmpty } from "./fields.ts";

/** A workflow's inputs: those that its file declares, and those that stand in for what its own engine provides. */
export class Inputs {
  readonly all: JsonObject = {};
  /** The variables of the declared inputs, by their names in the file. */
  readonly declared = new Map<string, string>();
  private readonly implied = new Map<string, string>();

  constructor(
    given: JsonObject,
    private readonly variables: VariablePool,
    { warn }: Source,
  ) {
    for (const [name, input] of Object.entries(inputsFrom(given, warn))) {
      const variable = variables.take(name);
      if (variable !== name) warn(`The input ${name} is called ${variable}, so that conditions can read it.`);
      this.declared.set(name, variable);
      this.all[variable] = input;
    }
  }

  get names(): string[] {
    return [...this.declared.keys()];
  }

  variableOf(name: string): string | undefined {
    return this.declared.get(name);
  }

  /** The variable of an input that the file does not declare. It is added at its first use. */
  imply(name: string, input: JsonObject): string {
    const variable = this.implied.get(name) ?? this.variables.take(name);
    this.implied.set(name, variable);
    this.all[variable] = input;
    return variable;
  }

  /** The placeholder for a variable or a path, which is plain where that is an input that always has a value. */
  placeholder(path: string): string {
    const input = objectOf(Object.hasOwn(this.all, path) ? this.all[path] : undefined);
    return input.required === true || input.default !== undefined ? `{{${path}}}` : orEmpty(path);
  }
}
