/** `3` and `r3` are revisions. Anything else, such as `1.2.0` or `v1.2.0`, is a version. */
export function parseRevision(text: string): { revision?: number; version?: string } {
  const number = /^r?(\d+)$/i.exec(text)?.[1];
  return number === undefined ? { version: text.replace(/^v/i, "") } : { revision: Number(number) };
}

export function describeRevision({ version, revision }: { version: string; revision: number }): string {
  return `${version} (revision ${revision})`;
}
