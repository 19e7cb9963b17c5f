import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { readConfig } from "../../api/config.ts";
import type { Service } from "../../api/service.ts";
import type { Session } from "../../render/studio/types.ts";
import { type ErrorCode, StepwiseError, traceOf } from "../../shared/errors.ts";
import { LIMITS, MEGABYTE } from "../../shared/limits.ts";
import { VERSION } from "../../shared/package.ts";
import { hostAndOriginGuard } from "../guards.ts";
import { ownPageGuard, secretGuard } from "./access.ts";
import { lockRoutes } from "./lock-routes.ts";
import { memoryRoutes } from "./memory-routes.ts";
import { studioPages } from "./pages.ts";
import type { StudioEnv } from "./requests.ts";
import { runRoutes } from "./run-routes.ts";
import { setupRoutes } from "./setup-routes.ts";
import { triggerRoutes } from "./trigger-routes.ts";
import { workflowRoutes } from "./workflow-routes.ts";

const STATUSES: Record<ErrorCode, ContentfulStatusCode> = {
  invalid: 400,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  missing_plugin: 409,
  storage: 500,
};
/** Room for the largest workflow in a wordier format or encoding. */
const MOST_BODY_BYTES = 4 * LIMITS.workflowBytes;

/** Everything under `/api`. A middleware before it must set `caller`. */
export async function studioApi(
  service: Service,
  { isAlone = false }: { isAlone?: boolean } = {},
): Promise<Hono<StudioEnv>> {
  // The configuration's warnings were given when the service opened.
  const { publicUrl } = readConfig({ ...service.settings, warn: () => undefined });
  const views = await service.studio();
  const api = new Hono<StudioEnv>().basePath("/api");
  const tooLarge = { error: `That is over ${MOST_BODY_BYTES / MEGABYTE} MB. Split the workflow into sub-workflows.` };
  api.use(ownPageGuard(), bodyLimit({ maxSize: MOST_BODY_BYTES, onError: (context) => context.json(tooLarge, 413) }));
  api.get("/session", (context) => {
    const { name, role } = context.get("caller");
    return context.json({ name, role, version: VERSION, forms: views.forms(), isAlone, publicUrl } satisfies Session);
  });
  api.route("/", workflowRoutes(service, views));
  api.route("/", triggerRoutes(service));
  api.route("/", lockRoutes(service));
  api.route("/", memoryRoutes(service));
  api.route("/", setupRoutes(service));
  api.route("/", runRoutes(service, views));
  api.all("*", (context) => context.json({ error: "There is no such request. Reload the page." }, 404));
  api.onError((error, context) => {
    if (error instanceof StepwiseError) {
      // A form shows each problem of its inputs at that field.
      const problems = error.problems.filter(({ path }) => path.startsWith("inputs."));
      return context.json({ error: error.message, ...(problems.length > 0 && { problems }) }, STATUSES[error.code]);
    }
    service.settings.warn(traceOf(error));
    return context.json({ error: "The server met a fault. Its log has the details." }, 500);
  });
  return api;
}

/** Studio alone, for the user of this machine. */
export async function studioApp(service: Service, secret: string): Promise<Hono<StudioEnv>> {
  return new Hono<StudioEnv>()
    .use(hostAndOriginGuard([]))
    .use("/api/*", secretGuard(secret))
    .route("/", await studioApi(service, { isAlone: true }))
    .route("/", studioPages());
}
