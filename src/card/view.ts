// Draws the card. Every value goes in as a text node, so none can become markup.

import type { CardApproval, CardStep, RunCard } from "../types/card.ts";

export type Decide = (decision: {
  token: string;
  approved: boolean;
  comment?: string;
  changes?: string;
}) => Promise<void>;

const STATUSES: Record<RunCard["status"], string> = {
  running: "Running",
  waiting: "Waiting",
  completed: "Completed",
  failed: "Failed",
  cancelled: "Cancelled",
};
const STEP_STATES: Record<CardStep["state"], string> = {
  done: "Done",
  skipped: "Skipped",
  failed: "Failed",
  open: "Now",
};

/** By task. A request stays on the page while it waits, so that a comment being typed is not lost. */
const shownRequests = new Map<number, HTMLElement>();

export function part<Kind extends HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function aside(text: string): HTMLElement {
  return element("p", { className: "aside" }, text);
}

function choices(token: string, takesChanges: boolean | undefined, decide: Decide): HTMLElement {
  const placeholder = takesChanges ? "Comment, or what to change" : "Comment (optional)";
  const comment = element("input", { placeholder, ariaLabel: "Comment", maxLength: 2000 });
  const buttons = ["Approve", "Deny", ...(takesChanges ? ["Request changes"] : [])].map((label) => {
    const approved = label === "Approve";
    const onclick = async ({ detail: clicks }: MouseEvent): Promise<void> => {
      // The next request can appear under the pointer between the two halves of a double click.
      if (clicks > 1) return;
      for (const button of buttons) button.disabled = true;
      await decide({ token, approved, [label === "Request changes" ? "changes" : "comment"]: comment.value });
      for (const button of buttons) button.disabled = false;
    };
    return element("button", { className: approved ? "approve" : "", onclick }, label);
  });
  return element("div", { className: "choices" }, comment, ...buttons);
}

function requestPanel({ message, call, deadline, token, takes_changes }: CardApproval, decide: Decide): HTMLElement {
  const panel = element("section", {}, element("h2", {}, "Approval needed"), element("p", {}, message));
  if (call) panel.append(element("pre", {}, call));
  if (deadline) panel.append(aside(`This times out at ${new Date(deadline).toLocaleString()}.`));
  panel.append(
    token
      ? choices(token, takes_changes, decide)
      : aside("You cannot decide this here. An admin can, in Studio or a terminal."),
  );
  return panel;
}

function showRequests(approvals: CardApproval[], decide: Decide): void {
  for (const [task, panel] of shownRequests) {
    if (approvals.some((approval) => approval.task === task)) continue;
    panel.remove();
    shownRequests.delete(task);
  }
  for (const approval of approvals.filter(({ task }) => !shownRequests.has(task)))
    shownRequests.set(approval.task, part("approvals").appendChild(requestPanel(approval, decide)));
}

function stepRow({ title, state }: CardStep): HTMLElement {
  return element("li", { className: state }, element("span", {}, STEP_STATES[state]), element("span", {}, title));
}

export function showCard({ workflow, status, passed, total, steps, approvals, ending }: RunCard, decide: Decide): void {
  part("workflow").textContent = workflow;
  // A branch leaves steps out, so a count would make a finished run look unfinished.
  part("status").textContent = STATUSES[status] + (ending === undefined ? `, ${passed} of ${total} steps passed` : "");
  Object.assign(part("progress"), { max: total, value: passed, hidden: ending !== undefined });
  part("steps").replaceChildren(...steps.map(stepRow));
  part("ending").textContent = ending ?? "";
  showRequests(approvals, decide);
}

export function showNotice(text: string): void {
  part("notice").textContent = text;
}
