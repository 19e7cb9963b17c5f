// A workflow's triggers, each with the fields of its kind.
import type { ReactNode } from "react";
import type { FieldSpec } from "../../render/studio/types.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
import type { RunTrigger } from "../../types/runs.ts";
import { IconButton } from "../ui/icons.tsx";
import { Select } from "../ui/parts.tsx";
import { TRIGGER_KINDS } from "../words.ts";
import { isRecord, listOf, withFields } from "./draft.ts";
import { Field, type FieldProps } from "./fields.tsx";
import { fitsParts, isAbout, Parts, useParts } from "./object-field.tsx";

type Kind = RunTrigger["kind"];

const KINDS: Record<Kind, { first: Json; fields: string[] }> = {
  schedule: { first: "0 9 * * MON", fields: ["schedule", "timezone", "catch_up"] },
  webhook: { first: true, fields: [] },
  watch: { first: "inbox/*", fields: ["watch"] },
};

interface Item {
  kind: Kind;
  trigger: JsonObject;
  parts: FieldSpec[];
}

/** Nothing, where the controls could not show all of it. Other tools have `triggers` in other shapes. */
function itemOf(trigger: Json, specs: FieldSpec[]): Item | undefined {
  if (!isRecord(trigger)) return undefined;
  const kind = (Object.keys(KINDS) as Kind[]).find((name) => typeof trigger[name] === typeof KINDS[name].first);
  if (!kind || trigger[kind] === false) return undefined;
  const names = ["id", ...KINDS[kind].fields, "if", "inputs", "overlap"];
  const parts = specs.filter(({ name }) => names.includes(name));
  return fitsParts(withFields(trigger, { [kind]: undefined }), parts) ? { kind, trigger, parts } : undefined;
}

/** A trigger without an id is known by its kind, so a second of that kind needs one. */
function newTrigger(kind: Kind, items: Item[]): JsonObject {
  const taken = items.map((item) => item.trigger.id ?? item.kind);
  let id: string = kind;
  for (let number = 2; taken.includes(id); number++) id = `${kind}-${number}`;
  return { id, [kind]: KINDS[kind].first };
}

export function TriggersField(props: FieldProps): ReactNode {
  const { spec, value = [], findings, onChange } = props;
  const triggers = listOf(value);
  const items = triggers.flatMap((trigger) => itemOf(trigger, spec.parts ?? []) ?? []);
  const showsParts = useParts(Array.isArray(value) && items.length === triggers.length);
  if (!showsParts) return <Field {...props} />;
  const set = (next: Json[]): void => onChange(next.length > 0 ? next : undefined);
  const places = items.flatMap(({ parts }, index) => parts.map(({ name }) => `triggers[${index}].${name}`));
  return (
    <Field {...props} findings={findings.filter((finding) => !places.some((place) => isAbout(finding, place)))}>
      {items.map(({ kind, trigger, parts }, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a trigger's id is being typed, so only its place holds still
        <fieldset key={index} className="stack parts" aria-label={`Trigger ${index + 1}`}>
          <div className="row form-head">
            <b>{TRIGGER_KINDS[kind]}</b>
            <span className="spacer" />
            <IconButton
              icon="remove"
              label={`Remove trigger ${index + 1}`}
              onClick={() => set(triggers.toSpliced(index, 1))}
            />
          </div>
          <Parts
            path={`triggers[${index}]`}
            parts={parts}
            values={trigger}
            findings={findings}
            onChange={(fields) => {
              const changed = withFields(trigger, fields);
              // The field that gives the kind stays when it is emptied, or the trigger would lose its form.
              set(triggers.with(index, { ...changed, [kind]: changed[kind] ?? "" }));
            }}
          />
        </fieldset>
      ))}
      <Select
        label="Add a trigger"
        options={[["", "Add a trigger…"], ...Object.entries(TRIGGER_KINDS)]}
        value=""
        onChange={(kind) => set([...triggers, newTrigger(kind as Kind, items)])}
      />
    </Field>
  );
}
