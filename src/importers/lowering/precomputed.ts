import type { Block, Pools } from "./blocks.ts";
import { decidable } from "./fields.ts";

/** The steps that work out values which no placeholder or tag can, ahead of the step that uses them. */
export class Precomputed {
  readonly blocks: Block[] = [];
  private readonly known = new Map<string, string>();

  constructor(
    private readonly id: string,
    private readonly pools: Pools,
  ) {}

  variableFor(expression: string): string {
    // A text in the expression that looks like markup would make a template of the whole.
    const plain = expression.replace(/\{(?=[{%])/g, "\\u007b");
    return this.variableForTemplate(decidable(plain, `Step ${this.id}`));
  }

  variableForTemplate(value: string): string {
    const known = this.known.get(value);
    if (known) return known;
    const id = this.pools.ids.take(`${this.id}.value_${this.known.size + 1}`);
    const variable = this.pools.variables.take(id);
    this.known.set(value, variable);
    this.blocks.push([{ id, action: "transform", value, save_result_as: variable }]);
    return variable;
  }
}
