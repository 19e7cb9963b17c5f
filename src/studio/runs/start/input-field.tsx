// One field for each kind of input.
import { type KeyboardEvent, type ReactNode, useId, useState } from "react";
import type { Json } from "../../../shared/values.ts";
import type { Input } from "../../../workflow/schema.ts";
import { valueText } from "../../words.ts";
import { isSendKey } from "../answer-controls.tsx";
import { isRequired, typedValue } from "./input-values.ts";

const KINDS = { string: "text", number: "number", boolean: "yes or no", array: "list", object: "object" };
const EXAMPLES = { array: 'JSON, such as ["a", "b"]', object: 'JSON, such as {"name": "value"}' };

interface FieldProps {
  name: string;
  input: Input;
  value: Json | undefined;
  error?: string;
  onChange(value: Json | undefined): void;
}

/** What ties a control to its label and its notes. */
interface Ties {
  id: string;
  "aria-describedby": string;
  "aria-invalid": boolean;
  "aria-required": boolean;
}

type ControlProps = Pick<FieldProps, "input" | "value" | "onChange"> & { ties: Ties };

function submitOnEnter(event: KeyboardEvent<HTMLTextAreaElement | HTMLSelectElement>): void {
  // In a list that is open, Enter only chooses.
  const isChoosing = CSS.supports("selector(:open)") && event.currentTarget.matches(":open");
  if (isChoosing || !isSendKey(event, event.currentTarget.value)) return;
  event.preventDefault();
  event.currentTarget.form?.requestSubmit();
}

function placeholderOf({ type, default: fallback }: Input): string | undefined {
  if (fallback !== undefined) return `Default: ${valueText(fallback)}`;
  return type === "array" || type === "object" ? EXAMPLES[type] : undefined;
}

function TextControl({ input, value, onChange, ties }: ControlProps): ReactNode {
  const [first] = useState(value);
  const [text, setText] = useState(() => valueText(value));
  const shared = {
    ...ties,
    value: text,
    placeholder: placeholderOf(input),
    onChange({ target }: { target: { value: string } }) {
      setText(target.value);
      onChange(typedValue(target.value, input, first));
    },
  };
  // A field of the type "number" would round a long one when it is stepped, and hide what it cannot read.
  if (input.type === "number") return <input {...shared} autoComplete="off" />;
  return <textarea {...shared} rows={1} onKeyDown={submitOnEnter} />;
}

/** A list of versions in YAML has the number 3.9, where a run of it has the text. */
function isSame(first: Json | undefined, second: Json): boolean {
  return first !== undefined && valueText(first) === valueText(second);
}

function optionText(option: Json): string {
  if (typeof option === "boolean") return option ? "Yes" : "No";
  return valueText(option);
}

function OneOf({ input, value, onChange, ties }: ControlProps): ReactNode {
  const listed = input.enum ?? [true, false];
  // An earlier run may have had a value that is no longer allowed, and the form must show what it would send.
  const options = value === undefined || listed.some((option) => isSame(value, option)) ? listed : [...listed, value];
  return (
    <select
      {...ties}
      value={options.findIndex((option) => isSame(value, option))}
      onChange={(event) => onChange(options[Number(event.target.value)])}
      onKeyDown={submitOnEnter}
    >
      {input.default === undefined && <option value={-1}>{isRequired(input) ? "Choose…" : "None"}</option>}
      {options.map((option, index) => (
        <option key={JSON.stringify(option)} value={index}>
          {optionText(option)}
        </option>
      ))}
    </select>
  );
}

function SomeOf({ input, value, onChange, ties }: ControlProps): ReactNode {
  const chosen = Array.isArray(value) ? value : [];
  const options = [...new Map([...(input.enum ?? []), ...chosen].map((item) => [valueText(item), item]))];
  const without = (option: Json): Json[] => chosen.filter((item) => !isSame(item, option));
  return (
    <fieldset className="row some-of" aria-labelledby={`${ties.id}-name`} aria-describedby={ties["aria-describedby"]}>
      {options.map(([text, option]) => (
        <label key={text} className="row">
          <input
            type="checkbox"
            aria-invalid={ties["aria-invalid"]}
            checked={chosen.some((item) => isSame(item, option))}
            onChange={({ target }) => onChange(target.checked ? [...chosen, option] : without(option))}
          />
          {text}
        </label>
      ))}
    </fieldset>
  );
}

function controlFor({ type, enum: options }: Input): (props: ControlProps) => ReactNode {
  if (type === "array" && options && !options.some(Array.isArray)) return SomeOf;
  return options || type === "boolean" ? OneOf : TextControl;
}

function rulesOf({ type, description, validation, min, max, pattern }: Input): string {
  const unit = { number: "", array: " items" }[type as string] ?? " characters";
  const limits = [
    min !== undefined && `At least ${min}${unit}.`,
    max !== undefined && `At most ${max}${unit}.`,
    pattern !== undefined && `It must match ${pattern}`,
  ];
  const lines = [description, typeof validation === "string" && validation, limits.filter(Boolean).join(" ")];
  return lines.filter(Boolean).join("\n");
}

export function InputField({ name, error, ...control }: FieldProps): ReactNode {
  const id = useId();
  const { input } = control;
  const Control = controlFor(input);
  const traits = [input.type && KINDS[input.type], !isRequired(input) && "optional"].filter(Boolean);
  const ties = {
    id,
    "aria-describedby": `${id}-error ${id}-rules`,
    "aria-invalid": error !== undefined,
    "aria-required": isRequired(input),
  };
  return (
    <div className="field run-input" data-severity={error && "error"}>
      <div className="row">
        <label className="input-name" id={`${id}-name`} htmlFor={id}>
          {name}
        </label>
        <span className="muted small">{traits.join(", ")}</span>
      </div>
      <Control {...control} ties={ties} />
      <small id={`${id}-error`}>{error}</small>
      <small id={`${id}-rules`} className="rules">
        {rulesOf(input)}
      </small>
    </div>
  );
}
