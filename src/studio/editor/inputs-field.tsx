// A workflow's inputs, each with its name and its fields.
import { type ReactNode, useState } from "react";
import type { FieldSpec, Finding } from "../../render/studio/types.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
import { Icon, IconButton } from "../ui/icons.tsx";
import { isRecord, listOf, withFields } from "./draft.ts";
import { Field, type FieldProps } from "./fields.tsx";
import { NameField } from "./name-field.tsx";
import { fitsParts, isAbout, Parts, useParts } from "./object-field.tsx";

type Entry = [name: string, input: JsonObject];

const SIDE_BY_SIDE = ["type", "required"];
const MAIN = ["description", "default"];

function isLine(value: Json): boolean {
  return typeof value === "string" && value.trim() !== "" && !value.includes("\n");
}

/** For a text input, 5 is text. For any other, it is the number. */
function fitted(spec: FieldSpec, input: JsonObject): FieldSpec {
  const isText = input.type === "string";
  if (spec.name === "default" && isText) return { ...spec, kind: "prose" };
  if (spec.name !== "enum") return spec;
  if (isText && listOf(input.enum).every(isLine)) return { ...spec, kind: "lines" };
  return { ...spec, kind: "value", hint: `${spec.hint}, as a list such as [1, 2]` };
}

function nameFault(name: string, taken: string[]): string | undefined {
  if (taken.includes(name)) return "Another input has that name. Choose another.";
  return /^[\p{L}_][\p{L}\p{N}_-]*$/u.test(name) ? undefined : "Begin with a letter, and use no spaces or punctuation.";
}

function unusedName(taken: string[]): string {
  let number = 1;
  while (taken.includes(`input_${number}`)) number++;
  return `input_${number}`;
}

interface InputProps {
  entry: Entry;
  specs: FieldSpec[];
  taken: string[];
  findings: Finding[];
  /** Without an entry, the input is removed. */
  onChange(entry?: Entry): void;
}

function InputForm({ entry: [name, input], specs, taken, findings, onChange }: InputProps): ReactNode {
  const limits = specs.map((spec) => spec.name).filter((field) => ![...SIDE_BY_SIDE, ...MAIN].includes(field));
  const hasLimits = limits.some((field) => input[field] !== undefined);
  // Emptying the last limit must not fold its field away from under the cursor.
  const [isOpen, setOpen] = useState(false);
  const parts = (names: string[]): ReactNode => (
    <Parts
      path={`inputs.${name}`}
      parts={specs.filter((spec) => names.includes(spec.name)).map((spec) => fitted(spec, input))}
      values={input}
      findings={findings}
      onChange={(fields) => onChange([name, withFields(input, fields)])}
    />
  );
  return (
    <fieldset className="stack parts" aria-label={`Input ${name}`}>
      <div className="input-head">
        <NameField
          label="Name"
          name={name}
          faultOf={(typed) => nameFault(typed, taken)}
          onRename={(newName) => onChange([newName, input])}
        />
        <IconButton icon="remove" label={`Remove input ${name}`} onClick={() => onChange()} />
      </div>
      <div className="side-by-side">{parts(SIDE_BY_SIDE)}</div>
      {parts(MAIN)}
      <details open={isOpen || hasLimits} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>Limits</summary>
        <div className="stack">{parts(limits)}</div>
      </details>
    </fieldset>
  );
}

export function InputsField(props: FieldProps): ReactNode {
  const { spec, value = {}, findings, onChange } = props;
  const { parts: specs = [] } = spec;
  const given = isRecord(value) ? Object.entries(value) : [];
  const entries = given.filter((entry): entry is Entry => fitsParts(entry[1], specs));
  const showsParts = useParts(isRecord(value) && entries.length === given.length);
  if (!showsParts) return <Field {...props} />;
  const names = entries.map(([name]) => name);
  const set = (next: Entry[]): void => onChange(next.length > 0 ? Object.fromEntries(next) : undefined);
  const places = names.flatMap((name) => specs.map((part) => `inputs.${name}.${part.name}`));
  return (
    <Field {...props} findings={findings.filter((finding) => !places.some((place) => isAbout(finding, place)))}>
      {entries.map((entry, index) => (
        <InputForm
          // biome-ignore lint/suspicious/noArrayIndexKey: the form must outlast a new name, or the keyboard would lose its place
          key={index}
          entry={entry}
          specs={specs}
          taken={names}
          findings={findings}
          onChange={(changed) => set(changed ? entries.with(index, changed) : entries.toSpliced(index, 1))}
        />
      ))}
      <button type="button" onClick={() => set([...entries, [unusedName(names), { type: "string" }]])}>
        <Icon name="add" />
        Add an input
      </button>
    </Field>
  );
}
