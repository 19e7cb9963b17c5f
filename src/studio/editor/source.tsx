import { type ReactNode, useDeferredValue, useEffect, useMemo, useRef } from "react";
import { type Document, isNode, parseDocument, stringify } from "yaml";
import { parseExactly } from "../../shared/numbers.ts";
import { setQuery, useRoute } from "../route.ts";
import { Choices } from "../ui/parts.tsx";
import { Notice } from "../ui/states.tsx";
import { hasComments } from "./comments.ts";
import { type Draft, isRecord, stepsOf } from "./draft.ts";
import type { History, Snapshot, SourceFormat } from "./history.ts";
import { readTypedYaml } from "./typed-yaml.ts";

function write(draft: Draft, format: SourceFormat): string {
  return format === "json"
    ? JSON.stringify(draft, null, 2)
    : stringify(draft, { lineWidth: 0, aliasDuplicateObjects: false });
}

function withTyped(present: Snapshot, text: string, format: SourceFormat): Snapshot {
  try {
    const { data: draft, keptAsText } =
      format === "json" ? { data: parseExactly(text), keptAsText: [] } : readTypedYaml(text);
    if (!isRecord(draft)) throw new Error("A workflow is an object with name and steps.");
    return { ...present, draft, typed: { format, text, keptAsText } };
  } catch (error) {
    return { ...present, typed: { format, text, fault: (error as Error).message } };
  }
}

let parsed: { text: string; document: Document } | undefined;

/** YAML's parser reads JSON too, and knows where each step stands. Going from step to step parses only once. */
function scrollToStep(area: HTMLTextAreaElement, index: number): void {
  const text = area.value;
  if (parsed?.text !== text) parsed = { text, document: parseDocument(text) };
  const node = parsed.document.getIn(["steps", index], true);
  if (!isNode(node) || !node.range) return;
  const line = text.slice(0, node.range[0]).split("\n").length - 1;
  area.scrollTop = line * Number.parseFloat(getComputedStyle(area).lineHeight);
}

export function Source({ history: { present, change }, chosen }: { history: History; chosen?: string }): ReactNode {
  const area = useRef<HTMLTextAreaElement>(null);
  const { typed } = present;
  const wanted = useRoute().query.source === "json" ? "json" : "yaml";
  // Text that cannot be read cannot be converted either, so it keeps its format until it is mended.
  const format = typed?.fault ? typed.format : wanted;
  // Writing out a long workflow must not hold up typing in the form.
  const draft = useDeferredValue(present.draft);
  const isTyped = typed?.format === format;
  const written = useMemo(() => (isTyped ? "" : write(draft, format)), [draft, format, isTyped]);
  const typedYaml = useDeferredValue(typed?.format === "yaml" && !typed.fault ? typed.text : "");
  const losesComments = useMemo(() => hasComments(typedYaml), [typedYaml]);
  const index = stepsOf(draft).findIndex((step) => String(step.id) === chosen);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a step stands on another line in another format
  useEffect(() => {
    if (area.current && index >= 0 && document.activeElement !== area.current) scrollToStep(area.current, index);
  }, [index, format]);

  return (
    <section className="pane source" aria-label="Source">
      <div className="row pane-head">
        <h2>Source</h2>
        <span className="spacer" />
        <Choices
          label="Format"
          options={[
            ["yaml", "YAML"],
            ["json", "JSON"],
          ]}
          value={format}
          onChange={(source) => setQuery({ source })}
        />
      </div>
      <textarea
        ref={area}
        aria-label="Source text"
        aria-invalid={typed?.fault !== undefined}
        spellCheck={false}
        wrap="off"
        value={isTyped ? typed.text : written}
        onChange={({ target: { value } }) => change((before) => withTyped(before, value, format), "source")}
      />
      {typed?.fault && <Notice tone="bad">{typed.fault}</Notice>}
      {isTyped && Boolean(typed.keptAsText?.length) && (
        <Notice tone="warning">
          Kept as text, since a number would be written differently: {typed.keptAsText?.join(", ")}
        </Notice>
      )}
      {losesComments && (
        <Notice tone="warning">
          Comments are not kept. They go when you save, or edit the form or the graph. Put a text that has a # in
          quotes.
        </Notice>
      )}
    </section>
  );
}
