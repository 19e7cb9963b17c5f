import type { ReactNode } from "react";
import type { DiagramNode } from "../../render/studio/types.ts";
import type { Json } from "../../shared/values.ts";
import type { Workflow } from "../../workflow/schema.ts";
import { label, valueText } from "../words.ts";
import { DoerText } from "./doer.tsx";

export function Fact({ name, children }: { name: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

export function Names({ names }: { names: string[] }): ReactNode {
  return (
    <span className="row names">
      {[...new Set(names)].map((name) => (
        <code key={name}>{name}</code>
      ))}
    </span>
  );
}

function Value({ value }: { value: Json }): ReactNode {
  if (typeof value !== "object") return String(value);
  const isPlainList = Array.isArray(value) && value.length > 0 && value.every((item) => typeof item !== "object");
  return isPlainList ? (
    value.join(value.some((item) => String(item).includes(" ")) ? "\n" : ", ")
  ) : (
    <pre>{valueText(value)}</pre>
  );
}

function Facts({ fields }: { fields: object }): ReactNode {
  return Object.entries(fields).map(([name, value]) => (
    <Fact key={name} name={label(name)}>
      <Value value={value} />
    </Fact>
  ));
}

export function Doer({ node }: { node: DiagramNode }): ReactNode {
  if (!node.by) return null;
  return (
    <Fact name="Done by">
      <DoerText node={node} />
    </Fact>
  );
}

export function VisibleVariables({ node: { sees = [], seesAll } }: { node: DiagramNode }): ReactNode {
  const none = seesAll ? "All of them, but there are none yet." : "None.";
  return (
    <Fact name="Variables that it can see">
      {sees.length === 0 ? none : seesAll && "All of them, such as:"}
      <Names names={sees} />
    </Fact>
  );
}

export function StepDetails({ node, children }: { node: DiagramNode; children?: ReactNode }): ReactNode {
  if (!node.step) return null;
  const { id, action, name, description, conditions, ...rest } = node.step;
  return (
    <>
      <div>
        <p className="muted small">
          Step {id} · {action}
        </p>
        <h2>{name ?? label(action ?? "step")}</h2>
      </div>
      <dl className="facts">
        {children}
        <Doer node={node} />
        {description && <Fact name="Instruction">{description}</Fact>}
        {conditions && (
          <Fact name="Conditions">
            <pre>
              {conditions
                .map((arm) => `${arm.if} → ${arm.goto_step}${arm.max_times ? ` (at most ${arm.max_times}×)` : ""}`)
                .join("\n")}
            </pre>
          </Fact>
        )}
        <Facts fields={rest} />
        <VisibleVariables node={node} />
      </dl>
    </>
  );
}

export function WorkflowDetails({ workflow }: { workflow: Workflow }): ReactNode {
  const { name: _name, version: _version, steps: _steps, description, inputs = {}, ...rest } = workflow;
  return (
    <>
      <h2>About this workflow</h2>
      {description && <p className="prose">{description}</p>}
      <dl className="facts">
        {Object.keys(inputs).length > 0 && (
          <Fact name="Inputs">
            {Object.entries(inputs).map(([name, input]) => (
              <p key={name} className="input">
                <code>{name}</code>{" "}
                <span className="muted small">
                  {input.type ?? "any value"}
                  {input.default === undefined
                    ? input.required === false && ", optional"
                    : `, default ${valueText(input.default)}`}
                </span>
                {input.description && `\n${input.description}`}
              </p>
            ))}
          </Fact>
        )}
        <Facts fields={rest} />
      </dl>
      <p className="muted small">Choose a step to see its instruction and the variables that it can see.</p>
    </>
  );
}
