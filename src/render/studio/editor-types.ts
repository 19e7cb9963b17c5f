// What the editor is sent besides the forms' fields and the diagram's shape.

import type { ActionIcon } from "../../actions/definition.ts";
import type { DiagramNode, Forms } from "./types.ts";

export interface ActionChoice {
  name: string;
  purpose: string;
  icon: ActionIcon;
}

export interface EditorForms extends Forms {
  /** Every action, as it is offered to someone who adds a step. */
  choices: ActionChoice[];
}

export interface AssignedNode extends DiagramNode {
  /** The agent's name, where one does the step. */
  agent?: string;
}
