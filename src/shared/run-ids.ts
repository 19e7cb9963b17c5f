// A run's id can be given by its start.

export const WHOLE_ID_LENGTH = 36;
export const SHORTEST_PREFIX = 8;
/** Eleven digits, so that even among millions of runs another will hardly ever begin alike. */
export const SHORT_ID_LENGTH = 12;

export function shortRunId(id: string): string {
  return id.slice(0, SHORT_ID_LENGTH);
}
