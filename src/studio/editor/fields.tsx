// One control for each kind of field.
import { type ReactNode, useId, useState } from "react";
import type { FieldSpec, Finding } from "../../render/studio/types.ts";
import { parseExactly } from "../../shared/numbers.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
import { IconButton } from "../ui/icons.tsx";
import { Select } from "../ui/parts.tsx";
import { label, valueText } from "../words.ts";
import { asId, isRecord, isSame, listOf, withFields } from "./draft.ts";

type Value = Json | undefined;
export type StepOption = [id: string, text: string];

interface ControlProps {
  name: string;
  kind: FieldSpec["kind"];
  value: Value;
  onChange(value: Value): void;
  /** The value that the step inherits, if any. */
  inherited?: Value;
}

function jsonIn(text: string): Value {
  try {
    return parseExactly<Json>(text);
  } catch {
    return undefined;
  }
}

/** Text that is not of the field's type is kept as text, so the server can say what is wrong with it. */
function read(text: string, kind: FieldSpec["kind"]): Value {
  if (text === "" || kind === "text" || kind === "prose") return text || undefined;
  if (kind === "lines") return text.trim() ? text.split("\n").filter((line) => line.trim() !== "") : undefined;
  const parsed = jsonIn(text);
  // As a number, 3.10 would come back as 3.1.
  if (kind !== "number" && typeof parsed === "number" && String(parsed) !== text.trim()) return text;
  // In an expression, quotes belong to the text.
  return parsed === undefined || typeof parsed === "string" ? text : parsed;
}

function show(value: Value, kind: FieldSpec["kind"]): string {
  return kind === "lines" && Array.isArray(value) ? value.map(valueText).join("\n") : valueText(value);
}

function TextControl({ name, kind, value, inherited, onChange }: ControlProps): ReactNode {
  // What was typed stays as it is for as long as it means the value, so the cursor never jumps.
  const [typed, setTyped] = useState<string>();
  const Control = kind === "text" || kind === "number" ? "input" : "textarea";
  return (
    <Control
      aria-label={name}
      className={`control-${kind}`}
      spellCheck={kind === "prose"}
      placeholder={
        inherited === undefined ? { lines: "One on each line", json: "{ }" }[kind as string] : show(inherited, kind)
      }
      value={typed !== undefined && isSame(read(typed, kind), value) ? typed : show(value, kind)}
      onChange={({ target }) => {
        setTyped(target.value);
        onChange(read(target.value, kind));
      }}
    />
  );
}

function Picker({
  name,
  value,
  inherited,
  onChange,
  options,
  parse,
}: Omit<ControlProps, "kind"> & { options: StepOption[]; parse(text: string): Json }): ReactNode {
  const current = valueText(value);
  const unknown: StepOption[] =
    current && !options.some(([id]) => id === current) ? [[current, `${current} (unknown)`]] : [];
  const unset: StepOption = ["", inherited === undefined ? "–" : `Inherited: ${valueText(inherited)}`];
  return (
    <Select
      label={name}
      options={[unset, ...unknown, ...options]}
      value={current}
      onChange={(text) => onChange(text ? parse(text) : undefined)}
    />
  );
}

function StepList({ name, value, inherited, onChange, steps }: ControlProps & { steps: StepOption[] }): ReactNode {
  const ids = listOf(value ?? inherited).map(valueText);
  const set = (next: string[]): void => onChange(next.length > 0 ? next.map(asId) : undefined);
  return (
    <div className="row names">
      {[...new Set(ids)].map((id) => (
        <span key={id} className="chip">
          {id}
          <IconButton
            icon="close"
            label={`Take ${id} out of ${name}`}
            onClick={() => set(ids.filter((other) => other !== id))}
          />
        </span>
      ))}
      <Select
        label={`Add to ${name}`}
        options={[["", "Add a step…"], ...steps.filter(([id]) => !ids.includes(id))]}
        value=""
        onChange={(id) => set([...ids, id])}
      />
    </div>
  );
}

function Arms({ value, inherited, onChange, targets }: ControlProps & { targets: StepOption[] }): ReactNode {
  const arms = listOf(value ?? inherited).filter(isRecord);
  const set = (index: number, arm: JsonObject, field: string) => (next: Value) =>
    onChange(arms.with(index, withFields(arm, { [field]: next })));
  return (
    <>
      {arms.map((arm, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a condition is known only by its place
        <div key={index} className="arm">
          <span>If</span>
          <TextControl name={`Condition ${index + 1}`} kind="value" value={arm.if} onChange={set(index, arm, "if")} />
          <IconButton
            icon="remove"
            label={`Remove condition ${index + 1}`}
            onClick={() => onChange(arms.toSpliced(index, 1))}
          />
          <span>go to</span>
          <Picker
            name={`Target of condition ${index + 1}`}
            value={arm.goto_step}
            options={targets}
            parse={asId}
            onChange={set(index, arm, "goto_step")}
          />
        </div>
      ))}
      <button type="button" onClick={() => onChange([...arms, { if: true, goto_step: "end" }])}>
        Add a condition
      </button>
    </>
  );
}

export interface FieldProps extends Pick<ControlProps, "value" | "inherited" | "onChange"> {
  spec: FieldSpec;
  steps: StepOption[];
  findings: Finding[];
}

function Control({ spec: { name, kind, choices = [] }, steps, findings: _findings, ...rest }: FieldProps): ReactNode {
  const props = { ...rest, name: label(name), kind };
  const canEnd = name !== "step_id" && !steps.some(([id]) => id === "end");
  const targets: StepOption[] = canEnd ? [...steps, ["end", "The end"]] : steps;
  if (kind === "step") return <Picker {...props} options={targets} parse={asId} />;
  if (kind === "choice")
    return <Picker {...props} options={choices.map((choice) => [choice, choice])} parse={String} />;
  if (kind === "boolean")
    return (
      <Picker
        {...props}
        options={[
          ["true", "Yes"],
          ["false", "No"],
        ]}
        parse={JSON.parse}
      />
    );
  if (kind === "steps") return <StepList {...props} steps={steps} />;
  return kind === "arms" ? <Arms {...props} targets={targets} /> : <TextControl {...props} />;
}

/** `children` take the place of the control that the field's kind has. */
export function Field({ children, ...props }: FieldProps & { children?: ReactNode }): ReactNode {
  const { spec, findings } = props;
  const notesId = useId();
  return (
    <fieldset className="field" aria-describedby={notesId} data-severity={findings[0]?.severity}>
      <legend>{label(spec.name)}</legend>
      {children ?? <Control {...props} />}
      <small id={notesId}>{findings.length > 0 ? findings.map(({ message }) => message).join("\n") : spec.hint}</small>
    </fieldset>
  );
}
