import { type ReactNode, useEffect, useRef, useState } from "react";
import type { MockReport, RunForm } from "../../../render/studio/types.ts";
import { ApiError, request } from "../../api.ts";
import { useAction, useResource } from "../../loading.ts";
import { go, link, useRoute, useTitle, withQuery } from "../../route.ts";
import { Empty, ErrorNotice, Loaded, Notice } from "../../ui/states.tsx";
import { InputField } from "./input-field.tsx";
import { firstValues, inputsOf } from "./input-values.ts";
import { MockOutcome } from "./mock-report.tsx";
import { type Answerer, WhoAnswers } from "./who-answers.tsx";

const MOCKS_EXAMPLE = "rate: { severity: 5 }\nsend: { $error: The server is down }";

/** What the server found wrong with each input, by its name. */
function errorsByInput(error: Error | undefined): Map<string, string> {
  const problems = error instanceof ApiError ? error.problems : [];
  return new Map(problems.map(({ path, message }) => [path.slice("inputs.".length), message]));
}

function Repeating({ form: { earlier, workflow } }: { form: RunForm }): ReactNode {
  if (!earlier) return null;
  const change = ` That run was of version ${earlier.version}, and this one will be of ${workflow.version}.`;
  return (
    <Notice tone="accent">
      The inputs are those of the earlier run.{earlier.version !== workflow.version && change}
    </Notice>
  );
}

function MocksField({ text, onChange }: { text: string; onChange(text: string): void }): ReactNode {
  return (
    <label className="card padded field mocks">
      <span>Results by step id</span>
      <textarea
        value={text}
        placeholder={MOCKS_EXAMPLE}
        spellCheck={false}
        autoCapitalize="off"
        onChange={(event) => onChange(event.target.value)}
      />
      <small>YAML or JSON, as in a mock file. A step that you leave out gets a default result.</small>
    </label>
  );
}

function Form({ form }: { form: RunForm }): ReactNode {
  const { workflow } = form;
  const [values, setValues] = useState(() => firstValues(form.inputs, form.earlier?.inputs));
  // An earlier run's undeclared inputs get fields too, since they are sent again.
  const declared = new Map(Object.entries(form.inputs));
  const [answerer, setAnswerer] = useState<Answerer>(form.answeredBy);
  const [mocks, setMocks] = useState("");
  const [report, setReport] = useState<MockReport>();
  const element = useRef<HTMLFormElement>(null);
  const action = useAction();
  const errors = errorsByInput(action.error);
  const areAllAtFields = errors.size > 0 && [...errors.keys()].every((name) => values.has(name));
  useTitle(`Run ${workflow.name}`);
  useEffect(() => {
    if (action.error) element.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus();
  }, [action.error]);

  async function start(): Promise<void> {
    const body = { workflow: workflow.id, inputs: inputsOf(values) };
    setReport(undefined);
    if (answerer.kind === "mocks") {
      setReport(await request<MockReport>("mock-runs", { body: { ...body, mocks } }));
      return;
    }
    const agent = answerer.kind === "agent" ? answerer.name : undefined;
    const { id } = await request<{ id: string }>("runs", { body: { ...body, agent } });
    go(link(`runs/${id}`));
  }

  return (
    <>
      <div>
        <h1>
          Run{" "}
          <a className="title-link" href={link(`workflows/${workflow.id}`)}>
            {workflow.name}
          </a>
        </h1>
        <p className="prose muted">
          {[`Version ${workflow.version}`, workflow.description].filter(Boolean).join(" · ")}
        </p>
      </div>
      <Repeating form={form} />
      <form
        ref={element}
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (!action.isBusy) void action.run(start);
        }}
      >
        <fieldset className="card padded">
          <legend>Inputs</legend>
          {values.size === 0 && <p className="muted">This workflow has no inputs.</p>}
          {[...values].map(([name, value]) => (
            <InputField
              key={name}
              name={name}
              input={declared.get(name) ?? { required: false }}
              value={value}
              error={errors.get(name)}
              onChange={(changed) => setValues(new Map(values).set(name, changed))}
            />
          ))}
        </fieldset>
        <WhoAnswers form={form} value={answerer} onChange={setAnswerer} />
        {answerer.kind === "mocks" && <MocksField text={mocks} onChange={setMocks} />}
        {areAllAtFields ? (
          <Notice tone="bad">Nothing was started. Mend these inputs: {[...errors.keys()].join(", ")}</Notice>
        ) : (
          <ErrorNotice error={action.error} />
        )}
        <div className="row end">
          <button type="submit" className="primary" disabled={action.isBusy}>
            {answerer.kind === "mocks" ? "Run with mocks" : "Start the run"}
          </button>
        </div>
      </form>
      {report && answerer.kind === "mocks" && <MockOutcome report={report} />}
    </>
  );
}

function LoadedForm({ path }: { path: string }): ReactNode {
  return <Loaded resource={useResource<RunForm>(path)}>{(form) => <Form form={form} />}</Loaded>;
}

export function NewRunPage(): ReactNode {
  const { workflow, from } = useRoute().query;
  const path = withQuery("run-form", { workflow, from });
  return (
    <div className="page slim new-run">
      {workflow ? (
        <LoadedForm key={path} path={path} />
      ) : (
        <Empty title="No workflow is chosen">
          <a href={link("")}>Choose one in the library</a>
        </Empty>
      )}
    </div>
  );
}
