import { type ReactNode, useRef, useState } from "react";

interface CopyableProps {
  /** Completes the button's label, such as "the secret". */
  name: string;
  text: string;
  /** It is a file's lines, which scroll above the button. */
  isFile?: boolean;
}

/** A text to paste elsewhere. */
export function Copyable({ name, text, isFile }: CopyableProps): ReactNode {
  const code = useRef<HTMLPreElement>(null);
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
      {isFile ? (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
        <pre ref={code} className="file" tabIndex={0}>
          {text}
        </pre>
      ) : (
        <code ref={code}>{text}</code>
      )}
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
