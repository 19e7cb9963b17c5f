// Fails when an import goes against the layers in docs/architecture.md, or when files import one another in a circle.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

const FORMAT = ["shared", "language", "actions", "workflow", "types"];
const INNER = ["engine", "store", "catalog", "executors", "runtime", "triggers", "testing"];
/** A front end reaches the inner folders only through `api`. */
const FRONT_END = [...FORMAT, "importers", "render", "api"];

/** What each folder may import besides itself. `types` are folders that it may take only types from, and `files` single files. */
const LAYERS = {
  shared: { code: [] },
  language: { code: ["shared"] },
  actions: { code: ["shared", "language"] },
  workflow: { code: ["shared", "language", "actions"] },
  types: { code: [], types: FORMAT },
  importers: { code: FORMAT },
  engine: { code: FORMAT },
  executors: { code: FORMAT },
  store: { code: [...FORMAT, "engine"] },
  catalog: { code: [...FORMAT, "importers", "store"], types: ["engine", "executors"] },
  runtime: { code: [...FORMAT, "engine", "store", "catalog"], types: ["executors"] },
  triggers: { code: [...FORMAT, "engine", "store", "catalog", "runtime"] },
  render: { code: [...FORMAT, "engine"], types: ["store", "catalog"] },
  testing: { code: [...FORMAT, "engine", "importers", "render"] },
  api: { code: [...FORMAT, ...INNER, "importers", "render"] },
  mcp: { code: FRONT_END },
  http: { code: [...FRONT_END, "mcp"] },
  hooks: { code: [...FRONT_END, "mcp"] },
  cli: { code: [...FRONT_END, "mcp", "http"] },
  library: { code: [...FRONT_END, "mcp", "http"] },
  studio: { code: [], types: FRONT_END, files: ["shared/numbers.ts"] },
  card: { code: [], types: FRONT_END },
  "main.ts": { code: ["cli", "hooks"] },
  "index.ts": { code: [...FORMAT, "library", "testing"] },
};
const PURE_LAYERS = ["engine", "actions"];
const IMPORT = /(?:^(?:import|export)\s+(type\s)?[^;]*?from\s+|^import\s+|\bimport\()"([^"]+)"/gm;
const IMPURE =
  /\bDate\.now\(|new Date\(\)|Math\.random\(|\brandom(?:UUID|Int|Bytes)\b|\bsetTimeout\(|"node:(?!crypto|util)/;

const root = process.argv[2] ?? "src";
const layerOf = (path) => relative(root, path).split(sep)[0];

function readModule(path) {
  const source = readFileSync(path, "utf8");
  const imports = Array.from(source.matchAll(IMPORT))
    .filter(([, , specifier]) => specifier.startsWith("."))
    .map(([, isType, specifier]) => ({ isType, specifier, target: join(dirname(path), specifier) }));
  return { source, imports };
}

function layerFaults(path, { source, imports }) {
  const layer = layerOf(path);
  if (!LAYERS[layer]) return [`${path}: ${layer} is not a known layer`];
  const { code, types = [], files = [] } = LAYERS[layer];
  const faults = imports
    .filter(({ isType, target }) => ![layer, ...code, ...(isType ? types : [])].includes(layerOf(target)))
    .filter(({ target }) => !files.some((file) => target === join(root, file)))
    .map(({ specifier }) => `${path}: ${layer} must not import ${specifier}`);
  if (PURE_LAYERS.includes(layer) && IMPURE.test(source))
    faults.push(`${path}: ${layer} has no I/O, clock or randomness`);
  return faults;
}

function circlesIn(modules) {
  const done = new Set();
  function visit(path, trail) {
    if (trail.includes(path)) return [`A circle: ${[...trail.slice(trail.indexOf(path)), path].join(" → ")}`];
    if (done.has(path)) return [];
    done.add(path);
    return (modules.get(path)?.imports ?? []).flatMap(({ target }) => visit(target, [...trail, path]));
  }
  return [...modules.keys()].flatMap((path) => visit(path, []));
}

const names = readdirSync(root, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
const modules = new Map(names.map((name) => [join(root, name), readModule(join(root, name))]));
const faults = [...[...modules].flatMap(([path, module]) => layerFaults(path, module)), ...circlesIn(modules)];
console.log(faults.join("\n") || `Imports go one way in ${modules.size} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
