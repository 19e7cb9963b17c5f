export interface LockView {
  /** Who locked the workflow, and at which ISO time. */
  lock: { by: string; at: string } | null;
  /** The locked workflows that extend or call it. Their locks cover it too. */
  used_by: { id: string; name: string }[];
}
