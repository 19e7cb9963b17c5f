import { type ReactNode, useState } from "react";

interface NameFieldProps {
  label: string;
  name: string;
  /** Why a name cannot be had, if it cannot. */
  faultOf(typed: string): string | undefined;
  onRename(name: string): void;
}

/** A name changes when its field is left, since the names that are typed on the way may be taken. */
export function NameField({ label, name, faultOf, onRename }: NameFieldProps): ReactNode {
  const [typed, setTyped] = useState<string>();
  const fault = typed === undefined || typed === name ? undefined : faultOf(typed);
  function commit(): void {
    if (typed === undefined || fault) return;
    if (typed !== name) onRename(typed);
    setTyped(undefined);
  }
  return (
    <label className="field" data-severity={fault && "error"}>
      <span>{label}</span>
      <input
        value={typed ?? name}
        onChange={(event) => setTyped(event.target.value)}
        onBlur={commit}
        onKeyDown={({ key }) => key === "Enter" && commit()}
      />
      <small>{fault}</small>
    </label>
  );
}
