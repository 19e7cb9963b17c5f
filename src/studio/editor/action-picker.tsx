import { type ReactNode, useState } from "react";
import type { ActionIcon } from "../../actions/definition.ts";
import type { ActionChoice } from "../../render/studio/types.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icons.tsx";

const FLOW = "Steer the run";
/** An action's picture already says what kind it is. The rest steer the run. */
const GROUPS: Partial<Record<ActionIcon, string>> = {
  model: "Think and write",
  tool: "Use tools and commands",
  person: "Involve a person",
};

export function useActionChoices(): ActionChoice[] {
  return useSession().forms.choices;
}

function matching(choices: ActionChoice[], query: string): ActionChoice[] {
  const words = query.toLowerCase().split(/\s+/);
  return choices.filter(({ name, purpose }) =>
    words.every((word) => `${name} ${purpose}`.toLowerCase().includes(word)),
  );
}

interface PickerProps {
  /** The step that the new one follows. Without one, it goes at the end. */
  after?: string;
  onPick(action: string): void;
  onClose(): void;
}

export function ActionPicker({ after, onPick, onClose }: PickerProps): ReactNode {
  const [query, setQuery] = useState("");
  const [picked, setPicked] = useState<string>();
  const all = useActionChoices();
  const found = matching(all, query);
  const groups = [...Object.values(GROUPS), FLOW]
    .map((title) => ({ title, choices: found.filter(({ icon }) => (GROUPS[icon] ?? FLOW) === title) }))
    .filter(({ choices }) => choices.length > 0);
  const named = (wanted?: string): ActionChoice | undefined => found.find(({ name }) => name === wanted);
  const current = named(picked) ?? named(query.trim()) ?? groups[0]?.choices[0];

  async function add(): Promise<void> {
    if (!current) throw new Error("No action is chosen. Search for other words.");
    onPick(current.name);
  }

  return (
    <Dialog
      title={after ? `Add a step after ${after}` : "Add a step at the end"}
      confirm="Add"
      onConfirm={add}
      onClose={onClose}
    >
      <div className="row">
        <input
          type="search"
          aria-label="Search actions"
          placeholder={`Search ${all.length} actions by what they do`}
          value={query}
          onChange={({ target }) => {
            setQuery(target.value);
            setPicked(undefined);
          }}
        />
      </div>
      <div className="stack action-list">
        {groups.length === 0 && <p className="muted">No action matches. Try fewer words.</p>}
        {groups.map(({ title, choices }) => (
          <fieldset key={title}>
            <legend>{title}</legend>
            {choices.map(({ name, purpose, icon }) => (
              <label key={name} className="action-choice">
                <input type="radio" name="action" checked={name === current?.name} onChange={() => setPicked(name)} />
                <Icon name={icon} />
                <b>{name}</b> <span className="muted small">{purpose}</span>
              </label>
            ))}
          </fieldset>
        ))}
      </div>
    </Dialog>
  );
}
