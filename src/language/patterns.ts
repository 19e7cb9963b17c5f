import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { quoted } from "../shared/values.ts";

const compiled = new LRUCache<string, RE2JS>({
  max: 200,
  maxSize: 10 * LIMITS.patternSize,
  sizeCalculation: (expression) => expression.programSize(),
});
let budgetMs: number | undefined;

/** Does synchronous work on one workflow, whose patterns share a time limit for compiling. */
export function withPatternBudget<T>(work: () => T): T {
  const outer = budgetMs;
  budgetMs = LIMITS.patternsMs;
  try {
    return work();
  } finally {
    budgetMs = outer;
  }
}

function compileAfresh(pattern: string): RE2JS {
  const began = performance.now();
  try {
    return RE2JS.compile(RE2JS.translateRegExp(pattern));
  } catch (error) {
    throw new StepwiseError(
      `The pattern ${quoted(pattern)} is not valid (${messageOf(error)}). Use RE2 syntax: no lookaround or backreferences.`,
    );
  } finally {
    if (budgetMs !== undefined) budgetMs -= performance.now() - began;
  }
}

/** Users' patterns run on RE2, whose time is linear in the text, so that none can stall the server. */
function compile(pattern: string): RE2JS {
  const known = compiled.get(pattern);
  if (known) return known;
  if (pattern.length > LIMITS.patternLength) {
    throw new StepwiseError(`A pattern may have at most ${LIMITS.patternLength} characters. Shorten it.`);
  }
  if (budgetMs !== undefined && budgetMs < 0) {
    throw new StepwiseError(
      `The workflow's patterns take over ${LIMITS.patternsMs} ms to compile. Use fewer or simpler ones.`,
    );
  }
  const expression = compileAfresh(pattern);
  if (expression.programSize() > LIMITS.patternSize) {
    throw new StepwiseError(`The pattern ${quoted(pattern)} is too large. Use lower counts in its repeats.`);
  }
  compiled.set(pattern, expression);
  return expression;
}

/** Why a pattern cannot be used, if it cannot. */
export function patternFault(pattern: string): string | undefined {
  try {
    compile(pattern);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export function matchesPattern(text: string, pattern: string): boolean {
  const expression = compile(pattern);
  if (text.length * expression.programSize() > LIMITS.patternWork) {
    throw new StepwiseError(
      `${text.length} characters are too many to match against ${quoted(pattern)}. Use less text or a simpler pattern.`,
    );
  }
  return expression.test(text);
}
