import type { Command } from "commander";
import { localPerson } from "../../shared/caller.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { formatRate, print, printAside, printJson, printTable, reportProblems } from "../output.ts";

interface ListOptions {
  tag?: string;
  deleted?: boolean;
  json?: boolean;
}

function list(words: string[], { tag, deleted, json }: ListOptions, command: Command): Promise<void> {
  return withService(command, async (service) => {
    const filter = { tags: tag === undefined ? [] : [tag], is_deleted: deleted };
    const { items, total, problems, warnings } = await service
      .workflows(localPerson())
      .listWithWarnings({ filter, query: words.join(" "), limit: Infinity });
    const lockedIds = await service.workflows(localPerson()).lockedIds();
    reportProblems(problems);
    printAside(...warnings);
    if (json)
      return printJson({
        total,
        workflows: items.map((item) => ({ ...item, is_locked: lockedIds.includes(item.id) })),
      });
    if (total === 0) return print("No workflows found.");
    printTable([
      ["NAME", "VERSION", "STEPS", "RUNS", "SUCCESS", "ID"],
      ...items.map(({ name, version, steps_count: steps, times_run: runs, success_rate: rate, id }) => {
        return [lockedIds.includes(id) ? `${name} (locked)` : name, version, steps, runs, formatRate(rate), id];
      }),
    ]);
  });
}

export function addList(program: Command): void {
  withFolderOptions(program.command("list"))
    .description("list the stored workflows")
    .argument("[words...]", "words that the name, description, goal or tags must hold")
    .option("--tag <tag>", "only those with this tag")
    .option("--deleted", "the deleted ones instead")
    .option("--json", "print the list as JSON")
    .action(list);
}
