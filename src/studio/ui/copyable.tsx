import { type ReactNode, useRef, useState } from "react";

/** A text to paste elsewhere. `name` completes the button's label, such as "the secret". */
export function Copyable({ name, text }: { name: string; text: string }): ReactNode {
  const code = useRef<HTMLElement>(null);
  const [outcome, setOutcome] = useState<string>();
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome("Copied");
    } catch {
      // A page that is served without HTTPS has no clipboard, so the reader copies the selection.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setOutcome("Selected, for you to copy");
    }
  }
  return (
    <div className="row copyable">
      <code ref={code}>{text}</code>
      <button
        type="button"
        className="link small"
        aria-label={`Copy ${name}`}
        onClick={copy}
        onBlur={() => setOutcome(undefined)}
      >
        Copy
      </button>
      <span className="muted small" role="status">
        {outcome}
      </span>
    </div>
  );
}
