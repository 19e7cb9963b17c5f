import * as z from "zod";
import type { Service } from "../api/service.ts";
import type { Triggers } from "../api/triggers.ts";
import { localPerson } from "../shared/caller.ts";
import type { TriggerReport } from "../types/triggers.ts";
import { readArgument, readOptions, text } from "./arguments.ts";
import type { ProgramCalls } from "./calls.ts";
import type { TriggersApi } from "./types.ts";

export function triggersApi(service: Service, calls: ProgramCalls): TriggersApi {
  const call = (work: (triggers: Triggers) => Promise<TriggerReport>): Promise<TriggerReport> =>
    calls.make(async () => work(await service.triggers(localPerson())));
  return {
    list: (workflow) => call((triggers) => triggers.list(readArgument("workflow", text.optional(), workflow))),
    enable: (workflow, options) =>
      call((triggers) =>
        triggers.enable(
          readArgument("workflow", text, workflow),
          readOptions({ follow: z.boolean().optional() }, options),
        ),
      ),
    disable: (workflow) => call((triggers) => triggers.disable(readArgument("workflow", text, workflow))),
  };
}
