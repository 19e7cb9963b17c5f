// A field that holds an object, with a control for each of its parts.
import { type ReactNode, useState } from "react";
import type { FieldSpec, Finding } from "../../render/studio/types.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
import { type Fields, isRecord, withFields } from "./draft.ts";
import { Field, type FieldProps } from "./fields.tsx";

/** Whether these controls show all of the value. An empty list would look like one that is not set. */
export function fitsParts(value: Json, parts: FieldSpec[]): value is JsonObject {
  const isShown = ([name, part]: [string, Json]): boolean =>
    parts.some((spec) => spec.name === name) && !(Array.isArray(part) && part.length === 0);
  return isRecord(value) && Object.entries(value).every(isShown);
}

/** A value that was opened as JSON stays JSON, or its box would go from under the cursor once it fitted. */
export function useParts(fits: boolean): boolean {
  const [didFit] = useState(fits);
  return didFit && fits;
}

/** Whether a finding is about the value at this path, or about something in it. */
export function isAbout({ path }: Finding, place: string): boolean {
  return `.${path.replaceAll("[", ".[")}.`.includes(`.${place.replaceAll("[", ".[")}.`);
}

interface PartsProps {
  /** The object's path, as findings give it. */
  path: string;
  parts: FieldSpec[];
  values: JsonObject;
  inherited?: JsonObject;
  findings: Finding[];
  onChange(fields: Fields): void;
}

export function Parts({ path, parts, values, inherited, findings, onChange }: PartsProps): ReactNode {
  return parts.map((spec) => (
    <Field
      key={spec.name}
      spec={spec}
      steps={[]}
      findings={findings.filter((finding) => isAbout(finding, `${path}.${spec.name}`))}
      value={values[spec.name]}
      inherited={inherited?.[spec.name]}
      onChange={(value) => onChange({ [spec.name]: value })}
    />
  ));
}

export function ObjectField(props: FieldProps): ReactNode {
  const { spec, value, inherited, findings, onChange } = props;
  const { name, parts = [] } = spec;
  const showsParts = useParts(value === undefined || fitsParts(value, parts));
  if (!showsParts) return <Field {...props} />;
  const values = isRecord(value) ? value : {};
  function change(fields: Fields): void {
    const changed = withFields(values, fields);
    onChange(Object.keys(changed).length > 0 ? changed : undefined);
  }
  const ofWhole = findings.filter((finding) => !parts.some((part) => isAbout(finding, `${name}.${part.name}`)));
  return (
    <Field {...props} findings={ofWhole}>
      <div className="stack parts">
        <Parts
          path={name}
          parts={parts}
          values={values}
          // A step's own object replaces the inherited one as a whole.
          inherited={value === undefined && isRecord(inherited) ? inherited : undefined}
          findings={findings}
          onChange={change}
        />
      </div>
    </Field>
  );
}
