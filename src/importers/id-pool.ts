import { StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { END } from "../workflow/outline.ts";

/** Hands out valid step ids, each once, as close as possible to the names that the file uses. */
export class IdPool {
  private readonly taken = new Set([END]);

  take(name: string): string {
    if (this.taken.size > LIMITS.steps) {
      throw new StepwiseError(`This workflow would have more than ${LIMITS.steps} steps. Split it into several.`);
    }
    const slug = [...name.replace(/[^\p{L}\p{N}_.-]+/gu, "-").replace(/^[.-]+/, "")].slice(0, 110).join("") || "step";
    let id = slug;
    for (let copy = 2; this.taken.has(id); copy++) id = `${slug}-${copy}`;
    this.taken.add(id);
    return id;
  }
}
