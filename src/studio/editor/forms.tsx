import { type ReactNode, useState } from "react";
import type { DiagramNode, FieldSpec, Review, StepLayout } from "../../render/studio/types.ts";
import type { JsonObject } from "../../shared/values.ts";
import { useSession } from "../session.ts";
import { IconButton } from "../ui/icons.tsx";
import { Select } from "../ui/parts.tsx";
import { Doer, VisibleVariables } from "../workflow/details.tsx";
import { useActionChoices } from "./action-picker.tsx";
import type { Commands } from "./commands.ts";
import { type Draft, type Fields, findStep } from "./draft.ts";
import { Field, type FieldProps, type StepOption } from "./fields.tsx";
import { InputsField } from "./inputs-field.tsx";
import { NameField } from "./name-field.tsx";
import { ObjectField } from "./object-field.tsx";
import { TriggersField } from "./triggers-field.tsx";

const MAIN_WORKFLOW_FIELDS = ["name", "description", "goal", "tags", "inputs", "outputs"];
const UNKNOWN_ACTION: StepLayout = { main: ["action", "name", "description", "save_result_as", "next"], specs: [] };

interface FormProps {
  draft: Draft;
  review: Review;
  commands: Commands;
}

function optionsOf(nodes: DiagramNode[]): StepOption[] {
  return nodes.map(({ id, title, step }) => [id, step ? `${id}: ${title.slice(0, 40)}` : title]);
}

function formFor({ name, parts }: FieldSpec): (props: FieldProps) => ReactNode {
  if (!parts) return Field;
  if (name === "inputs") return InputsField;
  return name === "triggers" ? TriggersField : ObjectField;
}

interface FieldListProps {
  specs: FieldSpec[];
  /** The names of the fields that always show, and of those that wait under "More fields" until they are set. */
  main: string[];
  more: string[];
  values: JsonObject;
  inherited?: JsonObject;
  review: Review;
  step?: string;
  onChange(fields: Fields): void;
}

function FieldList({ specs, main, more, values, inherited, review, step, onChange }: FieldListProps): ReactNode {
  // A field stays where it was when the form opened, or it would jump away from under the cursor.
  const [wereSet] = useState(() => Object.keys({ ...inherited, ...values }));
  const steps = optionsOf(review.diagram.nodes.filter((node) => node.step && node.id !== step));
  const shown = [...new Set([...main, ...wereSet])].filter((name) => name !== "id");
  const rest = [...new Set([...more, ...Object.keys(values)])].filter((name) => name !== "id" && !shown.includes(name));
  const [isMoreOpen, setMoreOpen] = useState(false);
  const field = (name: string): ReactNode => {
    const spec = specs.find((candidate) => candidate.name === name);
    const findings = review.findings.filter((finding) => finding.step === step && finding.field === name);
    const shared = { steps, findings, value: values[name], inherited: inherited?.[name] };
    if (!spec) return null;
    const Form = formFor(spec);
    return <Form key={name} spec={spec} {...shared} onChange={(value) => onChange({ [name]: value })} />;
  };
  return (
    <>
      {shown.map(field)}
      <details onToggle={({ currentTarget }) => setMoreOpen(currentTarget.open)}>
        <summary>More fields</summary>
        {isMoreOpen && <div className="stack">{rest.map(field)}</div>}
      </details>
    </>
  );
}

function idFault(id: string, nodes: DiagramNode[]): string | undefined {
  if (id === "end" || nodes.some((node) => node.id === id)) return "That id is taken. Choose another.";
  const isSlug = /^[\p{L}\p{N}_][\p{L}\p{N}_.-]{0,119}$/u.test(id);
  return isSlug ? undefined : "Use letters, digits, dots, dashes and underscores.";
}

export function StepForm({ id, draft, review, commands }: FormProps & { id: string }): ReactNode {
  const { forms } = useSession();
  const { nodes } = review.diagram;
  const node = nodes.find((candidate) => candidate.id === id);
  const own = findStep(draft, id);
  const inherited = draft.extends === undefined ? undefined : (node?.step as JsonObject | undefined);
  const action = String(own?.action ?? inherited?.action);
  const ofAction = Object.hasOwn(forms.actions, action) ? (forms.actions[action] ?? []) : [];
  const layout = (Object.hasOwn(forms.layouts, action) && forms.layouts[action]) || UNKNOWN_ACTION;
  const purpose = useActionChoices().find(({ name }) => name === action)?.purpose;
  const common = forms.step.map((spec) => (spec.name === "action" ? { ...spec, hint: purpose } : spec));
  const groups = optionsOf(nodes.filter((other) => other.shape === "group" && other.id !== id));
  return (
    <>
      <div className="row form-head">
        <h2 className="one-line">Step {id}</h2>
        <span className="spacer" />
        <IconButton icon="up" label="Move up" disabled={!own} onClick={() => commands.shift(id, -1)} />
        <IconButton icon="down" label="Move down" disabled={!own} onClick={() => commands.shift(id, 1)} />
        <IconButton icon="remove" label="Remove step" disabled={!own} onClick={() => commands.remove(id)} />
        <IconButton icon="close" label="Back to the workflow's fields" onClick={() => commands.choose(undefined)} />
      </div>
      {node?.by && (
        <dl className="facts">
          <Doer node={node} />
        </dl>
      )}
      {own ? (
        <NameField
          label="Id"
          name={id}
          faultOf={(typed) => idFault(typed, nodes)}
          onRename={(newId) => commands.rename(id, newId)}
        />
      ) : (
        <p className="muted small">This step is inherited. What you set here overrides it.</p>
      )}
      <FieldList
        specs={[...layout.specs, ...common]}
        main={layout.main}
        more={[...forms.common, ...ofAction]}
        values={own ?? {}}
        inherited={inherited}
        review={review}
        step={id}
        onChange={(fields) => commands.setFields(id, fields)}
      />
      {own && groups.length > 0 && (
        <fieldset className="field">
          <legend>Runs inside</legend>
          <Select
            label="Runs inside"
            options={[["", "No block"], ...groups]}
            value={node?.parent ?? ""}
            onChange={(parent) => commands.move(id, parent ? { parent } : { beside: node?.parent })}
          />
        </fieldset>
      )}
      <dl className="facts">{node && <VisibleVariables node={node} />}</dl>
    </>
  );
}

export function WorkflowForm({ draft, review, commands }: FormProps): ReactNode {
  const { forms } = useSession();
  return (
    <>
      <h2>Workflow</h2>
      <FieldList
        specs={forms.workflow}
        main={MAIN_WORKFLOW_FIELDS}
        more={forms.workflow.map(({ name }) => name)}
        values={draft}
        review={review}
        onChange={(fields) => commands.setFields(undefined, fields)}
      />
    </>
  );
}
