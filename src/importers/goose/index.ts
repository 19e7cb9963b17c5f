import { bullets, paragraphs } from "../../shared/markdown.ts";
import { isObject, type Json, type JsonObject, ownField, quoted, toText } from "../../shared/values.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { unlessEmpty } from "../inputs.ts";
import { compact, listed, listOf, objectOf, textOf, versionFrom, warnOfUnused } from "../loose.ts";
import type { Block, Pools } from "../lowering/blocks.ts";
import { asData, checkedOutput, warnOfAgents } from "../lowering/fields.ts";
import { Inputs } from "../lowering/inputs.ts";
import { Precomputed } from "../lowering/precomputed.ts";
import { nameFromFile, VariablePool } from "../names.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";
import { readYaml } from "../reading/yaml.ts";
import { FieldError, SourceError } from "../source-error.ts";
import { literal } from "../text.ts";
import { RETRY_FIELDS, withChecks } from "./checks.ts";
import { Templates } from "./templates.ts";

const RECIPE_FIELDS =
  "version title description instructions prompt parameters extensions settings sub_recipes response retry";
const PARAMETER_FIELDS = "key input_type requirement description default options";
const TYPES: Record<string, string> = { number: "number", boolean: "boolean" };
const SPELLING = {
  ...fields(RECIPE_FIELDS),
  parameters: {
    ...fields(PARAMETER_FIELDS),
    input_type: ["string", "number", "boolean", "date", "file", "select"],
    requirement: ["required", "optional", "user_prompt"],
  },
  extensions: fields("name type"),
  settings: fields("goose_model goose_provider"),
  sub_recipes: fields("name path values description"),
  response: fields("json_schema"),
  retry: { ...fields(RETRY_FIELDS), checks: fields("type command") },
};
const RESULT = "result";

/** The desktop app saves a recipe inside a wrapper. */
function recipeIn(data: JsonObject): JsonObject {
  const { recipe } = withKnownCase(data, fields("recipe"));
  return withKnownCase(isObject(recipe) ? recipe : data, SPELLING);
}

function declaredInputs(parameters: JsonObject[], { warn }: Source): JsonObject {
  const inputs = parameters.map((parameter, index) => {
    const key = textOf(parameter.key);
    if (key === undefined) throw new FieldError(["parameters", index, "key"], "Missing. Give the parameter a key.");
    warnOfUnused(warn, `Parameter ${key}`, parameter, PARAMETER_FIELDS);
    const type = ownField(TYPES, textOf(parameter.input_type) ?? "") ?? "string";
    const required = parameter.requirement !== "optional" && parameter.default == null;
    const preset = type === "string" && parameter.default != null ? toText(parameter.default) : parameter.default;
    return [
      key,
      compact({ type, required, description: parameter.description, default: preset, enum: parameter.options }),
    ];
  });
  return Object.fromEntries(inputs);
}

/** A file parameter stands for the file's content, which a step reads first. */
function fileReads(
  parameters: JsonObject[],
  inputs: Inputs,
  pools: Pools,
): { blocks: Block[]; contents: Map<string, string> } {
  const contents = new Map<string, string>();
  const blocks = parameters
    .filter(({ input_type: type }) => type === "file")
    .map((parameter): Block => {
      const key = textOf(parameter.key) ?? "";
      const [path, file] = [inputs.variableOf(key), pools.variables.take(`${key}_file`)];
      contents.set(key, `${file}.stdout`);
      const command = ["cat", "--", `{{${path}}}`];
      return [
        { id: pools.ids.take(`${key}.read`), action: "shell", if: `exists(${path})`, command, save_result_as: file },
      ];
    });
  return { blocks, contents };
}

/** A recipe is imported under its title, which only its own file has. */
function titleAt(path: string, source: Source): string | undefined {
  const text = source.files.read(path.replace(/^\{\{\s*recipe_dir\s*\}\}[\\/]/, ""));
  try {
    return text === undefined ? undefined : textOf(recipeIn(objectOf(readYaml(text).value)).title);
  } catch (error) {
    if (error instanceof SourceError) return undefined;
    throw error;
  }
}

/** Goose offers sub-recipes as tools, and the model decides whether and when to use them. */
function subRecipesText(given: Json | undefined, templates: Templates, source: Source): string | false {
  const lines = listOf(given).map((each) => {
    const subRecipe = objectOf(each);
    const [name = "", path = ""] = [textOf(subRecipe.name), textOf(subRecipe.path)];
    warnOfUnused(source.warn, `Sub-recipe ${name}`, subRecipe, "name path values description");
    source.warn(`The model starts the sub-recipe ${name} as a workflow of its own. Import ${path} too.`);
    const title = titleAt(path, source);
    const workflow = title ? `the workflow ${quoted(title)}` : `the workflow that was imported from ${path}`;
    const values = Object.entries(objectOf(subRecipe.values)).map(
      ([key, value]) => `${literal(key)} = ${templates.convert(toText(value), `Sub-recipe ${name}`)}`,
    );
    const parts = [literal(`${name}: ${workflow}.`), literal(textOf(subRecipe.description) ?? "")];
    return [...parts, values.length > 0 && `Always give it: ${values.join("; ")}`].filter(Boolean).join(" ");
  });
  return lines.length > 0 && `To use a sub-recipe, run it to its end with start_workflow:\n${bullets(lines)}`;
}

function convert(source: Source): JsonObject {
  const recipe = recipeIn(source.data ?? {});
  warnOfUnused(source.warn, "The recipe", recipe, RECIPE_FIELDS);
  const settings = objectOf(recipe.settings);
  warnOfUnused(source.warn, "The settings", settings, "goose_model goose_provider");
  const extensions = listOf(recipe.extensions).flatMap((extension) => textOf(objectOf(extension).name) ?? []);
  if (extensions.length > 0) {
    source.warn(
      `Goose's extensions are not started or limited. Give your client the like tools: ${listed(extensions)}.`,
    );
  }

  const pools = { ids: new IdPool(), variables: new VariablePool([]) };
  const id = pools.ids.take("recipe");
  const parameters = listOf(recipe.parameters).map(objectOf);
  const inputs = new Inputs(declaredInputs(parameters, source), pools.variables, source);
  const result = pools.variables.take(RESULT);
  const files = fileReads(parameters, inputs, pools);
  const precomputed = new Precomputed(id, pools);
  const templates = new Templates(inputs, files.contents, precomputed, source);
  const texts = ["instructions", "prompt"].map((field) => templates.convert(textOf(recipe[field]) ?? "", field));
  if (!texts.some(Boolean)) throw new FieldError(["prompt"], "Missing. A recipe needs instructions or a prompt.");
  const { output, request } = checkedOutput(objectOf(recipe.response).json_schema, "The recipe", source);
  const description = paragraphs(
    ...texts,
    subRecipesText(recipe.sub_recipes, templates, source),
    request && literal(request),
  );
  const agent = textOf(settings.goose_model) ?? textOf(settings.goose_provider);
  warnOfAgents([agent], source);
  const work: Block = [{ id, action: "prompt", description, output, agent, save_result_as: result }];
  const attempts = withChecks(work, objectOf(recipe.retry), { ...pools, templates, source });
  return asData({
    name: textOf(recipe.title) ?? nameFromFile(source) ?? "Goose recipe",
    description: textOf(recipe.description),
    version: versionFrom(recipe.version, source.warn),
    inputs: unlessEmpty(inputs.all),
    outputs: [result],
    required_tools: extensions.length > 0 ? extensions : undefined,
    steps: [...files.blocks, ...precomputed.blocks, ...attempts].flat(),
  });
}

export const goose: Format = {
  name: "Goose",
  recognizes({ data = {} }) {
    const { steps, extends: parent } = withKnownCase(data, fields("steps extends"));
    if (steps !== undefined || parent !== undefined) return false;
    const { title, parameters, instructions, prompt } = recipeIn(data);
    return (title ?? parameters) !== undefined && (instructions ?? prompt) !== undefined;
  },
  convert,
};
