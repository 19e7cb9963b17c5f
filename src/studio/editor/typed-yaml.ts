import { isPair, parseDocument, visit } from "yaml";

/** The fields that take only a number, where `0.50` can mean nothing else. */
const NUMERIC_FIELD = /(_ms|_usd|_count|^m(in|ax)(imum|_\w+)?|^multipleOf|^exclusiveM\w+|^concurrency)$/;

/** YAML as data. A number such as `3.10` or a 19-digit id stays as it was typed, since the draft is written out again. */
export function readTypedYaml(text: string): { data: unknown; keptAsText: string[] } {
  const document = parseDocument(text, { logLevel: "error" });
  if (document.errors[0]) throw document.errors[0];
  const kept = new Set<string>();
  visit(document, {
    Scalar(_, node, ancestors) {
      const parent = ancestors.at(-1);
      if (typeof node.value !== "number" || node.source === undefined || String(node.value) === node.source) return;
      if (isPair(parent) && NUMERIC_FIELD.test(String(parent.key))) return;
      node.value = node.source;
      kept.add(node.source);
    },
  });
  // Going through JSON leaves nothing that a workflow cannot hold, such as an alias of itself.
  return { data: JSON.parse(JSON.stringify(document.toJS())), keptAsText: [...kept] };
}
