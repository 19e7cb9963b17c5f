// What a step's answer must satisfy before the run goes on: validationCriteria and assessments.
import { schemaFault } from "../../language/output-schema.ts";
import { patternFault } from "../../language/patterns.ts";
import { asNumber, isObject, type Json, type JsonObject, quoted } from "../../shared/values.ts";
import { RecordReader } from "../record-reader.ts";
import { conditionOf, escapePattern, joined } from "./conditions.ts";
import type { Conversion } from "./conversion.ts";
import { section } from "./instruction.ts";

/** Gathers one step's checks. `result` is the variable that holds its answer. */
export class Checks {
  /** Expressions that must all hold, or the step is asked again. */
  readonly tests: string[] = [];
  /** What the model is told of them. */
  readonly notes: string[] = [];
  private readonly schemas: JsonObject[] = [];
  private readonly fields: JsonObject = {};

  constructor(
    private readonly result: string,
    private readonly conversion: Conversion,
  ) {}

  get output(): JsonObject | undefined {
    const required = Object.keys(this.fields);
    const description = "also any other values that this step sets";
    const own: JsonObject[] =
      required.length > 0 ? [{ type: "object", description, required, properties: this.fields }] : [];
    const all = [...own, ...this.schemas];
    return all.length > 1 ? { allOf: all } : all[0];
  }

  requireField(name: string, schema: JsonObject): void {
    this.fields[name] = schema;
  }

  addCriteria(criteria: Json[]): void {
    const rules = criteria.flatMap((rule) => {
      const all = new RecordReader(rule).list("and");
      return all.length > 0 ? all : [rule];
    });
    const described = rules.map((rule) => {
      const { test, text } = this.ruleOf(new RecordReader(rule), true);
      if (test !== undefined) this.tests.push(test);
      return text;
    });
    this.notes.push(section("Your answer is checked", described) ?? "");
  }

  addAssessments(step: RecordReader): void {
    const levels = new Map<string, string[]>();
    const schemas: [string, JsonObject][] = [];
    for (const id of step.texts("assessmentRefs")) {
      const assessment = this.conversion.assessments.find((known) => known.text("id") === id);
      const dimensions = assessment?.records("dimensions") ?? [];
      if (dimensions.length === 0) {
        this.conversion.source.warn(`The assessment "${id}" is not defined with dimensions, so it is left out.`);
        continue;
      }
      schemas.push([id, assessmentSchema(dimensions)]);
      const path = (dimension: RecordReader): string =>
        `${this.result}.assessments[${JSON.stringify(id)}][${JSON.stringify(idOf(dimension))}]`;
      levels.set(id, dimensions.map(path));
      const lines = dimensions.map((dimension) => `${idOf(dimension)}: ${dimension.text("purpose") ?? ""}`);
      this.notes.push(section(`Rate ${id} (${assessment?.text("purpose") ?? "an assessment"})`, lines) ?? "");
    }
    if (schemas.length > 0) {
      const properties = Object.fromEntries(schemas);
      this.requireField("assessments", { type: "object", required: Object.keys(properties), properties });
    }
    for (const consequence of step.records("assessmentConsequences")) {
      const trigger = consequence.record("when");
      const [level = "", only] = [trigger.text("anyEqualsLevel"), trigger.text("forAssessment")];
      const paths = only === undefined ? [...levels.values()].flat() : (levels.get(only) ?? []);
      this.tests.push(...paths.map((path) => `default(${path}, "") != ${JSON.stringify(level)}`));
      const guidance = consequence.record("effect").text("guidance") ?? "Follow it up.";
      this.notes.push(`While any rating${only ? ` of ${only}` : ""} is "${level}", this step repeats. ${guidance}`);
    }
  }

  /** A rule's words, and its expression unless only the model or the `output` schema can check it. */
  private ruleOf(rule: RecordReader, isTopLevel: boolean): { test?: string; text: string } {
    for (const [key, operator] of [
      ["and", "&&"],
      ["or", "||"],
      ["not", "&&"],
    ] as const) {
      const parts = rule.records(key).map((part) => this.ruleOf(part, false));
      if (parts.length === 0) continue;
      const tests = parts.flatMap(({ test }) => test ?? []);
      const test = key === "not" ? `!(${joined(tests, operator)})` : joined(tests, operator);
      const lead = { and: "All of", or: "At least one of", not: "The opposite of" }[key];
      const text = `${lead}: (${parts.map((part) => part.text).join("; ")})`;
      return { test: tests.length === parts.length ? test : undefined, text };
    }
    const applies = conditionOf(rule.get("condition"), this.conversion);
    const message = rule.text("message") ?? "A check";
    const { test, demand } = this.demandOf(rule);
    const scope = applies === undefined ? "" : `, if ${JSON.stringify(rule.get("condition"))}`;
    const text = `${message} (${demand}${scope})`;
    if (test !== undefined) return { test: applies === undefined ? test : joined([`!(${applies})`, test], "||"), text };
    const schema = rule.get("schema");
    if (isTopLevel && applies === undefined && isObject(schema) && !schemaFault(schema)) this.schemas.push(schema);
    else this.conversion.source.warn(`The server cannot check the rule ${quoted(message)}. The model is told of it.`);
    return { text };
  }

  private demandOf(rule: RecordReader): { test?: string; demand: string } {
    const matching = (pattern: string): string | undefined =>
      patternFault(pattern) ? undefined : `matches(${this.result}, ${JSON.stringify(pattern)})`;
    switch (rule.keyword("type")) {
      case "contains": {
        const value = String(rule.get("value") ?? "");
        return { test: matching(escapePattern(value)), demand: `it contains ${JSON.stringify(value)}` };
      }
      case "regex": {
        const flags = rule.text("flags")?.replace(/[^ims]/g, "") ?? "";
        const pattern = String(rule.get("pattern") ?? "");
        return { test: matching(flags ? `(?${flags})${pattern}` : pattern), demand: `it matches /${pattern}/${flags}` };
      }
      case "length": {
        const [min = 0, max] = [asNumber(rule.get("min")), asNumber(rule.get("max"))];
        // The prefix makes this the length of the text, even where the answer is JSON.
        const length = `("_" + ${this.result}).length - 1`;
        const bounds = [`${length} >= ${min}`, ...(max === undefined ? [] : [`${length} <= ${max}`])];
        return {
          test: joined(bounds, "&&"),
          demand: `${min} ${max === undefined ? "or more" : `to ${max}`} characters`,
        };
      }
      default:
        return { demand: `it fits ${JSON.stringify(rule.get("schema") ?? rule.data)}` };
    }
  }
}

function idOf(dimension: RecordReader): string {
  return dimension.text("id") ?? "level";
}

function assessmentSchema(dimensions: RecordReader[]): JsonObject {
  const levelSchema = (levels: string[]): JsonObject => (levels.length > 0 ? { enum: levels } : { type: "string" });
  return {
    type: "object",
    required: dimensions.filter((dimension) => dimension.get("required") !== false).map(idOf),
    properties: Object.fromEntries(dimensions.map((each) => [idOf(each), levelSchema(each.texts("levels"))])),
  };
}
