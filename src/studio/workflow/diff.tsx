import { diffWordsWithSpace } from "diff";
import type { ReactNode } from "react";
import type { FieldChange, WorkflowDiff } from "../../workflow/diff.ts";
import { useResource } from "../loading.ts";
import { withQuery } from "../route.ts";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { label, valueText } from "../words.ts";

const TONES = { added: "good", removed: "bad", changed: "accent" };

/** Past this many edits, a comparison word by word is slow, and tells a reader little. */
const MOST_EDITS = 1000;

/** A text with the words marked that `other` lacks. */
function Marked({ text, other }: { text: string; other: string }): ReactNode {
  const parts = other ? diffWordsWithSpace(other, text, { maxEditLength: MOST_EDITS }) : undefined;
  if (!parts) return text;
  const shown = parts.filter(({ removed }) => !removed);
  // biome-ignore lint/suspicious/noArrayIndexKey: the parts of a fixed text are never reordered
  return shown.map(({ value, added }, index) => (added ? <mark key={index}>{value}</mark> : value));
}

function Changes({
  title,
  kind,
  fields,
}: {
  title: string;
  kind: keyof typeof TONES;
  fields: FieldChange[];
}): ReactNode {
  return (
    <section className="card change" aria-label={title}>
      <div className="row">
        <h3>{title}</h3>
        <span className={`badge tone-${TONES[kind]}`}>{label(kind)}</span>
      </div>
      <dl>
        {fields.map(({ field, before, after }) => (
          <div key={field}>
            <dt>{field}</dt>
            <dd>
              {before !== undefined && (
                <del className="tone-bad">
                  <Marked text={valueText(before)} other={valueText(after)} />
                </del>
              )}
              {after !== undefined && (
                <ins className="tone-good">
                  <Marked text={valueText(after)} other={valueText(before)} />
                </ins>
              )}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

/** What changed between two revisions, step by step. */
export function Diff({ id, from, to }: { id: string; from: number; to: number }): ReactNode {
  const resource = useResource<WorkflowDiff>(withQuery(`workflows/${id}/diff`, { from, to }));
  return (
    <Loaded resource={resource}>
      {({ fields, steps, reordered }) => (
        <div className="stack">
          {fields.length + steps.length === 0 && !reordered && (
            <Empty title="No difference">Both revisions have the same content.</Empty>
          )}
          {fields.length > 0 && <Changes title="Workflow" kind="changed" fields={fields} />}
          {reordered && <Notice tone="accent">The steps are in a different order.</Notice>}
          {steps.map((step) => (
            <Changes
              key={step.id}
              title={`Step ${step.id}`}
              kind={step.kind}
              fields={step.fields.filter(({ field }) => field !== "id")}
            />
          ))}
        </div>
      )}
    </Loaded>
  );
}
