import { hasNginx } from "./nginx.mjs";
import { HOW_TO_GET_POSTGRES, hasPgBouncer, hasPostgres } from "./postgres.mjs";

/** Says after the tests what was skipped for lack of a program, and how to get one. */
export function teardown() {
  if (!hasNginx) console.log("Skipped: the tests behind nginx. Install it (apt-get install nginx).");
  if (hasPostgres && !hasPgBouncer)
    console.log("Skipped: the tests through PgBouncer. Install it (apt-get install pgbouncer).");
  if (hasPostgres) return;
  console.log(
    `Skipped: every test that needs a database (the PostgreSQL store, migrate, and faults on that store).\n${HOW_TO_GET_POSTGRES}`,
  );
}
