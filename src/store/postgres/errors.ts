import { messageOf, StepwiseError } from "../../shared/errors.ts";

/** The credentials, then the part that is safe to show. Any later @ means that a password has spilled out of its place. */
const URL_PARTS = /^postgres(?:ql)?:\/\/(?:[^/?#]*@)?((?:\[[^\]@]*\]|[^:/?#@]*)(?::\d+)?(?:\/[^?#@]*)?)(?:\?[^@]*)?$/;

const FIXES: [pattern: RegExp, fix: string][] = [
  [/^28|SASL|password/, "Check the user and the password in the URL"],
  [/^3D000/, "Create that database, or name another in the URL"],
  [/^42501 .* stepwise_work/, "Grant the user USAGE on that schema, and the use of all its tables and functions"],
  [/^(42501|3F000)/, "Give the user the right to create and change tables in a schema on its search path"],
  [/^25006/, "The database is read-only. Make it writable, or point the URL at the primary"],
  [/^53100/, "Its disk is full. Free some space"],
  [/^53300/, "It has too many connections. Raise max_connections, or run fewer replicas"],
  [/^42P01/, "Its tables are gone. Restore them, or restart Stepwise to create empty ones"],
  [/^57014/, "It is overloaded, or another session holds a lock. Check its activity"],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    "Its certificate is checked, also under sslmode=require. Add sslrootcert=FILE to the URL, with that certificate or its authority's. To encrypt without any check, write sslmode=no-verify",
  ],
  [
    /ERR_TLS_CERT_ALTNAME/,
    "Use the host name that its certificate has. To check only its authority, add uselibpqcompat=true&sslmode=verify-ca and sslrootcert=FILE to the URL",
  ],
  [/SSL|TLS|certificate/i, "Check sslmode and sslrootcert in the URL"],
];
const CONNECTION_LOST = /^(57P0[125]|08|ECONNRESET|EPIPE)|Connection terminated unexpectedly/;

/** Names a database in messages, without the user, the password or the parameters. */
export function describeUrl(url: string): string {
  const [, place] = URL_PARTS.exec(url) ?? [];
  if (place !== undefined) return `PostgreSQL at ${place || "its default address"}`;
  throw new StepwiseError(
    "The store's URL is not valid. Write it as postgres://user:password@host:5432/database, with any / ? # or @ in a name or the password percent-encoded. For a folder, use --data.",
    "storage",
  );
}

function causeOf(error: unknown): string {
  // Where a name has several addresses, Node reports their failures together and gives no message of its own.
  return messageOf(error instanceof AggregateError ? error.errors[0] : error);
}

function codeAndCause(error: unknown): string {
  return `${(error as { code?: string } | undefined)?.code ?? ""} ${causeOf(error)}`;
}

export function isConnectionLost(error: unknown): boolean {
  return CONNECTION_LOST.test(codeAndCause(error));
}

export function databaseError(error: unknown, place: string): StepwiseError {
  if (error instanceof StepwiseError) return error;
  const known = FIXES.find(([pattern]) => pattern.test(codeAndCause(error)));
  const fix = known?.[1] ?? "Check that the database is running and can be reached";
  return new StepwiseError(
    `The store in ${place} cannot be used (${causeOf(error)}). ${fix}, then try again.`,
    "storage",
  );
}
