import { isObject, type JsonObject } from "../../shared/values.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { unlessEmpty } from "../inputs.ts";
import { compact, listed, listOf, objectOf, textOf, versionFrom, warnOfUnused } from "../loose.ts";
import { asData, warnOfAgents } from "../lowering/fields.ts";
import { Inputs } from "../lowering/inputs.ts";
import { nameFromFile, VariablePool } from "../names.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";
import { TextBudget } from "../text-budget.ts";
import type { Scope } from "./scope.ts";
import { declareSteps, lowerSteps } from "./steps.ts";

const FILE_FIELDS = "schema_version workflow inputs steps";
const HEAD_FIELDS = "id name version description integration model";
const SPELLING = { ...fields(FILE_FIELDS), workflow: fields(HEAD_FIELDS), inputs: { "*": fields("prompt") } };

/** What spec-kit asks the user is the input's description. */
function describedInputs({ inputs }: JsonObject): JsonObject {
  const described = Object.entries(objectOf(inputs)).map(([name, input]) => {
    const { prompt, ...rest } = objectOf(input);
    return [name, { ...compact({ description: prompt }), ...rest }];
  });
  return Object.fromEntries(described);
}

/** A project's overlays add, replace and remove a workflow's steps, so without them this may be another procedure. */
function warnOfOverlays(id: string, { files, warn }: Source): void {
  const overlays = files.list(`../overlays/${id}`).filter((name) => /\.ya?ml$/.test(name));
  if (overlays.length === 0) return;
  warn(`The project's overlays were not applied: ${listed(overlays)}. Make their edits in the imported workflow.`);
}

function convert(source: Source): JsonObject {
  const file = withKnownCase(source.data ?? {}, SPELLING);
  const head = objectOf(file.workflow);
  warnOfUnused(source.warn, "The file", file, FILE_FIELDS);
  warnOfUnused(source.warn, "The workflow", head, HEAD_FIELDS);
  const variables = new VariablePool([]);
  const inputs = new Inputs(describedInputs(file), variables, source);
  const scope: Scope = {
    source,
    head,
    inputs,
    variables,
    ids: new IdPool(),
    budget: new TextBudget(),
    steps: new Map(),
    item: variables.take("item"),
  };
  const steps = lowerSteps(declareSteps(file.steps, ["steps"], scope)).flat();
  warnOfAgents(
    steps.map(({ agent }) => agent),
    source,
  );
  const id = textOf(head.id);
  if (id) warnOfOverlays(id, source);
  return asData({
    name: textOf(head.name) ?? id ?? nameFromFile(source) ?? "spec-kit workflow",
    description: textOf(head.description),
    version: versionFrom(head.version, source.warn),
    tags: id && [id],
    inputs: unlessEmpty(inputs.all),
    steps,
  });
}

export const specKit: Format = {
  name: "spec-kit",
  recognizes({ data = {} }) {
    const file = withKnownCase(data, { ...fields("workflow extends"), steps: fields("action") });
    const hasActions = listOf(file.steps).some((step) => objectOf(step).action !== undefined);
    const isNative = hasActions || file.extends !== undefined;
    return isObject(file.workflow) && Array.isArray(file.steps) && !isNative;
  },
  convert,
};
